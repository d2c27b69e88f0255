"""A bench's instruments, read side by side, and their readings as events."""

import asyncio
import itertools
import logging
import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from datetime import datetime

from prometheus_client import Counter, Gauge

from flowrig.clock import SECOND, to_datetime
from flowrig.events.base import Event
from flowrig.events.samples import MOST_SAMPLES, SampleBlock, type_of
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.bench.station import Station, Watcher
from flowrig_gateway.drivers.base import every

logger = logging.getLogger(__name__)

OFFSET = Gauge(
    "flowrig_clock_offset_seconds", "How far the readings' clock is ahead of the event log's, or else this machine's."
)
LOST = Counter("flowrig_instrument_events_lost_total", "Events dropped because the spool would not take them.")

Publish = Callable[[Sequence[tuple[str, Event]]], None]
"""Blocking: stores events, each for its rig, all or none."""

CLOCK_TOLERANCE = 1.0
_BLOCK_SECONDS = 1.0
_MOST_UNSENT = 100_000


class Bench:
    """Times are those of the loop's clock, tied to the calendar once. So a step of the host's clock changes nothing."""

    def __init__(
        self,
        file: BenchFile,
        publish: Publish,
        true_time: Callable[[], float] | None = time.time,
        watcher: Watcher | None = None,
    ) -> None:
        self.file, self._publish, self._true_time = file, publish, true_time
        self.now = asyncio.get_running_loop().time
        self._epoch = time.time_ns() - round(self.now() * SECOND)
        self.stations = {name: Station(name, instrument, watcher) for name, instrument in file.instruments.items()}
        self.feeds = {name: feed for station in self.stations.values() for name, feed in station.feeds.items()}
        self.clock_offset = 0.0
        self._ids = (f"{start}-{n}" for start in [uuid.uuid4().hex[:12]] for n in itertools.count())
        self._unsent: deque[tuple[str, Event]] = deque()
        self._sending = asyncio.Lock()
        self._is_refused = False

    def nanoseconds(self, loop_time: float) -> int:
        return self._epoch + round(loop_time * SECOND)

    def stamp(self, loop_time: float | None = None) -> dict[str, str | datetime]:
        """The id and the time of a new event."""
        return {
            "id": next(self._ids),
            "time": to_datetime(self.nanoseconds(self.now() if loop_time is None else loop_time)),
        }

    def emit(self, rig: str, event: Event) -> None:
        self._unsent.append((rig, event))
        if len(self._unsent) > _MOST_UNSENT:
            self._unsent.popleft()
            LOST.inc()

    async def run(self) -> None:
        """Until it is cancelled. Then what is left is sent."""
        try:
            async with asyncio.TaskGroup() as tasks:
                for station in self.stations.values():
                    tasks.create_task(station.run())
                async for _ in every(_BLOCK_SECONDS):
                    await asyncio.shield(self.flush())
        finally:
            await self.flush()

    async def flush(self) -> None:
        async with self._sending:
            self._check_clock()
            self.gather()
            events, self._unsent = self._unsent, deque()
            try:
                if events:
                    await asyncio.to_thread(self._publish, list(events))
                self._is_refused = False
            except Exception as error:
                if not self._is_refused:
                    logger.warning("readings wait in memory: %s", error)
                self._unsent, self._is_refused = events + self._unsent, True

    def gather(self) -> None:
        """Makes blocks of the readings that have come."""
        offset = round(self.clock_offset, 1) if abs(self.clock_offset) > CLOCK_TOLERANCE else None
        for name, feed in self.feeds.items():
            fresh = feed.drain()
            for part in (fresh[first : first + MOST_SAMPLES] for first in range(0, len(fresh), MOST_SAMPLES)):
                times = [self.nanoseconds(t) // 1000 for t, _ in part]
                for rig in self.file.rigs_of(name):
                    block = {"type": type_of(name), "channel": name, "unit": feed.config.unit, "clock_offset": offset}
                    samples = {"offsets": [(t - times[0]) / 1e6 for t in times], "values": [value for _, value in part]}
                    self.emit(rig, SampleBlock.model_validate(self.stamp(part[0][0]) | block | samples))

    def _check_clock(self) -> None:
        if self._true_time is None:
            return
        was_off, self.clock_offset = (
            abs(self.clock_offset) > CLOCK_TOLERANCE,
            self.nanoseconds(self.now()) / SECOND - self._true_time(),
        )
        OFFSET.set(self.clock_offset)
        if abs(self.clock_offset) > CLOCK_TOLERANCE and not was_off:
            logger.warning(
                "the readings' clock is off by %.1f s. Set the clock, then restart the gateway", self.clock_offset
            )
