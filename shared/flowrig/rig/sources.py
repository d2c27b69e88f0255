"""A source: one cause of error in an input."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from flowrig.documents import Document, Number, Text
from flowrig.errors import InputError, fault
from flowrig.uncertainty.estimates import Distribution

Scope = Literal["rig", "run", "reading"]

_RELATIVE = r"^\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(%|ppm)\s*$"
_DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


def fraction(size: float | str) -> float:
    """A number as it is, or a relative size as a fraction.

    >>> fraction("20 ppm")
    2e-05
    """
    if not isinstance(size, str):
        return size
    match = re.match(_RELATIVE, size)
    assert match is not None
    return float(match[1]) / (100 if match[2] == "%" else 1_000_000)


def _size(given: object) -> float | str:
    if isinstance(given, str) and re.match(_RELATIVE, given):
        return given
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given < 1e100:
        return float(given)
    raise InputError(
        f"{given!r:.60} is not a size. Write a number of zero or more without quotes or unit, or text such as "
        '"0.1 %" or "20 ppm".'
    )


Size = Annotated[
    float | str,
    PlainValidator(_size),
    WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": _RELATIVE}]}),
]


class Source(Document):
    """One cause of error, with exactly one size: a number in the input's unit, or a part of each reading."""

    name: Text
    """Its name in the budget."""
    standard: Size | None = None
    """A standard uncertainty; normal."""
    expanded: Size | None = None
    """An expanded uncertainty, with `k`; normal."""
    k: Annotated[Number, Field(ge=1)] | None = None
    """The coverage factor of `expanded`."""
    half_width: Size | None = None
    """The limits of a rectangular distribution, or of the one that `distribution` names."""
    distribution: Literal["rectangular", "triangular", "arcsine"] | None = None
    """The shape within `half_width`."""
    resolution: Size | None = None
    """The step of a display; rectangular."""
    dof: Annotated[Number, Field(ge=1)] | None = None
    """Degrees of freedom; infinite when absent."""
    shared: Text | None = None
    """Sources with one label are one error."""
    scope: Scope | None = None
    """How long the error stays the same: `reading` for a resolution and `rig` for the rest, when absent."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        given = [key for key in ("standard", "expanded", "half_width", "resolution") if getattr(self, key) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "no size"
            raise InputError(f"{self.name!r} has {found}. Give one of: standard, expanded, half_width, resolution.")
        if self.expanded is not None and self.k is None:
            raise fault("k", "missing. An expanded uncertainty needs its coverage factor, such as k = 2.")
        for key, partner in (("k", "expanded"), ("distribution", "half_width")):
            if getattr(self, key) is not None and given != [partner]:
                raise fault(key, f"has no effect on {given[0]}. Remove it, or give the size as {partner}.")
        return self

    @property
    def size(self) -> float | str:
        return next(s for s in (self.standard, self.expanded, self.half_width, self.resolution) if s is not None)

    @property
    def is_relative(self) -> bool:
        return isinstance(self.size, str)

    @property
    def shape(self) -> Distribution:
        bounded = self.half_width is not None or self.resolution is not None
        return self.distribution or ("rectangular" if bounded else "normal")

    @property
    def lasts(self) -> Scope:
        return self.scope or ("rig" if self.resolution is None else "reading")

    @property
    def standard_size(self) -> float:
        """The standard uncertainty: a fraction if the size is relative, and else in the input's unit."""
        divisor = math.sqrt(12) if self.resolution is not None else self.k or _DIVISORS.get(self.shape, 1.0)
        return fraction(self.size) / divisor
