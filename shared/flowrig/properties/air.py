"""Moist air by three formulas. Each takes t in °C, p in Pa and the relative humidity h in per cent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import Fault, RangeError, fault, suggest
from flowrig.properties.ranges import Range
from flowrig.units import P0, ZERO_CELSIUS

AirFormula = Literal["cipm2007", "oiml_r111", "jaeger_davis"]


def _cipm2007(t: Values, p: Values, h: Values) -> Values:
    """Picard et al., Metrologia 45 (2008) 149, with 400 µmol/mol of CO2."""
    kelvin = t + ZERO_CELSIUS
    saturation = np.exp(1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6.3431645e3 / kelvin)
    vapour = h / 100 * (1.00062 + 3.14e-8 * p + 5.6e-7 * t * t) * saturation / p
    second = (
        (1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t * t)
        + (5.707e-6 - 2.051e-8 * t) * vapour
        + (1.9898e-4 - 2.376e-6 * t) * vapour**2
    )
    compressibility = 1 - p / kelvin * second + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * vapour**2)
    molar_mass = 28.96546e-3 * (1 - vapour) + 18.01528e-3 * vapour
    return p * molar_mass / (compressibility * 8.314472 * kelvin)


def _oiml_r111(t: Values, p: Values, h: Values) -> Values:
    """OIML R 111-1, Eq. E.3-1, as in the PTB paper's Eq. 6.2."""
    return (0.34848 * p / 100 - 0.009 * h * np.exp(0.061 * t)) / (t + ZERO_CELSIUS)


def _jaeger_davis(t: Values, p: Values, h: Values) -> Values:
    """NBS Special Publication 700-1, as in the NIST paper's Eq. 18."""
    kelvin = t + ZERO_CELSIUS
    return 3.4848e-3 / kelvin * (p - 6.65287e8 * h * np.exp(-5315.56 / kelvin))


@dataclass(frozen=True)
class Formula:
    density: Callable[[Values, Values, Values], Values]
    relative_uncertainty: float
    temperature: tuple[float, float]
    humidity: tuple[float, float]

    @cached_property
    def ranges(self) -> tuple[Range, Range, Range]:
        return (
            Range("temperature", *self.temperature, "°C"),
            Range("pressure", 60e3, 110e3, "Pa"),
            Range("humidity", *self.humidity, "%"),
        )


FORMULAS = {
    "cipm2007": Formula(_cipm2007, 22e-6, (15, 27), (0, 100)),
    "oiml_r111": Formula(_oiml_r111, 2.4e-4, (15, 27), (20, 80)),
    # The NIST paper states no range or uncertainty. Over this one it stays within 3.5e-4 of ASHRAE RP-1485.
    "jaeger_davis": Formula(_jaeger_davis, 2e-4, (5, 35), (0, 100)),
}


def air_density(
    temperature_c: Values, pressure_pa: Values = P0, humidity_percent: Values = 50.0, formula: AirFormula = "cipm2007"
) -> Values:
    """Density of moist air in kg/m³. `FORMULAS` has each formula's range and uncertainty.

    >>> print(f"{air_density(20, 101325, 50):.6f}")
    1.199314
    """
    if formula not in FORMULAS:
        raise fault("formula", f"{formula!r} is not known. {suggest(formula, FORMULAS)}")
    chosen = FORMULAS[formula]
    state = (temperature_c, pressure_pa, humidity_percent)
    try:
        return chosen.density(*(span.check(x, formula, "") for span, x in zip(chosen.ranges, state, strict=True)))
    except RangeError as error:
        mended = (Fault(f.place, f.message + _mend(state)) for f in error.faults)
        raise RangeError(*mended, outside=error.outside) from None


def _serves(formula: Formula, state: tuple[Values, ...]) -> bool:
    return not any(span.outside(x).any() for span, x in zip(formula.ranges, state, strict=True))


def _mend(state: tuple[Values, ...]) -> str:
    for name, formula in FORMULAS.items():
        if _serves(formula, state):
            return f'The air formula "{name}" serves there.'
    return "No air formula serves there: check the reading and its unit, or give air_density."
