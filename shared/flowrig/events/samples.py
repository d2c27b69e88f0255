"""Readings of one channel, in a block."""

import hashlib
import json
from json.encoder import encode_basestring_ascii as quoted
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator
from pydantic_core import to_json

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

Reading = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e100, le=1e100)]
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


def _written(numbers: list[float], compact: bytes) -> str:
    """What `json.dumps` gives, from pydantic's far quicker text. They differ only for the very large and small."""
    return json.dumps(numbers) if b"e" in compact or b"0.0000" in compact else compact.replace(b",", b", ").decode()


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
        if self.channel not in INPUTS:
            raise fault("channel", f"{self.channel!r} is not an input. {suggest(self.channel, INPUT_NAMES)}")
        if (expected := type_of(self.channel)) not in (self.type, "flow"):
            raise fault("type", f"{self.channel} takes {expected!r} events. Correct the type or the channel.")
        try:
            INPUTS[self.channel].check_unit(self.unit)
        except InputError as error:
            raise error.within("unit") from None
        return self

    def digest(self) -> str:
        return self._digest(to_json(self.offsets), to_json(self.values))

    def sealed(self, lab: str, rig: str) -> tuple[str, bytes]:
        """The numbers are turned into text once for both."""
        record = self.addressed(lab, rig)
        before, _, values = record[: record.rindex(b"]") + 1].rpartition(b',"values":')
        return self._digest(before[before.rindex(b"[") :], values), record

    def _digest(self, offsets: bytes, values: bytes) -> str:
        """The same as that of any event, written out here because nearly all events are blocks."""
        clock = "" if self.clock_offset is None else f', "clock_offset": {self.clock_offset!r}'
        file = "" if self.file is None else f', "file": {quoted(self.file)}'
        unit = "" if self.unit is None else f', "unit": {quoted(self.unit)}'
        text = (
            f'[{{"channel": {quoted(self.channel)}{clock}{file}, "id": {quoted(self.id)}, '
            f'"offsets": {_written(self.offsets, offsets)}, "type": "{self.type}"{unit}, '
            f'"values": {_written(self.values, values)}}}, {self.nanoseconds}]'
        )
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    @property
    def span(self) -> Span:
        start = self.nanoseconds
        return Span(start + round(min(self.offsets) * SECOND), start + round(max(self.offsets) * SECOND))

    @property
    def series(self) -> Series:
        """As written: not yet in SI, nor in order."""
        offsets = np.rint(np.array(self.offsets) * SECOND).astype(np.int64)
        return Series(self.nanoseconds + offsets, np.array(self.values))
