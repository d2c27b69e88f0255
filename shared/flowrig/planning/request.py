"""A plan file: the conditions to assume, and what to sweep."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from flowrig.documents import Document, Number, Text
from flowrig.errors import InputError, fault
from flowrig.rig.tables import Limit, Tag
from flowrig.units import Kind, parse_unit

_AMOUNT = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d{1,2})?)\s*(\S.*)")


def split_amount(text: str) -> tuple[float, str]:
    if not (match := _AMOUNT.fullmatch(text)) or not float(match[1]):
        raise InputError(f'{text!r} is not an amount. Write a number above zero with its unit, such as "20 m3/h".')
    return float(match[1]), match[2].strip()


def in_si(text: str, by_mass: Kind, by_volume: Kind) -> tuple[float, bool]:
    """The amount, and whether it is one of mass."""
    number, unit = split_amount(text)
    for kind in (by_mass, by_volume):
        try:
            return parse_unit(unit, kind).to_si(number), kind is by_mass
        except InputError:
            continue
    raise InputError(f"the unit {unit!r} does not fit. Write {by_mass.advice}; or {by_volume.advice}.")


def _of(by_mass: Kind, by_volume: Kind) -> AfterValidator:
    return AfterValidator(lambda text: in_si(text, by_mass, by_volume) and text)


class Sweep(Document):
    """One row of the table for each value."""

    over: Text
    """`flow`, `fill`, an input's name, or `INPUT.SOURCE` for the size of a source."""
    values: Annotated[tuple[Number | Text, ...], Field(min_length=1, max_length=100)]
    """Numbers in the unit of what they replace; or text, as that is written."""


class ScaleNoise(Document):
    """What decides the slope's uncertainty in dynamic weighing."""

    noise: Annotated[Number, Field(ge=0)]
    """The standard deviation of its readings about a line, in the scale's unit."""
    interval: Annotated[Number, Field(gt=0)]
    """Seconds between readings."""
    autocorrelation: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """Of that noise, at lag 1. A run's `fits.scale` has this and the noise."""


class Plan(Document):
    """The conditions under which a rig's uncertainty is wanted."""

    flow: Annotated[Text, _of(Kind.MASS_FLOW, Kind.VOLUME_FLOW)] | None = None
    """Such as "20 m3/h" or "15 kg/s". Every flow method needs it."""
    fill: Annotated[Text, _of(Kind.MASS, Kind.VOLUME)] | None = None
    """How much passes in a run, such as "500 kg" or "490 L". A prover's follows from its size."""
    assume: dict[Text, Number] = {}
    """Readings for the inputs that have no `value`, in the rig file's units."""
    tags: dict[Tag, Text] = {}
    """For a prover whose values go by section, detector or direction."""
    scale: ScaleNoise | None = None
    """Dynamic weighing needs it."""
    runs: Annotated[int, Field(strict=True, ge=1, le=100)] = 1
    """The result is the mean of so many."""
    repeatability: Limit | None = None
    """The relative standard deviation of single runs of the best meter."""
    result: Text | None = None
    """The result to plan for; when absent, the meter's K-factor or error, or else the flow or volume."""
    target: Limit | None = None
    """A relative expanded uncertainty, for which the smallest fill is wanted."""
    sweep: Sweep | None = None
    """When absent, the table has one row."""

    @model_validator(mode="after")
    def _target_has_a_fill(self) -> Self:
        if self.target and self.fill is None:
            raise fault("target", "asks for the smallest fill, but the plan has no `fill` to start from. Add one.")
        return self
