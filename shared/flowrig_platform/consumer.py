"""Handling a topic's records at least once, without letting a bad one block the rest."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from flowrig.errors import InputError
from flowrig_platform import metrics
from flowrig_platform.database.engine import Database, is_outage
from flowrig_platform.jobs import IDLE, Job
from flowrig_platform.log.contract import EventLog, Record, Topic
from flowrig_platform.log.dead_letters import dead_letter
from flowrig_platform.outbox import Outbox

logger = logging.getLogger(__name__)

Handler = Callable[[Session, Sequence[Record]], int]
"""Stores records in the session's transaction, passing over those that it has, and says how many were new."""

_LAG_EVERY = 2.0


class Consumer(Job):
    """Offsets are committed after the database transaction, and an outage of the database only delays the batch."""

    def __init__(
        self,
        service: str,
        database: Database,
        outbox: type[Outbox],
        log: EventLog,
        topic: Topic,
        handle: Handler,
        group: str | None = None,
        is_wanted: Callable[[Record], bool] = bool,
    ) -> None:
        super().__init__(service, "consume")
        self._database, self._outbox, self._handle, self._is_wanted = database, outbox, handle, is_wanted
        self._subscription = log.subscribe(topic, group or service, self.wake)
        self._batch: list[Record] = []
        self._lag_due = 0.0
        metrics.count_events(service)
        metrics.DEAD_LETTERS.labels(service)

    async def step(self) -> float:
        if time.monotonic() > self._lag_due:
            metrics.LAG.labels(self.service).set(await self._subscription.lag() + len(self._batch))
            self._lag_due = time.monotonic() + _LAG_EVERY
        self._batch = self._batch or list(await self._subscription.poll())
        if not self._batch:
            return IDLE
        if wanted := list(filter(self._is_wanted, self._batch)):
            await asyncio.to_thread(self._store, wanted)
        self.gather_after(self._batch)
        self._batch = []
        await self._subscription.commit()
        return 0

    async def finish(self) -> None:
        await self._subscription.close()

    def _store(self, records: list[Record], is_retry: bool = False) -> None:
        """All in one transaction. If that fails, each half by itself, until the bad record stands alone."""
        try:
            with self._database.write() as session:
                new = self._handle(session, records)
        except Exception as error:
            if is_outage(error):
                raise
            if len(records) > 1:
                self._store(records[: len(records) // 2])
                self._store(records[len(records) // 2 :])
            elif isinstance(error, IntegrityError) and not is_retry:  # another replica has just stored it
                self._store(records, is_retry=True)
            else:
                self._give_up(records[0], error)
        else:
            metrics.count_events(self.service, accepted=new, duplicate=len(records) - new)

    def _give_up(self, record: Record, error: Exception) -> None:
        is_bad_input = isinstance(error, InputError)
        reason = (str(error) if is_bad_input else repr(error))[:2000].encode(errors="backslashreplace").decode()
        letter = dead_letter(self.service, record, reason)
        with self._database.write() as session:
            self._outbox.put(session, [letter])
        metrics.DEAD_LETTERS.labels(self.service).inc()
        metrics.count_events(self.service, refused=1)
        where = {"service": self.service, "key": letter.key}
        logger.warning("dead letter: %s", reason, exc_info=None if is_bad_input else error, extra=where)
