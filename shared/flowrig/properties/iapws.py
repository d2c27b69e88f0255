"""Air-free liquid water to 150 °C and 10 MPa: IAPWS-95's density, and IAPWS 2008's viscosity.

Both are Chebyshev series that tools/fit_water.py has fitted to those formulations.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial.chebyshev import chebval

from flowrig.arrays import Floats, Values
from flowrig.properties.ranges import Range
from flowrig.units import P0

HOTTEST, HIGHEST = 150.0, 10e6

DENSITY_HALF_WIDTH = 1e-5
"""Relative: what IAPWS-95 claims for the liquid to 423 K and 10 MPa. At 1 atm it claims a tenth of that."""

VISCOSITY_UNCERTAINTY = 0.005
"""Relative and standard: half of the 1 % that IAPWS 2008 claims for the liquid."""

_TEMPERATURE = Range("temperature", 0.0, HOTTEST, "°C")
_PRESSURE = Range("pressure", 10e3, HIGHEST, "Pa")
_ABOVE_BOILING = Range("pressure", 100.0, 1e9, "% of the vapour pressure")


def scaled(t: Values, p: Values) -> tuple[Values, Values]:
    return 2 * t / HOTTEST - 1, 2 * p / HIGHEST - 1


@cache
def _coefficients() -> dict[str, Floats]:
    return {name: np.array(c) for name, c in json.loads(Path(__file__).with_suffix(".json").read_text()).items()}


def _series(name: str, t: Values, p: Values) -> Values:
    x, y = np.broadcast_arrays(*scaled(t, p))
    return chebval(y, chebval(x, _coefficients()[name]), tensor=False)[()]


def _liquid(temperature_c: Values, pressure_pa: Values) -> tuple[Values, Values]:
    t = _TEMPERATURE.check(temperature_c, "IAPWS-95 in flowrig", "Check the reading and its unit.")
    p = _PRESSURE.check(pressure_pa, "IAPWS-95 in flowrig", "Check the unit, and whether the pressure is a gauge one.")
    boiling = np.exp(_series("log_boiling", np.real(t), 0.0))
    _ABOVE_BOILING.check(100 * np.real(p) / boiling, "liquid water", "The water would boil: check both readings.")
    return t, p


def iapws95_density(temperature_c: Values, pressure_pa: Values = P0) -> Values:
    """Density in kg/m³, within 0.01 ppm of IAPWS-95. Refuses a state in which water boils.

    >>> print(f"{iapws95_density(60):.4f}")
    983.1958
    """
    return _series("density", *_liquid(temperature_c, pressure_pa))


def water_viscosity(temperature_c: Values, pressure_pa: Values = P0) -> Values:
    """Dynamic viscosity in Pa s, within 0.002 % of IAPWS 2008.

    >>> print(f"{1000 * water_viscosity(20):.4f}")
    1.0016
    """
    return np.exp(_series("log_viscosity", *_liquid(temperature_c, pressure_pa)))
