"""A bench with its control, and the commands that it takes. All of it runs on the bench's loop."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from flowrig.errors import InputError, fault, suggest
from flowrig.rig.rig import Rig
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.bench.density import measure_series
from flowrig_gateway.control.pilot import Pilot
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.control.sequencer import Sequencer
from flowrig_gateway.control.tasks import Progress, Tasks
from flowrig_gateway.drivers.dma import Dma


class Desk:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.tasks, self._control = bench, Tasks(), bench.file.control
        self.pilot = Pilot(bench, self._control) if self._control else None
        self._workers: list[asyncio.Task[None]] = []

    @property
    def has_failed(self) -> bool:
        return any(worker.done() for worker in self._workers)

    @asynccontextmanager
    async def open(self) -> AsyncIterator["Desk"]:
        """On the way out, the rig goes to its safe state while the instruments are still connected."""
        self._workers = [asyncio.create_task(part.run()) for part in (self.pilot, self.bench) if part]
        try:
            yield self
        finally:
            await self.tasks.abort_all("shutdown: the gateway is stopping.")
            for worker in self._workers:
                worker.cancel()
                with suppress(asyncio.CancelledError):
                    await worker

    def rig_for(self, sequence: Sequence) -> str:
        if self._control is None:
            raise InputError("this gateway's instruments file has no [control], so it cannot run a sequence. Add one.")
        if sequence.mode == "bypass" and self._control.bypass_rig is None:
            raise fault("mode", "the bypass mode needs bypass_rig in the instruments file's [control]. Add it.")
        return self._control.bypass_rig or "" if sequence.mode == "bypass" else self.bench.file.rig

    def start_sequence(self, sequence: Sequence, rig: Rig, by: str) -> Progress:
        assert self.pilot
        assert self._control
        sequencer = Sequencer(self.bench, self.pilot, self._control, rig, sequence)
        return self.tasks.start(Progress(kind="sequence", started_by=by), sequencer.run)

    def start_series(self, name: str | None, by: str) -> Progress:
        known = {name: each for name, each in self.bench.file.instruments.items() if isinstance(each, Dma)}
        name = name or next(iter(known), "") if len(known) == 1 else name or ""
        if name not in known:
            mend = suggest(name, known) if known else 'Add one with driver = "dma" to the instruments file.'
            raise fault("instrument", f"this gateway has no densitometer {name!r}. {mend}")
        return self.tasks.start(
            Progress(kind="density_series", started_by=by), partial(measure_series, self.bench, name, known[name])
        )
