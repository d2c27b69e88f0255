"""The tables of a rig file."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from flowrig.documents import Document, Flag, Number, Text
from flowrig.errors import InputError, fault
from flowrig.rig.sources import Size, Source, fraction


class Input(Document):
    """A named quantity in the method's model."""

    unit: Annotated[str, Field(max_length=40)] | None = None
    """Of `value`, of the sources' sizes, and of data that names no unit itself."""
    value: Number | None = None
    """Used when the data has none."""
    gauge: Flag = False
    """The readings are gauge pressures, to which 101 325 Pa is added."""
    sources: Annotated[tuple[Source, ...], Field(max_length=100)] = ()
    """Its causes of error."""
    same_as: Text | None = None
    """Another input whose sensor serves this one too: same reading, same errors."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.same_as and (self.unit is not None or self.value is not None or self.gauge or self.sources):
            raise fault("same_as", f"takes unit, value and sources from {self.same_as}. Remove the other keys here.")
        names = [source.name for source in self.sources]
        if twice := [name for name in names if names.count(name) > 1]:
            raise fault("sources", f"two are called {twice[0]!r}. Give each its own name.")
        return self


def _limit(size: float | str) -> float | str:
    if not 0 < fraction(size) < 1:
        raise InputError(f'{size!r} is not between 0 and 100 %. Write a limit such as "0.009 %".')
    return size


Limit = Annotated[Size, AfterValidator(_limit)]


class Criteria(Document):
    """What a fill must meet to be accepted. A limit is text such as "0.009 %", or a fraction."""

    slope_uncertainty: Limit = "0.009 %"
    """The most that the standard uncertainty of the scale's slope may be."""
    flow_variation: Limit = "0.1 %"
    """The most that the flow in a part of the window may depart from the mean, beyond what noise explains."""
    meter_variation: Limit = "1 %"
    """The same for the meter's pulses or register."""
    readings: Annotated[int, Field(strict=True, ge=4)] = 10
    """The fewest scale readings in the window."""


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f'{name!r} is not a text encoding. Write one such as "cp1252" or "shift_jis".') from None
    return codecs.lookup(name).name


class Format(Document):
    """Settles what a data file leaves ambiguous."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other one may then group thousands."""
    date_order: Literal["dmy", "mdy"] | None = None
    """How to read a date such as 03/04/2026."""
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    """For files that are not UTF-8 and carry no byte-order mark."""
