"""Readings of one channel, in a block."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from flowrig.clock import SECOND
from flowrig.documents import Text
from flowrig.errors import InputError, fault, suggest
from flowrig.events.base import Event, UnitText
from flowrig.logs.series import Series, Span
from flowrig.methods.catalogue import INPUT_NAMES, INPUTS
from flowrig.units import Kind

SampleType = Literal["scale", "temperature", "pressure", "humidity", "densitometer", "pulse", "flow"]
SAMPLE_TYPES: tuple[SampleType, ...] = get_args(SampleType)

MOST_SAMPLES = 10_000
LONGEST_OFFSET = 1_000_000
LARGEST_READING = 1e100

Reading = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST_READING, le=LARGEST_READING)]
Offset = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LONGEST_OFFSET, le=LONGEST_OFFSET)]

_TYPES: dict[Kind, SampleType] = {
    Kind.MASS: "scale",
    Kind.TEMPERATURE: "temperature",
    Kind.PRESSURE: "pressure",
    Kind.HUMIDITY: "humidity",
    Kind.DENSITY: "densitometer",
}


def type_of(channel: str) -> SampleType:
    """The sample type of an input. `flow` is that of every input which has none of its own."""
    return "pulse" if INPUTS[channel].role == "count" else _TYPES.get(INPUTS[channel].kind, "flow")


def check_feed(type_: str, channel: str, unit: str | None) -> None:
    if channel not in INPUTS:
        raise fault("channel", f"{channel!r} is not an input. {suggest(channel, INPUT_NAMES)}")
    if type_ != (expected := type_of(channel)) and not (expected == "flow" and type_ in SAMPLE_TYPES):
        raise fault("type", f"{channel} takes {expected!r} events. Correct the type or the channel.")
    try:
        INPUTS[channel].check_unit(unit)
    except InputError as error:
        raise error.within("unit") from None


class SampleBlock(Event):
    """Readings of one channel. Blocks may arrive late, twice and in any order."""

    type: SampleType
    """The kind of instrument."""
    channel: Text
    """The input that it feeds."""
    unit: UnitText | None = None
    """Of the values. Only pulses may leave it out."""
    offsets: Annotated[list[Offset], Field(min_length=1, max_length=MOST_SAMPLES)]
    """Seconds after `time`, one for each value."""
    values: Annotated[list[Reading], Field(min_length=1, max_length=MOST_SAMPLES)]
    """The readings. Pulses are a running count."""
    clock_offset: Reading | None = None
    """Seconds by which the sender knows its clock to be ahead. The runs that use the block then say so."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.offsets) != len(self.values):
            raise fault("values", f"{len(self.values)} values for {len(self.offsets)} offsets. Give one for each.")
        check_feed(self.type, self.channel, self.unit)
        return self

    @property
    def span(self) -> Span:
        start = self.nanoseconds
        return Span(start + round(min(self.offsets) * SECOND), start + round(max(self.offsets) * SECOND))

    @property
    def series(self) -> Series:
        """As written: not yet in SI, nor in order."""
        offsets = np.rint(np.array(self.offsets) * SECOND).astype(np.int64)
        return Series(self.nanoseconds + offsets, np.array(self.values))
