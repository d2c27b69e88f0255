"""How a model gets its inputs."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import Fault, RangeError
from flowrig.methods.catalogue import ENDS, INPUTS


class Inputs:
    """One run's readings in SI, by input name.

    `sensors` maps each input that the rig declares to the one whose readings serve it: itself, unless it is `same_as`.
    """

    def __init__(self, readings: Mapping[str, Values], sensors: Mapping[str, str]) -> None:
        self._readings = readings
        self._sensors = sensors

    def __contains__(self, name: str) -> bool:
        return name in self._sensors

    def __getitem__(self, name: str) -> Values:
        """The input over the run: its one reading, or the mean of those at the start and the end."""
        if name not in self:
            return INPUTS[name].default
        if (sensor := self._sensors[name]) in self._readings:
            return self._readings[sensor]
        start, end = self.ends(name)
        return (start + end) / 2

    def get(self, name: str, otherwise: Values) -> Values:
        return self[name] if name in self else otherwise  # noqa: SIM401

    def ends(self, name: str) -> tuple[Values, Values]:
        """The input at the start and at the end of the run. A single reading serves for both."""
        sensor = self._sensors[name]
        start, end = (self._readings[sensor + end if sensor + end in self._readings else sensor] for end in ENDS)
        return start, end

    def formula_error(self, formula: str) -> Values:
        """A formula's own error, as a variable of mean 0 and variance 1."""
        return self._readings[formula]


def in_range(formula: Callable[..., Values], names: Mapping[str, str], *state: Values, **options: Any) -> Values:
    """`formula(*state, **options)`, with a refusal told in the rig's names for the quantities."""
    try:
        return formula(*state, **options)
    except RangeError as error:
        raise RangeError(*(Fault(names.get(f.place, f.place), f.message) for f in error.faults)) from None


class Tracer(Inputs):
    """Stands in for a run, to learn what a model asks for. It answers with empty arrays, which are in every range."""

    def __init__(self, declared: Collection[str]) -> None:
        super().__init__({}, {name: name for name in declared})
        self._nothing = np.empty(0)
        self.asked: dict[str, None] = {}
        self.asked_at_ends: set[str] = set()
        self.formulas: dict[str, None] = {}

    def __getitem__(self, name: str) -> Values:
        self.asked[name] = None
        return self._nothing

    def ends(self, name: str) -> tuple[Values, Values]:
        self.asked_at_ends.add(name)
        return self[name], self[name]

    def formula_error(self, formula: str) -> Values:
        self.formulas[formula] = None
        return self._nothing
