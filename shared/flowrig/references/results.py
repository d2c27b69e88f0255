"""What a procedure answers, in SI units."""

import datetime
from typing import Any

from pydantic import Field

from flowrig.references.setup import ReferenceKind
from flowrig.results import Result, Shape, Value


class Residuals(Shape):
    """What the fit leaves unexplained in each row or run."""

    across: str
    """The quantity that they stand against."""
    across_unit: str
    """Its SI unit."""
    unit: str
    """Their own; "1" for a fraction."""
    at: list[float]
    """In the order of the data."""
    values: list[float]
    """Measured less fitted."""


class Check(Value):
    """A figure against its limit."""

    name: str
    """What is checked."""
    limit: float | None
    """The most that its size may be, in `unit`; null where none is set."""
    passed: bool | None
    """Null without a limit."""

    @classmethod
    def of(cls, name: str, value: float, limit: float | None, unit: str = "1") -> "Check":
        return cls(
            name=name, value=value, unit=unit, limit=limit, passed=None if limit is None else bool(abs(value) <= limit)
        )


class CurvePoint(Shape):
    """A point of a master's error curve."""

    label: str
    """As its runs give it."""
    flow: Value
    """As the master indicated it."""
    error: Result
    """A fraction."""


class Reference(Shape):
    """The calibration of one of a rig's own references."""

    kind: ReferenceKind
    """The procedure."""
    number: str
    """Of the certificate in `revision`. A density curve has none: it rests on the densitometer's."""
    date: datetime.date
    """Of the measurements."""
    results: dict[str, Result]
    """Each with its sources."""
    coefficients: list[float] | None = Field(default=None, exclude_if=lambda found: found is None)
    """For `density`: a0 to a3, for t in °C and kg/m3."""
    curve: list[CurvePoint] | None = Field(default=None, exclude_if=lambda found: found is None)
    """For `master`, by rising flow."""
    figures: dict[str, Value]
    """Statistics of the data."""
    residuals: Residuals
    """Of the fit."""
    checks: list[Check]
    """One that fails does not stop the result."""
    revision: dict[str, Any]
    """The keys of a rig file that change."""
    rig: dict[str, Any] | None
    """The whole rig with those changes, checked and ready to be registered; null where none was given."""
    warnings: list[str]
    """What a person should know."""
