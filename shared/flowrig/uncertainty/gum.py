"""The law of propagation of uncertainty, JCGM 100:2008, clause 5 and annex G."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowrig.arrays import Floats, Values
from flowrig.results import Result
from flowrig.uncertainty.budgets import budgets
from flowrig.uncertainty.coverage import COVERAGE as COVERAGE
from flowrig.uncertainty.coverage import coverage_factor as coverage_factor
from flowrig.uncertainty.coverage import degrees_of_freedom as degrees_of_freedom
from flowrig.uncertainty.estimates import Error, Estimate

Model = Callable[[Mapping[str, Values]], Mapping[str, Values]]

_STEP = 2.0**-100
_CANCELLED = 1e-12

# From 256 KiB on, NumPy may swap a product's operands to reuse a temporary, and complex products then round otherwise.
_MOST_COLUMNS = 15_000


@dataclass(frozen=True)
class Linearised:
    """A model's outputs for several runs whose inputs have the same sources."""

    names: list[str]
    errors: list[Error]
    """As the first run has them."""
    values: Floats
    """By run and output."""
    sizes: Floats
    """By run, output and error."""


class Carried(Estimate):
    """One output of one run. Its sizes stay a row of numbers until they are wanted by name."""

    table: Linearised
    row: int
    _errors: Callable[[], Sequence[Error]]

    def __init__(self, value: float, table: Linearised, row: int, errors: Callable[[], Sequence[Error]]) -> None:
        vars(self).update(value=value, table=table, row=row, _errors=errors)

    @cached_property
    def sizes(self) -> dict[Error, float]:
        row = self.table.sizes[divmod(self.row, len(self.table.names))]
        return dict(zip(self._errors(), row.tolist(), strict=True))


def most_runs(inputs: int) -> int:
    """That `linearise_runs` may be given at once."""
    return max(_MOST_COLUMNS // inputs, 1)


def errors_of(inputs: Mapping[str, Estimate]) -> list[Error]:
    return list(dict.fromkeys(error for estimate in inputs.values() for error in estimate.sizes))


def linearise(model: Model, inputs: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """Each output of the model, with the inputs' errors carried through to first order."""
    found = linearise_runs(model, inputs, 1)
    outputs = zip(found.names, found.values[0].tolist(), found.sizes[0].tolist(), strict=True)
    return {name: Estimate(value, dict(zip(found.errors, sizes, strict=True))) for name, value, sizes in outputs}


def linearise_runs(model: Model, inputs: Mapping[str, Estimate], runs: int) -> Linearised:
    """The same for many runs in one pass. An input's value, and each of its sizes, is one number or one for each run.

    A run has a column for each input, and input i gets the imaginary step h in column i alone. The imaginary part of an
    output's column i is then h times its sensitivity to that input, exact to rounding, as nothing is subtracted.
    """
    stepped = np.zeros((len(inputs), len(inputs), runs), dtype=complex)
    for column, estimate in enumerate(inputs.values()):
        stepped[column] = estimate.value
        stepped[column, column] += 1j * _STEP
    with np.errstate(all="ignore"):  # the caller checks that the outputs are finite
        outputs = model(dict(zip(inputs, stepped.reshape(len(inputs), -1), strict=True)))
        found = np.empty((len(outputs), len(inputs) * runs), dtype=complex)
        for row, output in zip(found, outputs.values(), strict=True):
            row[:] = output
        columns = found.reshape(len(outputs), len(inputs), runs).swapaxes(0, 1)
        sizes = _carry(columns.imag / _STEP, inputs)
    table = np.array(list(sizes.values())).reshape(len(sizes), len(outputs), runs)
    return Linearised(list(outputs), list(sizes), columns[0].real.T.copy(), table.T.copy())


def _carry(sensitivities: Floats, inputs: Mapping[str, Estimate]) -> dict[Error, Floats]:
    sizes: dict[Error, Floats] = {}
    for sensitivity, estimate in zip(sensitivities, inputs.values(), strict=True):
        for error, size in estimate.sizes.items():
            total = (part := sensitivity * size) + (before := sizes.get(error, 0.0))
            sizes[error] = (
                np.where(abs(total) < _CANCELLED * abs(part), 0.0, total) if isinstance(before, np.ndarray) else total
            )
    return sizes


def summarise(estimate: Estimate, unit: str, fixed_k: float | None = None) -> Result:
    """The combined and expanded uncertainty, with the ranked budget."""
    return summarise_all([estimate], [unit], fixed_k)[0]


def summarise_all(estimates: Sequence[Estimate], units: Sequence[str], fixed_k: float | None) -> list[Result]:
    """The same for many, of which those with the same errors are worked out together."""
    alike: defaultdict[object, list[int]] = defaultdict(list)
    for place, estimate in enumerate(estimates):
        alike[id(estimate.table) if isinstance(estimate, Carried) else tuple(estimate.sizes)].append(place)
    results: dict[int, Result] = {}
    for places in alike.values():
        group = [estimates[place] for place in places]
        if isinstance(first := group[0], Carried):
            rows = np.array([each.row for each in group if isinstance(each, Carried)])
            errors, sizes = first.table.errors, first.table.sizes[np.divmod(rows, len(first.table.names))]
        else:
            errors, sizes = list(first.sizes), np.array([list(each.sizes.values()) for each in group], dtype=float)
        found = budgets(errors, [each.value for each in group], sizes, [units[place] for place in places], fixed_k)
        results.update(zip(places, found, strict=True))
    return [results[place] for place in range(len(estimates))]
