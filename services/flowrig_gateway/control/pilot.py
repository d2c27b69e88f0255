"""The control loop: interlocks, then PID, then the outputs, then the heartbeat. It always runs."""

import asyncio
from collections import deque

from prometheus_client import Gauge
from simple_pid import PID

from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.control.settings import Control, Loop
from flowrig_gateway.control.tasks import Aborted
from flowrig_gateway.drivers.base import LinkDown, every
from flowrig_gateway.drivers.modbus import ModbusSession, OutputName

OUTPUTS_OK = Gauge("flowrig_outputs_ok", "Whether the rig's outputs hold what the control wants.")
OUTPUTS_OK.set(1)

TICK = 0.2
_BEAT = 0.5  # seconds for which the heartbeat stays on, and off
_SAFE_WITHIN = 5.0


class Pilot:
    """It starts by writing the safe state: after a crash, its heartbeat must not keep a filling rig going."""

    def __init__(self, bench: Bench, control: Control) -> None:
        self._bench, self._control, self._owners = bench, control, bench.file.outputs
        self._wanted = self._safe_state
        self._written: dict[OutputName, tuple[ModbusSession, float]] = {}
        self._loops: dict[str, tuple[Loop, PID]] = {}
        self._target, self._began, self._had_pressure = 0.0, 0.0, False
        self._ticked = asyncio.Event()
        self.flows: deque[tuple[float, float]] = deque(maxlen=int(control.stability.seconds / TICK) + 50)
        """Since the set point was set."""
        self.tripped: str | None = None
        self.write_failure: str | None = "nothing has been written yet"

    @property
    def _safe_state(self) -> dict[OutputName, float]:
        return {name: share for name, share in self._control.safe_state.items() if name in self._owners}

    def reading(self, channel: str) -> float:
        feed, limit = self._bench.feeds[channel], self._control.stale_seconds
        if feed.latest is None or self._bench.now() - feed.latest[0] > limit:
            cause = f" ({feed.problem})" if feed.problem else ""
            raise Aborted(f"stale reading: {channel} has had none for over {limit:g} s{cause}.")
        return feed.latest[1]

    def engage(self, bypass: bool) -> None:
        self.tripped, self._began, self._had_pressure = None, self._bench.now(), False
        self._check()
        if self.write_failure:
            raise Aborted(f"the outputs cannot be written: {self.write_failure}.")
        for channel, loop in (
            (self._control.flow, self._control.flow_loop),
            (self._control.pressure, self._control.pressure_loop),
        ):
            pid = PID(loop.p, loop.i, loop.d, sample_time=None, output_limits=(0, 1), starting_output=loop.start)
            self._loops[channel] = loop, pid
        self.set("dump_valve", 1)
        if "bypass_valve" in self._owners:
            self.set("bypass_valve", float(bypass))

    def steer(self, flow: float) -> None:
        self._target = flow
        self.flows.clear()

    def set(self, output: OutputName, share: float) -> None:
        if self._loops:  # after a trip, only a new sequence leaves the safe state
            self._wanted[output] = share

    async def tick(self) -> None:
        """Waits until the outputs have been written once more. A sequence waits only here, to hear of a trip."""
        await self._ticked.wait()
        if self.tripped:
            raise Aborted(self.tripped)

    async def make_safe(self) -> None:
        self._loops, self._wanted = {}, self._safe_state
        deadline = self._bench.now() + _SAFE_WITHIN
        while any(self._written.get(name, (None, None))[1] != share for name, share in self._wanted.items()):
            if self._bench.now() > deadline:
                raise Aborted(f"THE SAFE STATE IS NOT WRITTEN: {self.write_failure}. The heartbeat has stopped.")
            await asyncio.sleep(TICK / 4)

    async def run(self) -> None:
        last = self._bench.now()
        async for _ in every(TICK):
            now = self._bench.now()
            try:
                if self._loops:
                    self._check()
                    self._regulate(now, min(max(now - last, 1e-3), 5 * TICK))
            except Aborted as interlock:
                self._trip(str(interlock))
            last = now
            await self._write(now)
            ticked, self._ticked = self._ticked, asyncio.Event()
            ticked.set()

    def _check(self) -> None:
        control = self._control
        _, pressure, scale = (self.reading(channel) for channel in (control.flow, control.pressure, "scale"))
        low, high = control.pressure_limits
        if scale >= control.overfill:
            raise Aborted(f"overfill: the scale reads {scale:g}, limit {control.overfill:g}.")
        self._had_pressure |= pressure >= low or self._bench.now() - self._began > control.start_up
        if pressure > high or (self._had_pressure and pressure < low):
            raise Aborted(f"pressure: it is {pressure:g}, limits {low:g} to {high:g}.")

    def _regulate(self, now: float, seconds: float) -> None:
        self.flows.append((now, self.reading(self._control.flow)))
        for channel, target in (
            (self._control.flow, self._target),
            (self._control.pressure, self._control.line_pressure),
        ):
            loop, pid = self._loops[channel]
            self._wanted[loop.output] = pid(min(max(self.reading(channel) / target - 1, -1.0), 1.0), seconds) or 0.0

    def _trip(self, reason: str) -> None:
        self.tripped, self._loops, self._wanted = reason, {}, self._safe_state

    async def _write(self, now: float) -> None:
        """One output's failure does not hold back the others. The heartbeat goes only when all hold what is wanted."""
        failures = [
            failure for name in list(self._wanted) if (failure := await self._write_one(name, self._wanted[name]))
        ]
        if not failures and (failure := await self._write_one("heartbeat", float(now % (2 * _BEAT) < _BEAT))):
            failures.append(failure)
        if failures and self._loops:
            self._trip(f"the outputs cannot be written: {failures[0]}.")
        self.write_failure = failures[0] if failures else None
        OUTPUTS_OK.set(not failures)

    async def _write_one(self, name: OutputName, share: float) -> str | None:
        """A device that was reconnected may have restarted, so it is written to again."""
        station = self._bench.stations[self._owners[name]]
        session = station.session
        try:
            if not isinstance(session, ModbusSession):
                raise LinkDown(station.problem)
            if self._written.get(name) != (session, share):
                self._written.pop(name, None)
                await session.write(name, share)
                self._written[name] = session, share
        except LinkDown as error:
            self._written.pop(name, None)
            return f"{station.name}: {error}"
        return None
