"""The air's density inside a model."""

from flowrig.arrays import Values
from flowrig.methods.inputs import Inputs, in_range
from flowrig.methods.options import Options
from flowrig.properties.air import FORMULAS, air_density

_NAMES = {quantity: f"air_{quantity}" for quantity in ("temperature", "pressure", "humidity")}


def air(options: Options, x: Inputs) -> Values:
    if "air_density" in x:
        return x["air_density"]
    formula = options.air_formula or "cipm2007"
    t, p, h = (_state(x, quantity) for quantity in _NAMES)
    density = in_range(air_density, _NAMES, t, p, 100 * h, formula)
    return density * (1 + x.formula_error("air") * FORMULAS[formula].relative_uncertainty)


def _state(x: Inputs, quantity: str) -> Values:
    """As measured; or, for a rig that gives its altitude instead, within the limits of the PTB paper's section 6.3."""
    if _NAMES[quantity] in x or "altitude" not in x:
        return x[_NAMES[quantity]]
    usual = {"temperature": (22.0, 5.0), "pressure": (101_312 - 12 * x["altitude"], 4000.0), "humidity": (0.5, 0.3)}
    value, half_width = usual[quantity]
    return value + x.formula_error(f"unmeasured {quantity}") * half_width / 3**0.5
