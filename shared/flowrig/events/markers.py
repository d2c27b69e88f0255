"""The start and the finish of a run."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from flowrig.documents import Day, Document, Text
from flowrig.errors import InputError, fault, suggest
from flowrig.events.base import Event, UnitText
from flowrig.events.samples import Reading
from flowrig.methods.catalogue import INPUT_NAMES, INPUTS, input_of


class MeterName(Document):
    """The meter under test. Plain text stands for its serial number."""

    serial: Text
    """Its serial number."""
    maker: Text | None = None
    """Who made it."""
    model: Text | None = None
    """The maker's name for the type."""

    def may_be(self, other: "MeterName") -> bool:
        """By the serial number, unless both name a maker or a model and these differ."""
        names = (self.maker, other.maker), (self.model, other.model)
        return self.serial == other.serial and all(a is None or b is None or a == b for a, b in names)


class Given(Document):
    """An input that is read once. A bare number stands for a value in the rig file's unit."""

    value: Reading
    """The reading."""
    unit: UnitText | None = None
    """When absent, the rig file's."""


def _short_for(key: str, plain: Any, full: Any) -> BeforeValidator:
    return BeforeValidator(lambda x: x if isinstance(x, dict | full) else {key: x}, json_schema_input_type=full | plain)


def _as_text(label: object) -> object:
    return str(label) if type(label) is int else label


Label = Annotated[Text, BeforeValidator(_as_text, json_schema_input_type=Text | int)]


MeterUnderTest = Annotated[MeterName, _short_for("serial", Text, MeterName)]


class Marker(Event):
    """`run_started` or `run_finished`. The two of a run have the same `run`; either may carry the rest."""

    type: Literal["run_started", "run_finished"]
    """Which end of the run this is."""
    run: Label
    """The run's label. It may be used again once the run has finished."""
    point: Label | None = None
    """The point that the run belongs to; when absent, runs are grouped by flow."""
    meter: MeterUnderTest | None = None
    """The meter under test."""
    section: Label | None = None
    """For a prover: the section that the piston sweeps."""
    detector: Label | None = None
    """For a prover: the pair of detectors. Runs of one pass may share a label, if both their markers name it."""
    direction: Label | None = None
    """For a prover: the way that the piston goes."""
    calibration: Label | None = None
    """Runs of one meter with the same label here are one calibration; when absent, those of one UTC day are."""
    date: Day | None = None
    """For a run that is entered afterwards: the day on which it was made. Certificates' due dates go by it."""
    void: Text | None = None
    """Why the sender gives the run up, as when it is aborted. The run is then rejected."""
    inputs: Annotated[dict[Text, Annotated[Given, _short_for("value", Reading, Given)]], Field(max_length=200)] = {}
    """Inputs read once, named as a run sheet's columns. A state in both markers is its start and its end."""

    @model_validator(mode="after")
    def _known_inputs(self) -> Self:
        for name, given in self.inputs.items():
            if input_of(name) not in INPUTS:
                raise fault(f"inputs.{name}", f"unknown input. {suggest(name, INPUT_NAMES)}")
            try:
                if given.unit is not None:
                    INPUTS[input_of(name)].check_unit(given.unit)
            except InputError as error:
                raise error.within(f"inputs.{name}.unit") from None
        return self
