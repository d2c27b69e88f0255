"""The bench as a job of the gateway, on its own thread and loop, where no request delays an interlock."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

from flowrig.events.base import Event
from flowrig_gateway import spool
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.bench.file import BenchFile
from flowrig_gateway.bench.loops import new_loop
from flowrig_gateway.control.desk import Desk
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog
from flowrig_platform.settings import Settings

T = TypeVar("T")


class Instruments(Job):
    def __init__(self, file: BenchFile, settings: Settings, database: Database, log: EventLog) -> None:
        super().__init__("gateway", "read instruments")
        self._file, self._settings, self._database, self._log = file, settings, database, log
        self._bench_loop, self._closing = new_loop(file.simulated_speed), asyncio.Event()
        self._desk: Future[Desk] = Future()
        self._thread = Thread(target=self._run, name="bench")
        self._thread.start()

    def _run(self) -> None:
        async def attend() -> None:
            true_time = self._true_time if self._file.simulated_speed == 1 else None
            async with Desk(Bench(self._file, self._publish, true_time)).open() as desk:
                self._desk.set_result(desk)
                await self._closing.wait()

        with asyncio.Runner(loop_factory=lambda: self._bench_loop) as runner:
            runner.run(attend())

    def _true_time(self) -> float:
        return time.monotonic() + self._log.clock_lead if self._log.clock_lead is not None else time.time()

    def _publish(self, events: Sequence[tuple[str, Event]]) -> None:
        by_rig = defaultdict(list)
        for rig, event in events:
            by_rig[rig].append(event)
        with self._database.write() as session:
            for rig, own in by_rig.items():
                spool.take(session, self._settings.lab, rig, own, self._settings.spool_events)

    async def at_desk(self, command: Callable[[Desk], Awaitable[T]]) -> T:
        async def run(desk: Desk) -> T:
            return await command(desk)

        desk = await asyncio.wrap_future(self._desk)
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(run(desk), self._bench_loop))

    @property
    def is_stuck(self) -> bool:
        return not self._thread.is_alive() or (self._desk.done() and self._desk.result().has_failed)

    async def step(self) -> float:
        return 60

    def stop(self) -> None:
        super().stop()
        self._bench_loop.call_soon_threadsafe(self._closing.set)

    async def run(self) -> None:
        """Ends only when the bench has, so that its last readings are in the spool before that is drained."""
        await super().run()
        await asyncio.to_thread(self._thread.join)
