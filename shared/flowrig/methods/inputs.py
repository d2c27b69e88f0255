"""How a model gets its inputs."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.errors import Fault, RangeError
from flowrig.methods.catalogue import ENDS, INPUTS, numbered
from flowrig.methods.options import MOST_PARTS
from flowrig.properties.measured import DensityCurve, fit_density

Steps = list[tuple[str, Values, str | None]]


@dataclass(frozen=True)
class Inputs:
    """One run's readings in SI, by input name."""

    readings: Mapping[str, Values]
    sensors: Mapping[str, str]
    """For each input that the rig declares, the one whose readings serve it: itself, unless it is `same_as`."""
    estimates: Mapping[str, Values] = field(default_factory=dict)
    """The readings without their errors."""
    curves: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """Flows and values, for the inputs that depend on flow."""
    water: DensityCurve | None = None
    part: int = 1
    """Which of several meters, masters or sections of pipe is meant."""
    steps: Steps | None = None
    """Where the workings are wanted, they gather here."""

    def step(self, name: str, value: Values, unit: str | None = None) -> Values:
        """Notes a line of the workings: a new quantity in this unit, or else the one before, corrected."""
        if self.steps is not None:
            self.steps.append((name, value, unit))
        return value

    def named(self, name: str) -> str:
        """This part's input: its own, or else the first part's where that may serve."""
        own = numbered(name, self.part)
        return own if own in self.sensors or (own in INPUTS and INPUTS[own].is_own) else name

    def of_part(self, number: int) -> "Inputs":
        return replace(self, part=number)

    def parts_with(self, name: str) -> list[int]:
        return [number for number in range(1, MOST_PARTS + 1) if numbered(name, number) in self.sensors]

    def without_errors(self) -> "Inputs":
        return replace(self, readings=self.estimates)

    def __contains__(self, name: str) -> bool:
        return self.named(name) in self.sensors

    def __getitem__(self, name: str) -> Values:
        """The input over the run: its one reading, or the mean of those at the start and the end."""
        if (sensor := self.sensors.get(self.named(name))) is None:
            return self.readings.get(self.named(name), INPUTS[name].default)  # a probe may move a default too
        if sensor in self.readings:
            return self.readings[sensor]
        start, end = self.ends(name)
        return (start + end) / 2

    def get(self, name: str, otherwise: Values) -> Values:
        return self[name] if name in self else otherwise  # noqa: SIM401

    def ends(self, name: str) -> tuple[Values, Values]:
        """The input at the start and at the end of the run. A single reading serves for both."""
        sensor = self.sensors[self.named(name)]
        start, end = (self.readings[sensor + end if sensor + end in self.readings else sensor] for end in ENDS)
        return start, end

    def formula_error(self, formula: str) -> Values:
        """One of `FORMULA_ERRORS`, as a variable of mean 0 and variance 1."""
        return self.readings[formula]


def in_range(formula: Callable[..., Values], names: Mapping[str, str], *state: Values, **options: Any) -> Values:
    """`formula(*state, **options)`, with a refusal told in the rig's names for the quantities."""
    try:
        return formula(*state, **options)
    except RangeError as error:
        raise RangeError(
            *(Fault(names.get(f.place, f.place), f.message) for f in error.faults), outside=error.outside
        ) from None


@cache
def _any_water() -> DensityCurve:
    return fit_density(range(10, 35, 5), [998.0] * 5)


@dataclass(frozen=True)
class Tracer(Inputs):
    """Stands in for a run, to learn what a model asks for. It answers with empty arrays, which are in every range."""

    asked: dict[str, None] = field(default_factory=dict)
    asked_at_ends: set[str] = field(default_factory=set)
    formulas: dict[str, None] = field(default_factory=dict)

    @classmethod
    def of(cls, declared: Collection[str], curves: Collection[str]) -> "Tracer":
        lines = dict.fromkeys(curves, (np.arange(2.0), np.zeros(2)))
        return cls({}, {name: name for name in declared}, {}, lines, _any_water())

    def __getitem__(self, name: str) -> Values:
        self.asked[self.named(name)] = None
        return np.empty(0)

    def ends(self, name: str) -> tuple[Values, Values]:
        self.asked_at_ends.add(self.named(name))
        return self[name], self[name]

    def formula_error(self, formula: str) -> Values:
        self.formulas[formula] = None
        return np.empty(0)
