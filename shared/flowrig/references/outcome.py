"""What passes between a procedure and the code that all of them share."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flowrig.arrays import Floats
from flowrig.references.certify import without_probes
from flowrig.references.data import Data, read_data
from flowrig.references.results import Check, CurvePoint, Residuals
from flowrig.references.setup import Setup
from flowrig.results import Value
from flowrig.rig.certificate import Basis, Days
from flowrig.rig.format import Format
from flowrig.rig.rig import Rig
from flowrig.uncertainty.estimates import Cause, Distribution, Error, Estimate, Label
from flowrig.uncertainty.gum import summarise
from flowrig.units import Kind


@dataclass(frozen=True)
class Task:
    content: bytes
    setup: Setup
    rig: Rig | None
    """On which the data were taken."""
    days: Days
    extras: Mapping[str, bytes] = field(default_factory=dict)
    """The files of a tank's checks."""
    warnings: list[str] = field(default_factory=list)
    """About the files that have been read."""

    @property
    def day(self) -> datetime.date:
        return self.days[1]

    def read(self, names: list[str], aliases: Mapping[str, str] | None = None, extra: str | None = None) -> Data:
        stated = self.setup.format or (self.rig.format if self.rig else Format())
        content = self.extras[extra] if extra else self.content
        data = read_data(content, names, aliases or {}, self.setup.columns, stated)
        self.warnings.extend(f"{extra}: {warning}" if extra else warning for warning in data.warnings)
        return data


@dataclass(frozen=True)
class Calibrated:
    """An input that gets the new certificate. Everything is in SI."""

    name: str
    kind: Kind
    unit: str
    """For a rig that has none of its own."""
    points: list[Estimate]
    """Its one value; or its curve or correction at each of `flows` or `readings`."""
    readings: list[float] | None = None
    flows: tuple[Kind, list[float]] | None = None
    interpolation: list[float] = field(default_factory=list)
    covers: tuple[str, Kind, float, float] | None = None


@dataclass(frozen=True)
class Constant:
    """An input that only gets a value, in SI."""

    name: str
    kind: Kind
    unit: str
    value: float


@dataclass(frozen=True)
class Outcome:
    results: dict[str, tuple[Estimate, Kind]]
    residuals: Residuals
    calibrated: Calibrated | None
    bases: list[Basis]
    warnings: list[str]
    constants: list[Constant] = field(default_factory=list)
    covered: list[str] = field(default_factory=list)
    """Further inputs whose errors the new certificate accounts for."""
    figures: dict[str, Value] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    keys: dict[str, Any] = field(default_factory=dict)
    """Other keys of the rig file, as it would write them. None removes one."""
    origin: str | None = None
    """What a later budget says that its errors are from; when absent, the certificate's number."""
    coefficients: list[float] | None = None
    curve: list[CurvePoint] | None = None


def residuals(across: str, across_kind: Kind, at: Floats, values: Floats, kind: Kind) -> Residuals:
    return Residuals(across=across, across_unit=across_kind.si, unit=kind.si, at=at.tolist(), values=values.tolist())


def figure(value: float, kind: Kind = Kind.NUMBER) -> Value:
    return Value(value=float(value), unit=kind.si)


def expanded(estimate: Estimate) -> float:
    return summarise(without_probes(estimate), "").expanded_uncertainty


def plus(estimate: Estimate, input_: str, source: str, size: float, shape: Distribution = "normal") -> Estimate:
    """With one more error of the procedure's own, by its standard uncertainty."""
    error = Error(Cause(Label(source), input_, source, distribution=shape, is_of_one_run=True))
    return Estimate(estimate.value, estimate.sizes | {error: float(size)})
