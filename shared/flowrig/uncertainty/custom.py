"""The uncertainty of a model that the caller writes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError, fault, suggest
from flowrig.results import Result, with_monte_carlo
from flowrig.uncertainty.estimates import Cause, Distribution, Error, Estimate
from flowrig.uncertainty.gum import COVERAGE, Model, coverage_factor, linearise, summarise
from flowrig.uncertainty.monte_carlo import Sampling, Trials, simulate


@dataclass(frozen=True, eq=False)
class Measured:
    """An input to `propagate`. One object given for two arguments is one measurement, with one error."""

    value: float
    standard_uncertainty: float
    dof: float = math.inf
    distribution: Distribution = "normal"

    def __post_init__(self) -> None:
        if not (math.isfinite(self.value) and 0 <= self.standard_uncertainty < math.inf and self.dof >= 1):
            raise InputError(f"{self} needs a finite value, a finite uncertainty of 0 or more, and a dof of 1 or more.")
        if self.distribution not in (known := get_args(Distribution)):
            raise fault("distribution", f"{self.distribution!r} is not known. {suggest(self.distribution, known)}")


@dataclass(frozen=True)
class _Case:
    model: Model
    inputs: Mapping[str, Estimate]


def propagate(
    model: Callable[..., Values],
    /,
    *,
    monte_carlo: Trials | None = None,
    seed: int = 0,
    probability: float = COVERAGE,
    **inputs: Measured | float,
) -> Result:
    """The value and budget of `model(**inputs)`, which must be written in NumPy's arithmetic.

    `monte_carlo` is a number of trials, or "auto". `probability` is that of the expanded uncertainty and the intervals.

    >>> area = propagate(lambda a, b: a * b, a=Measured(2, 0.03), b=Measured(1, 0.02))
    >>> print(area.value, f"{area.standard_uncertainty:.3f}", area.budget[0].input)
    2.0 0.050 b
    """
    if not inputs:
        raise InputError("the model has no inputs. Give them as keyword arguments.")
    sampling = Sampling("auto" if monte_carlo is None else monte_carlo, seed, probability)
    case = _Case(lambda values: {"y": model(**values)}, {name: _estimate(name, x) for name, x in inputs.items()})
    try:
        outputs = linearise(case.model, case.inputs)
    except TypeError as error:
        raise InputError(f"the model fails on complex arrays ({error}). Write it with NumPy's functions.") from error
    _check_analytic(model, case.inputs, outputs["y"])
    k = coverage_factor(summarise(outputs["y"], "").degrees_of_freedom, probability)
    found = {} if monte_carlo is None else simulate([case], outputs, sampling)
    return with_monte_carlo({"y": summarise(outputs["y"], "", k)}, found)["y"]


def _estimate(name: str, x: Measured | float) -> Estimate:
    if not isinstance(x, Measured):
        return Estimate(x)
    return Estimate(
        x.value, {Error(Cause(x, name, "standard uncertainty", x.dof, x.distribution)): x.standard_uncertainty}
    )


def _check_analytic(model: Callable[..., Values], inputs: Mapping[str, Estimate], output: Estimate) -> None:
    """A complex step sees no slope through abs() or a real part, so hold it against a plain difference."""

    def shifted(error: Error | None, by: float) -> float:
        moved = {name: x.value + by * (x.sizes.get(error, 0.0) if error else 0.0) for name, x in inputs.items()}
        with np.errstate(all="ignore"):
            return float(model(**{name: np.float64(value) for name, value in moved.items()}))

    if not math.isfinite(centre := shifted(None, 0.0)):
        raise InputError("the model has no finite value at these inputs. Check them.")
    step, combined = 1e-3, math.hypot(*output.sizes.values())
    for error, size in output.sizes.items():
        above, below = shifted(error, step), shifted(error, -step)
        bend = abs(above - 2 * centre + below) + abs(shifted(error, 2 * step) - 2 * above + centre)
        tolerance = 1e-3 * combined + (bend + 1e-14 * abs(centre)) / step
        if not abs((above - below) / (2 * step) - size) <= tolerance:
            mend = "Write it without abs(), min(), max() or rounding, and keep it away from its poles."
            raise fault(error.cause.input, f"the model is not smooth in this input. {mend}")
