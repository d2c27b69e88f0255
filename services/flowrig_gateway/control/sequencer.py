"""An unattended calibration, as in the NIST paper's section 2: settle, shut, collect, drain, repeat."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from flowrig.errors import fault
from flowrig.events.markers import Marker
from flowrig.logs.channels import channels_of
from flowrig.logs.marked import observe_marked
from flowrig.logs.series import Series, Span
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.units import Kind, parse_unit
from flowrig_gateway.bench.bench import Bench
from flowrig_gateway.bench.own_clock import HELD_BACK
from flowrig_gateway.control.pilot import Pilot
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.control.settings import Control, kilograms_a_second
from flowrig_gateway.control.stability import unsettled
from flowrig_gateway.control.tasks import Aborted, Progress

_AFTER_A_RUN = HELD_BACK + 2  # seconds in which every channel passes its end


class Sequencer:
    def __init__(self, bench: Bench, pilot: Pilot, control: Control, rig: Rig, sequence: Sequence) -> None:
        """Refuses a sequence that cannot work, before anything moves."""
        self._bench, self._pilot, self._control, self._rig, self._sequence = bench, pilot, control, rig, sequence
        self._is_bypass = sequence.mode == "bypass"
        self._unit = bench.feeds[control.flow].config.unit
        if self._is_bypass and not (rig.method == "master_meter" and rig.timed_by_markers):
            raise fault("mode", f"the rig {rig.id} must be a master_meter with timed_by_markers = true. Correct it.")
        if not self._is_bypass and not rig.fits_fills:
            raise fault("mode", f"the rig {rig.id} must be one for dynamic_weighing. Correct it.")
        for name, feed in bench.feeds.items():
            if rig.id in bench.file.rigs_of(name):
                if name not in channels_of(rig):
                    mend = "Declare it in the rig without a value, or make the channel local."
                    raise fault(
                        f"channels.{name}", f"the rig {rig.id} does not take this, so it would go unused. {mend}"
                    )
                rig.unit(name, feed.config.unit or "1")
        for flow in () if self._is_bypass else sequence.flows:
            if control.empty + self._rise(flow) * control.collection_seconds[0] >= control.overfill:
                raise fault(
                    "flows", f"{flow:g} {self._unit} would overfill the tank in the shortest collection. Leave it out."
                )

    def _rise(self, flow: float) -> float:
        """Of the scale's reading, in a second."""
        feeds = self._bench.feeds
        return (
            flow
            * kilograms_a_second(feeds[self._control.flow].config)
            / parse_unit(feeds["scale"].config.unit or "", Kind.MASS).factor
        )

    async def run(self, progress: Progress) -> None:
        try:
            self._pilot.steer(self._sequence.flows[0])
            self._pilot.engage(self._is_bypass)
            labels = map(str, range(1, 10**6))
            for flow in self._sequence.flows:
                await self._point(flow, labels, progress)
        except Aborted as why:
            progress.reason = progress.reason or str(why)
        finally:
            progress.step = "going to the safe state"
            ending = asyncio.create_task(self._pilot.make_safe())
            while not ending.done():
                with suppress(asyncio.CancelledError):  # an abort that comes now has nothing left to stop
                    await asyncio.wait([ending])
            ending.result()
            await self._bench.flush()

    async def _point(self, flow: float, labels: Iterator[str], progress: Progress) -> None:
        point, accepted, rejected = f"{flow:g} {self._unit}", 0, 0
        self._pilot.steer(flow)
        while accepted < self._sequence.repeats:
            await self._until_ready(flow, point, progress)
            label = next(labels)
            progress.step = f"{point}: collecting run {label}"
            reasons = await self._collect(
                flow, {"run": label, "point": point, "calibration": self._sequence.calibration or progress.id}, progress
            )
            accepted, rejected = accepted + (not reasons), rejected + bool(reasons)
            progress.say(f"{point}: run {label} is {'rejected. ' + ' '.join(reasons) if reasons else 'accepted.'}")
            if rejected > self._sequence.retries:
                progress.say(f"{point}: given up, with {accepted} of {self._sequence.repeats} runs accepted.")
                progress.given_up.append(point)
                return

    async def _until_ready(self, flow: float, point: str, progress: Progress) -> None:
        """The tank is empty and the flow has settled."""
        control, began = self._control, self._bench.now()
        while not self._is_bypass and self._pilot.reading("scale") >= control.empty:
            progress.step = f"{point}: draining"
            if self._bench.now() - began > control.drain_seconds:
                raise Aborted(f"the tank has not drained in {control.drain_seconds:g} s. Check the dump valve.")
            await self._pilot.tick()
        await self._wait(_AFTER_A_RUN)  # the last of the tank, so that the fill starts from rest
        while why := unsettled(self._pilot.flows, self._bench.now(), flow, control.stability):
            progress.step = f"{point}: waiting for a steady flow; {why}"
            if self._bench.now() - began > control.stability.patience:
                raise Aborted(f"the flow has not settled at {point} in {control.stability.patience:g} s: {why}.")
            await self._wait(1)

    async def _wait(self, seconds: float) -> None:
        until = self._bench.now() + seconds
        while self._bench.now() < until:
            await self._pilot.tick()

    async def _collect(self, flow: float, facts: dict[str, str], progress: Progress) -> list[str]:
        """One run. Returns why it is rejected."""
        least, most = self._control.collection_seconds
        seconds = (
            self._sequence.bypass_seconds
            if self._is_bypass
            else min(max(self._control.collect / self._rise(flow), least), most)
        )
        self._pilot.set("dump_valve", float(self._is_bypass))
        await self._pilot.tick()
        start = self._mark("run_started", facts)
        try:
            await self._wait(seconds)
        except (Aborted, asyncio.CancelledError) as why:
            self._mark("run_finished", facts | {"void": (progress.reason or str(why) or "aborted")[:200]})
            raise
        span = Span(start, self._mark("run_finished", facts))
        self._pilot.set("dump_valve", 1)
        await self._wait(_AFTER_A_RUN)
        return await self._verdict(span)

    def _mark(self, kind: str, facts: dict[str, str]) -> int:
        marker = Marker.model_validate(self._bench.stamp() | facts | {"type": kind, "meter": self._sequence.meter})
        self._bench.emit(self._rig.id, marker)
        return marker.nanoseconds

    async def _verdict(self, span: Span) -> list[str]:
        """By the reduction's own code, on this bench's channels: so a sequence goes on while the network is down."""
        bench, rig = self._bench, self._rig
        bench.gather()
        ours = [name for name in channels_of(rig) if name in bench.feeds and rig.id in bench.file.rigs_of(name)]
        histories = {name: np.array(bench.feeds[name].history).reshape(-1, 2) for name in ours}

        def judge() -> list[str]:
            channels = {
                name: Series.of(
                    np.array([bench.nanoseconds(t) // 1000 * 1000 for t in history[:, 0].tolist()], dtype=np.int64),
                    rig.unit(name, bench.feeds[name].config.unit or "1").to_si(history[:, 1]),
                )
                for name, history in histories.items()
            }
            reasons = observe_marked(rig, channels, span, Observation(label="")).reasons
            return [reason for reason in reasons if reason.partition(":")[0] not in set(channels_of(rig)) - set(ours)]

        return await asyncio.to_thread(judge)
