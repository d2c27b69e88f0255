"""From observations to the model's inputs, and through the model."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.errors import Fault, InputError, RangeError, fault, suggest
from flowrig.methods.catalogue import ENDS, INPUTS, RESULTS, input_of
from flowrig.methods.inputs import Inputs, Steps
from flowrig.methods.model import model
from flowrig.observation import Observation
from flowrig.properties.ranges import Range
from flowrig.rig.rig import Rig
from flowrig.rig.tables import leaves
from flowrig.uncertainty.estimates import Error, Estimate
from flowrig.uncertainty.gum import Carried, Linearised, errors_of, linearise_runs
from flowrig.uncertainty.sources import estimates_of

Keyed = tuple[Hashable, Observation]
"""A run, after what tells it from the others for the errors that are new in each."""


@dataclass(frozen=True, eq=False)
class RunCase:
    """One run as the model takes it."""

    rig: Rig
    run: Observation
    key: Hashable
    _readings: Mapping[str, Floats]
    """Corrected: those of all the runs that it was computed with."""
    _place: int

    @cached_property
    def _own(self) -> dict[str, float]:
        return {name: float(values[self._place]) for name, values in self._readings.items()}

    @cached_property
    def inputs(self) -> Mapping[str, Estimate]:
        return estimates_of(self.rig, self.run, self._own, self.key)

    @cached_property
    def _errors(self) -> list[Error]:
        return errors_of(self.inputs)

    def errors(self) -> list[Error]:
        return self._errors

    @cached_property
    def model(self) -> "_Model":
        return _Model(self.rig, self.run, self.inputs, self._own)


class _Model:
    """`exact` has the readings without their errors."""

    def __init__(self, rig: Rig, run: Observation, inputs: Mapping[str, Estimate], exact: Mapping[str, Values]) -> None:
        self._rig, self._exact, self._water = rig, exact, run.water.curve if run.water else None
        read = {name: input_of(name) for name in exact}
        self._sensors = {name: sensor for name, sensor in rig.sensors.items() if sensor in read.values()}
        self._positive = [name for name, of in read.items() if INPUTS[of].sign == "positive" and inputs[name].sizes]

    def __call__(self, x: Mapping[str, Values], steps: Steps | None = None) -> dict[str, Values]:
        for name in self._positive:  # only a draw can fail this
            if np.any(impossible := np.real(x[name]) <= 0):
                raise RangeError(Fault(name, "is not above zero."), outside=impossible)
        return model(self._rig, Inputs(x, self._sensors, self._exact, self._rig.curves, self._water, steps=steps))


def form_of(run: Observation) -> Hashable:
    """Runs of one rig and one form differ only in their readings' values."""
    return tuple(run.readings), tuple(run.tags.items()), tuple(run.scatter.items()), run.water


def width_of(rig: Rig) -> int:
    """At least as many as the inputs of any of its runs."""
    return 3 * len(rig.own) + len(rig.needs.formulas) + sum(2 * len(flows) for flows, _ in rig.curves.values())


def computed(rig: Rig, runs: Sequence[Keyed]) -> list[tuple[RunCase, dict[str, Estimate]]]:
    """Runs of one form, with their results. Raises `InputError` if any is bad; for one run, that is its reason."""
    key, first = runs[0]
    with np.errstate(all="ignore"):  # what overflows is refused as not finite
        readings = _readings(rig, [run for _, run in runs])
        inputs = estimates_of(rig, first, readings, key)
    exact = dict(zip(readings, np.tile(list(readings.values()), len(inputs)), strict=True))
    table = _checked(linearise_runs(_Model(rig, first, inputs, exact), inputs, len(runs)))
    found = []
    for place, ((key, run), values) in enumerate(zip(runs, table.values.tolist(), strict=True)):
        case = RunCase(rig, run, key, readings, place)
        outputs, errors = enumerate(zip(table.names, values, strict=True), place * len(values)), case.errors
        estimates: dict[str, Estimate] = {name: Carried(x, table, row, errors) for row, (name, x) in outputs}
        found.append((case, estimates))
    return found


def _readings(rig: Rig, runs: list[Observation]) -> dict[str, Floats]:
    first = runs[0]
    read = dict(zip(first.readings, np.array([list(run.readings.values()) for run in runs], float).T, strict=True))
    given, means = (
        {name: np.full(len(runs), x, float) for name, x in same.items()}
        for same in (dict(from_rig(rig, first)), first.water.means if first.water else {})
    )
    readings = given | read | means
    _check_covered(rig, readings)
    readings = {reading: rig.instruments[input_of(reading)].corrected(x) for reading, x in readings.items()}
    objections = {reading: INPUTS[input_of(reading)].objection(_least(x)) for reading, x in readings.items()}
    if faults := [Fault(reading, objection) for reading, objection in objections.items() if objection]:
        raise InputError(*faults)
    return readings


def _least(values: Floats) -> float:
    return float(np.fmin.reduce(values))


def _check_covered(rig: Rig, readings: dict[str, Floats]) -> None:
    for name, certificate in rig.certificates.items():
        if covers := certificate.covers:
            for reading in (reading for reading in readings if input_of(reading) == covers.input):
                unit, covered = rig.unit(reading, covers.unit), Range(reading, covers.low, covers.high, covers.unit)
                certificate.check_covered(name, covered, (readings[reading] - unit.zero) / unit.factor)


def from_rig(rig: Rig, run: Observation) -> Iterator[tuple[str, float]]:
    """What the rig file gives for the readings that the run lacks."""
    read = set(map(input_of, run.readings))
    for name in rig.own:
        given = rig.declared[name]
        if given.start is not None:
            yield name + ENDS[0], rig.unit(name).to_si(given.start)
        elif name not in read and given.values is not None:
            table, keys = leaves(given.values, len(given.by)), tuple(run.tags.get(tag, "") for tag in given.by)
            if keys not in table:
                mend = suggest(".".join(keys), (".".join(known) for known in table))
                raise fault(name, f"the rig has no value for the {' and '.join(given.by)} {'.'.join(keys)!r}. {mend}")
            yield name, rig.unit(name).to_si(table[keys])
        elif name not in read and (value := rig.fallback(name)) is not None:
            yield name, value


def _checked(table: Linearised) -> Linearised:
    are_finite: Values = ((abs(table.values) < 1e100) & (abs(table.sizes) < 1e100).all(axis=2)).all(axis=0)
    for name, is_finite, least in zip(table.names, are_finite, table.values.min(axis=0).tolist(), strict=True):
        if not is_finite:
            raise fault(name, "has no finite value. Check the readings for a zero or a wrong unit.")
        if RESULTS[name].objection(least):
            raise fault(name, f"{least:.6g} is not above zero. Check the readings, and which is start and end.")
    return table
