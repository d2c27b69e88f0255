"""A least-squares fit whose results keep the errors of its inputs. Each procedure is one pure function."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its parts load when they are first used

from flowrig.arrays import Floats, Values
from flowrig.errors import InputError
from flowrig.logs.line import fit_line, slope_uncertainty
from flowrig.methods.formulas import FORMULA_ERRORS
from flowrig.methods.inputs import Inputs
from flowrig.references.readings import Readings
from flowrig.references.results import Check
from flowrig.rig.sensor import Causes
from flowrig.uncertainty.estimates import Cause, Error, Estimate, Label
from flowrig.units import Kind

_STEP = 2.0**-100
_WORST_CONDITION = 1e4
_FEWEST_LEVELS = 5
_RARELY = 0.001

Shifts = dict[str, Values]


class Equations(NamedTuple):
    """In each row, `y` is a weighted sum of the `terms`. `derive` makes the results of those weights."""

    y: Values
    terms: Sequence[Values]
    derive: Callable[[Values], Mapping[str, Values]]


Procedure = Callable[[Inputs], Equations]


@dataclass(frozen=True)
class Fitted:
    estimates: dict[str, Estimate]
    """Their sizes include probes."""
    residuals: Floats
    deviation: float
    """The residuals' standard deviation."""
    expected: float
    """What the sources that are new in each row would give it."""
    freedom: int

    @property
    def unexplained(self) -> float:
        return math.sqrt(max(self.deviation**2 - self.expected**2, 0.0))

    def checks(self, kind: Kind) -> list[Check]:
        """Chi-squared, where sources say what scatter to expect. One sound set of data in 1000 fails it."""
        if not (self.expected and self.freedom):
            return []
        limit = self.expected * math.sqrt(scipy.special.chdtri(self.freedom, _RARELY) / self.freedom)
        return [Check.of("scatter, against what the sources explain", self.deviation, limit, kind.si)]


def fit(readings: Readings, procedure: Procedure, if_singular: str, times: Floats | None = None) -> Fitted:
    """Sources that are new in each row are in the scatter already, so the larger of the two counts.

    With `times`, the rows are a log and the fit a line, whose scatter may be correlated from row to row.
    """
    rows = readings.data.rows

    def matrices(shifts: Shifts) -> tuple[Values, Values, Equations]:
        found = procedure(readings.inputs(shifts))
        return found.y + np.zeros(rows), np.column_stack([term + np.zeros(rows) for term in found.terms]), found

    y, design, equations = matrices({})
    if (freedom := rows - design.shape[1]) < 0:
        raise InputError(f"{rows} rows are too few. The fit needs {design.shape[1] + 1} or more: add rows.")
    scales = np.linalg.norm(design, axis=0)
    if not (np.isfinite(scales).all() and np.isfinite(y).all()):
        raise InputError("the numbers are too large to compute with. Check the setup's values, and the units.")
    if not scales.all() or np.linalg.cond(design / scales) > _WORST_CONDITION:
        raise InputError(f"the fit is singular: {if_singular}")
    inverse = np.linalg.inv(np.linalg.qr(design / scales, mode="r")) / scales[:, None]
    weights = np.linalg.lstsq(design / scales, y)[0] / scales
    residuals = y - design @ weights

    def moved(shifts: Shifts) -> tuple[Values, Values, Equations]:
        """What one standard uncertainty does to the residuals, and to the weights."""
        dy, step, found = matrices({name: 1j * _STEP * size for name, size in shifts.items()})
        misfit = np.imag(dy - step @ weights) / _STEP
        return misfit, inverse @ (inverse.T @ (design.T @ misfit + np.imag(step).T @ residuals / _STEP)), found

    lasting, fresh = _errors(readings, times is not None)
    expected = math.sqrt(sum(float(np.mean(moved(shifts)[0] ** 2)) for shifts in fresh))
    if not (freedom or expected):
        mend = "Add a row, or give the readings their resolution or noise."
        raise InputError(f"{rows} rows are too few to show any scatter. {mend}")
    deviation = math.sqrt(residuals @ residuals / freedom) if freedom else 0.0
    spread, dof = deviation, float(freedom)
    if times is not None and deviation:
        line = fit_line(times, y)
        size, dof = slope_uncertainty(times, line)
        spread = size * math.sqrt(line.spread)
    spread, dof = (spread, dof) if spread >= expected else (expected, math.inf)
    scatter = Cause(Label("scatter"), "fit", "scatter", max(dof, 1.0), is_of_one_run=True)
    changes = {Error(scatter, term=n): (spread * column, equations) for n, column in enumerate(inverse.T)}
    changes |= {error: moved(shifts)[1:] for error, shifts in lasting.items()}
    sizes = {error: found.derive(weights + 1j * _STEP * change) for error, (change, found) in changes.items()}
    estimates = {
        name: Estimate(float(value), {error: float(np.imag(each[name])) / _STEP for error, each in sizes.items()})
        for name, value in equations.derive(weights).items()
    }
    if not all(math.isfinite(x) for each in estimates.values() for x in (each.value, *each.sizes.values())):
        raise InputError("the result has no finite value. Check the readings for a zero or a wrong unit.")
    return Fitted(estimates, residuals, deviation, expected, freedom)


def _errors(readings: Readings, is_log: bool) -> tuple[dict[Error, Shifts], list[Shifts]]:
    """What each error adds to the readings: those that last through all rows, and those that are new in each."""
    lasting: defaultdict[Error, Shifts] = defaultdict(dict)
    fresh: defaultdict[Error, Shifts] = defaultdict(dict)
    causes = readings.causes
    for formula in sorted(readings.formulas):
        lasting[FORMULA_ERRORS[formula]][formula] = 1.0
    for reading in readings.values:
        for is_fresh, error, size in _of_reading(readings, reading, causes, is_log):
            shifts = (fresh if is_fresh else lasting)[error]
            shifts[reading] = shifts.get(reading, 0.0) + size
    return lasting, list(fresh.values())


def _of_reading(readings: Readings, reading: str, causes: Causes, is_log: bool) -> Iterator[tuple[bool, Error, Values]]:
    sensor, value = readings.sensors[reading], readings.values[reading]
    for error, size in (sensor.at(sensor.inherited(causes), value) | sensor.probes(value)).items():
        yield False, error, size
    for source in sensor.given.sources:
        occasion = {"rig": None, "run": "here", "reading": reading}[source.lasts]
        error, size = Error(causes[sensor.label_of(source)], occasion), sensor.size(source, value)
        is_fresh = bool(np.ndim(value)) and source.lasts in (("reading",) if is_log else ("reading", "run"))
        yield is_fresh, error, size
        if is_fresh and is_log and source.resolution is not None and len(np.unique(value)) < _FEWEST_LEVELS:
            # A display that hardly moves can hide a steady drift: its steps do not average out.
            yield False, error, size * np.linspace(-1, 1, len(value)) / math.sqrt(2)
