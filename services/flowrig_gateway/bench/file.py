"""The instruments file."""

import re
from os import PathLike
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from flowrig.documents import Document, Name, Number, validate
from flowrig.errors import InputError, fault, suggest
from flowrig.files.text import read_bytes
from flowrig.methods.catalogue import INPUT_NAMES, INPUTS
from flowrig.rig.load import parse_document
from flowrig.units import is_unit
from flowrig_gateway.control.settings import Control
from flowrig_gateway.drivers.base import Channel, Instrument
from flowrig_gateway.drivers.modbus import Modbus, OutputName
from flowrig_gateway.drivers.registry import instrument_of

_SIMULATED = re.compile(r"^tcp://127\.0\.0\.1:|/tty-[a-z]+$")


class BenchFile(Document):
    rig: Name
    """The rig that the channels feed."""
    instruments: Annotated[
        dict[Name, Annotated[SerializeAsAny[Instrument], BeforeValidator(instrument_of)]], Field(min_length=1)
    ]
    """By a name of your choice."""
    control: Control | None = None
    """For unattended runs."""
    simulated_speed: Annotated[Number, Field(ge=1, le=50)] = 1.0
    """Only for `flowrig simulate`: how much faster than real time its instruments run."""

    @property
    def channels(self) -> dict[str, Channel]:
        return {name: channel for each in self.instruments.values() for name, channel in each.channels.items()}

    @property
    def outputs(self) -> dict[OutputName, str]:
        """The instrument that has each."""
        return {
            output: name
            for name, each in self.instruments.items()
            if isinstance(each, Modbus)
            for output in each.outputs
        }

    def rigs_of(self, channel: str) -> tuple[str, ...]:
        given = self.channels[channel]
        return () if given.local else (self.rig,) if given.rigs is None else given.rigs

    @model_validator(mode="after")
    def _sound(self) -> Self:
        owners: dict[str, str] = {}
        for name, instrument in self.instruments.items():
            outputs = [f"outputs.{output}" for output in getattr(instrument, "outputs", ())]
            for key in [
                *(f"channels.{channel}" for channel in instrument.channels),
                *outputs,
                f"address {instrument.address}",
            ]:
                if owners.setdefault(key, name) != name and not (
                    key.startswith("address") and instrument.host_and_port
                ):
                    raise fault(f"instruments.{name}.{key}", f"{owners[key]} has this too. Give it to one instrument.")
            if self.simulated_speed != 1 and not _SIMULATED.search(instrument.address):
                raise fault("simulated_speed", f"would falsify the times of {name}, which is not simulated. Remove it.")
            watched = {"scale", self.control.flow, self.control.pressure} if self.control else set()
            if self.control and watched & set(instrument.channels) and instrument.pace >= self.control.stale_seconds:
                raise fault(f"instruments.{name}", "is read too seldom for control.stale_seconds. Read it more often.")
            for channel, given in instrument.channels.items():
                _check_channel(f"instruments.{name}.channels.{channel}", channel, given)
        if self.control:
            try:
                self.control.check(self.channels, self.outputs)
            except InputError as error:
                raise InputError(*(fault(f"control.{f.place}", f.message).faults[0] for f in error.faults)) from None
        elif self.outputs:
            raise fault("control", "missing, so the outputs would have no effect. Add [control], or remove them.")
        return self


def _check_channel(place: str, name: str, channel: Channel) -> None:
    if not channel.local and name not in INPUTS:
        raise fault(
            place, f"is not an input. {suggest(name, INPUT_NAMES)} If it is for the control alone, add local = true."
        )
    try:
        if name in INPUTS:
            INPUTS[name].check_unit(channel.unit)
        elif not is_unit(channel.unit or "1"):
            raise InputError(f"unknown unit {channel.unit!r}. Write one that a rig file takes.")
    except InputError as error:
        raise fault(f"{place}.unit", str(error)) from None


def load_bench(path: str | PathLike[str]) -> BenchFile:
    try:
        return validate(BenchFile, parse_document(read_bytes(path)))
    except InputError as error:
        raise error.within(str(path)) from None
