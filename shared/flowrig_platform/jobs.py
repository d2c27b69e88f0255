"""Background work: a step that is repeated until the service stops, and outlives its own failures."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import suppress

from flowrig_platform import metrics
from flowrig_platform.database.engine import is_outage
from flowrig_platform.log.contract import LogUnavailable, Record

logger = logging.getLogger(__name__)

IDLE = 0.5
"""Seconds between looks, for work that another process may have left."""

_GATHER = 0.1
_WORTH_A_STEP = 2000, 500_000  # records, or bytes
_LONGEST_PAUSE = 3.0
_STUCK = 600.0


class Job(ABC):
    def __init__(self, service: str, name: str) -> None:
        self.service, self.name = service, name
        self.is_ok = True
        self._stepped, self._began, self._gathering = time.monotonic(), 0.0, 0.0
        self._loop = asyncio.get_running_loop()
        self._woken, self._stopping = asyncio.Event(), asyncio.Event()

    @abstractmethod
    async def step(self) -> float:
        """Does some work, and says for how many seconds to rest unless woken."""

    async def finish(self) -> None:  # noqa: B027
        """The last call, when the service stops."""

    @property
    def is_stuck(self) -> bool:
        return time.monotonic() - self._stepped > _STUCK

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def wake(self) -> None:
        """Safe from any thread."""
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._woken.set)

    def gather_after(self, records: Collection[Record]) -> None:
        """A step costs about as much for one record as for a hundred, so after a few the next lets more gather."""
        count, size = _WORTH_A_STEP
        if len(records) < count and sum(len(record.value) for record in records) < size:
            self._gathering = _GATHER

    def stop(self) -> None:
        self._stopping.set()
        self._woken.set()

    async def run(self) -> None:
        pause = 0.1
        while not self._stopping.is_set():
            self._woken.clear()
            self._began, self._gathering = time.monotonic(), 0.0
            try:
                rest, until, pause = await self.step(), self._woken, 0.1
                self._report(None)
            except Exception as error:
                rest, until, pause = pause, self._stopping, min(2 * pause, _LONGEST_PAUSE)
                self._report(error)
            await asyncio.sleep(max(self._began + self._gathering - time.monotonic(), 0))
            if rest > 0 and not until.is_set():
                with suppress(TimeoutError):
                    async with asyncio.timeout(rest):
                        await until.wait()

    def _report(self, error: Exception | None) -> None:
        where = {"service": self.service, "job": self.name}
        if error is None and not self.is_ok:
            logger.info("working again", extra=where)
        elif error is not None and not (isinstance(error, LogUnavailable) or is_outage(error)):
            logger.error("failed, and will try again", exc_info=error, extra=where)
        elif error is not None and self.is_ok:
            logger.warning("waiting: %s", str(error).partition("\n")[0], extra=where)
        self.is_ok, self._stepped = error is None, time.monotonic()
        metrics.JOB_OK.labels(self.service, self.name).set(self.is_ok)
