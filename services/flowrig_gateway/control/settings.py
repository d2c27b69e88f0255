"""The `[control]` table of the instruments file. Each figure is in the unit of its channel."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal

from pydantic import Field

from flowrig.documents import Document, Name, Number
from flowrig.errors import InputError, fault, suggest
from flowrig.rig.tables import Limit
from flowrig.units import Kind, parse_unit
from flowrig_gateway.drivers.base import Channel, Seconds
from flowrig_gateway.drivers.modbus import OutputName

Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Loop(Document):
    """A PID controller. Its error is a fraction of the set point, and its output runs from 0 to 1."""

    output: Literal["pump", "valve"]
    """What it sets."""
    p: Number
    """Negative, with the other two, where more output gives less."""
    i: Number = 0.0
    """Per second."""
    d: Number = 0.0
    """In seconds."""
    start: Share = 0.0
    """The output when a sequence begins."""


class Stability(Document):
    """The NIST paper's criterion, section 2.1, on the reference meter's means over `smoothing`."""

    seconds: Seconds = 60.0
    """For which all of it must hold."""
    smoothing: Seconds = 15.0
    """Derivatives are differences of means over so long, as those of single readings are only noise."""
    first_derivative: Positive = 1e-4
    """Per second."""
    second_derivative: Positive = 0.01
    """Per second squared."""
    relative_error: Limit = "0.001 %"
    """The flow must be this near its set point, or else within `absolute_error`."""
    absolute_error: Annotated[Number, Field(ge=0)] = 0.1
    """See `relative_error`."""
    patience: Seconds = 900.0
    """Seconds after which a flow that has not settled ends the sequence."""


class Control(Document):
    flow: Name
    """The reference meter's channel."""
    pressure: Name
    """The line pressure's channel."""
    line_pressure: Positive
    """Its set point."""
    pressure_limits: tuple[Number, Number]
    """Outside these, the rig goes to its safe state. The lower one counts once it is reached, or after `start_up`."""
    start_up: Seconds = 30.0
    """Seconds in which the pressure must come up."""
    flow_loop: Loop
    """Holds the flow."""
    pressure_loop: Loop
    """Holds the pressure."""
    empty: Number
    """The scale reads less than this when the tank has drained."""
    collect: Positive
    """How much to collect in a run, as far as `collection_seconds` allows."""
    overfill: Number
    """At this reading of the scale, the rig goes to its safe state."""
    collection_seconds: tuple[Seconds, Seconds] = (15.0, 200.0)
    """The least and the most."""
    drain_seconds: Seconds = 120.0
    """In which the tank must have drained."""
    stale_seconds: Seconds = 2.0
    """A flow, pressure or scale reading older than this brings the rig to its safe state."""
    stability: Stability = Stability()
    """When the flow counts as steady."""
    safe: dict[Literal["pump", "valve", "dump_valve", "bypass_valve"], Share] = {}
    """The safe state, where it is not: pump stopped, valve shut, dump valve open, bypass shut."""
    bypass_rig: Name | None = None
    """The `master_meter` rig that the bypass mode's runs belong to."""

    @property
    def safe_state(self) -> dict[OutputName, float]:
        """In the order in which it is written: the tank opens first."""
        usual: dict[OutputName, float] = {"dump_valve": 1.0, "pump": 0.0, "valve": 0.0, "bypass_valve": 0.0}
        return {name: self.safe.get(name, share) for name, share in usual.items()}  # type: ignore[arg-type]

    def check(self, channels: Mapping[str, Channel], outputs: Collection[str]) -> None:
        for key, name in (("flow", self.flow), ("pressure", self.pressure), ("overfill", "scale")):
            if name not in channels:
                raise fault(key, f"needs the channel {name!r}, which no instrument has. {suggest(name, channels)}")
        for name in ("pump", "valve", "dump_valve", "heartbeat", *(["bypass_valve"] if self.bypass_rig else [])):
            if name not in outputs:
                raise fault("outputs", f"no instrument has the output {name}. Add it to a Modbus instrument's.")
        for key, is_sound, mend in (
            (
                "pressure_loop.output",
                self.flow_loop.output != self.pressure_loop.output,
                "is flow_loop's too. Give each its own",
            ),
            (
                "line_pressure",
                self.pressure_limits[0] < self.line_pressure < self.pressure_limits[1],
                "is outside pressure_limits. Correct it",
            ),
            (
                "collect",
                self.empty + self.collect < self.overfill,
                "on top of `empty` would overfill the tank. Collect less",
            ),
            (
                "collection_seconds",
                self.collection_seconds[0] <= self.collection_seconds[1],
                "are not in order. Put the least first",
            ),
            (
                "stability.smoothing",
                3 * self.stability.smoothing <= self.stability.seconds,
                "is over a third of `seconds`. Shorten it",
            ),
        ):
            if not is_sound:
                raise fault(key, f"{mend}.")
        kilograms_a_second(channels[self.flow])


def kilograms_a_second(flow: Channel) -> float:
    """For each unit of the reference meter. A volume is taken as water's, which serves to time a collection."""
    for kind, density in ((Kind.MASS_FLOW, 1.0), (Kind.VOLUME_FLOW, 1000.0)):
        try:
            return parse_unit(flow.unit or "1", kind).factor * density
        except InputError:
            continue
    raise fault("flow", f"its channel is in {flow.unit!r}. Give it a unit of flow, such as kg/s or m3/h.")
