"""The GUM budget of a model that the caller writes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError, fault
from flowrig.results import Result
from flowrig.uncertainty.estimates import Cause, Error, Estimate
from flowrig.uncertainty.gum import linearise, summarise


@dataclass(frozen=True, eq=False)
class Measured:
    """An input to `propagate`. One object given for two arguments is one measurement, with one error."""

    value: float
    standard_uncertainty: float
    dof: float = math.inf

    def __post_init__(self) -> None:
        if not (math.isfinite(self.value) and 0 <= self.standard_uncertainty < math.inf and self.dof >= 1):
            raise InputError(f"{self} needs a finite value, a finite uncertainty of 0 or more, and a dof of 1 or more.")


def propagate(model: Callable[..., Values], /, **inputs: Measured | float) -> Result:
    """The value and first-order budget of `model(**inputs)`, which must be written in NumPy's arithmetic.

    >>> area = propagate(lambda a, b: a * b, a=Measured(2, 0.03), b=Measured(1, 0.02))
    >>> print(area.value, f"{area.standard_uncertainty:.3f}", area.budget[0].input)
    2.0 0.050 b
    """
    if not inputs:
        raise InputError("the model has no inputs. Give them as keyword arguments.")
    estimates = {
        name: Estimate(x.value, {Error(Cause(x, name, "standard uncertainty", x.dof)): x.standard_uncertainty})
        if isinstance(x, Measured)
        else Estimate(x)
        for name, x in inputs.items()
    }
    try:
        output = linearise(lambda values: {"y": model(**values)}, estimates)["y"]
    except TypeError as error:
        raise InputError(f"the model fails on complex arrays ({error}). Write it with NumPy's functions.") from error
    _check_analytic(model, estimates, output)
    return summarise(output, "")


def _check_analytic(model: Callable[..., Values], inputs: dict[str, Estimate], output: Estimate) -> None:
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
