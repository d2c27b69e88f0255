"""The errors that formulas bring with them, which no rig file has to list."""

from flowrig.properties.measured import TERMS
from flowrig.uncertainty.estimates import Cause, Distribution, Error, Label

CURVE_ERRORS = [f"curve {term}" for term in range(TERMS)]
"""Of the fitted density curve. They belong to its series, so the run's estimates name them."""

_LINES: dict[str, tuple[str, str, Distribution]] = {
    "tanaka": ("water_density", "Tanaka's formula", "normal"),
    "iapws95": ("water_density", "IAPWS-95", "rectangular"),
    "unknown water": ("water_density", "unknown origin", "normal"),
    "cubic": ("water_density", "approximation by a cubic", "rectangular"),
    "viscosity": ("viscosity", "IAPWS 2008", "normal"),
    "oil expansion": ("expansion_factor", "API MPMS 11.1", "normal"),
    "oil compressibility": ("compressibility_factor", "API MPMS 11.1", "normal"),
    "air": ("air_density", "formula", "normal"),
    "unmeasured temperature": ("air_temperature", "not measured", "rectangular"),
    "unmeasured pressure": ("air_pressure", "not measured", "rectangular"),
    "unmeasured humidity": ("air_humidity", "not measured", "rectangular"),
}

FORMULA_ERRORS = {
    name: Error(Cause(Label(f"formula/{name}"), input_, source, distribution=shape))
    for name, (input_, source, shape) in _LINES.items()
}


def curve_point(name: str, number: int) -> str:
    """The model's name for the error of one point of an input's curve."""
    return f"{name} at {number}"


def between_points(name: str, number: int) -> str:
    """The same for the straight line from that point to the next, at its middle."""
    return f"{name} after {number}"
