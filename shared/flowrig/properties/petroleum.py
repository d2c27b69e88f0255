"""Crude oils, refined products and lubricating oils by API MPMS 11.1 (2004), section 11.1.6.1."""

from typing import Literal, get_args

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import fault, suggest
from flowrig.properties.ranges import Range
from flowrig.units import P0

Commodity = Literal["crude", "refined", "lubricating"]

_PSI = 6894.757293168
_WATER_AT_60F = 999.016
_SHIFT = 0.01374979547  # °F, by which 60 °F moves between ITS-90 and IPTS-68, twice
_TO_IPTS68 = (-3.536296, 7.438081, -1.871251, -4.089591, 1.269056, 1.080760, -0.267408, -0.148759, 0.0)

# The density at 60 °F from which a group applies, then its K0, K1 and K2. Refined products are gasolines, the
# transition zone, jet fuels and fuel oils.
_GROUPS = {
    "crude": np.array([(610.6, 341.0957, 0, 0)]),
    "lubricating": np.array([(800.9, 0, 0.34878, 0)]),
    "refined": np.array(
        [
            (610.6, 192.4571, 0.2438, 0),
            (770.352, 1489.067, 0, -0.0018684),
            (787.5195, 330.301, 0, 0),
            (838.3127, 103.872, 0.2701, 0),
        ]
    ),
}
_HEAVIEST = 1163.5
_TEMPERATURE = Range("temperature", -50.0, 150.0, "°C")
_PRESSURE = Range("pressure", 10e3, P0 + 1500 * _PSI + 1, "Pa")
_NAME = "API MPMS 11.1"


def density_of_api_gravity(api_gravity: Values) -> Values:
    """kg/m³ at 60 °F."""
    return 141.5 / (api_gravity + 131.5) * _WATER_AT_60F


def correction(
    density_60f: Values,
    t: Values,
    p: Values,
    commodity: Commodity,
    expansion: Values = 1.0,
    compressibility: Values = 1.0,
) -> Values:
    """CTPL, unrounded: the density at t and p over that at 60 °F and p0. The last two arguments scale α60 and Fp."""
    if commodity not in _GROUPS:
        raise fault("commodity", f"{commodity!r} is not known. {suggest(commodity, get_args(Commodity))}")
    groups = _GROUPS[commodity]
    base = Range("base density", groups[0, 0], _HEAVIEST, "kg/m3")
    rho = base.check(density_60f, f"{_NAME} for {commodity} oil", "Check the value, its unit and the commodity.")
    t = _TEMPERATURE.check(t, _NAME, "Check the reading and its unit.")
    p = _PRESSURE.check(p, _NAME, "Check the unit, and whether the pressure is a gauge one.")
    k0, k1, k2 = (column[np.searchsorted(groups[1:, 0], np.real(rho), "right")] for column in groups.T[1:])

    # The correlations are on IPTS-68, so both the temperature and the base density are moved to it.
    fahrenheit = 1.8 * (t - np.polyval(_TO_IPTS68, t / 630)) + 32
    a = _SHIFT / 2 * ((k0 / rho + k1) / rho + k2)
    b = (2 * k0 + k1 * rho) / (k0 + (k1 + k2 * rho) * rho)
    rho68 = rho * (1 + (np.exp(a * (1 + 0.8 * a)) - 1) / (1 + a * (1 + 1.6 * a) * b))
    alpha, warmer = expansion * ((k0 / rho68 + k1) / rho68 + k2), fahrenheit - 60.0068749
    thermal = np.exp(-alpha * warmer * (1 + 0.8 * alpha * (warmer + _SHIFT)))
    per_psi = (
        compressibility * 1e-5 * np.exp(-1.9947 + 0.00013427 * fahrenheit + (793920 + 2326 * fahrenheit) / rho68**2)
    )
    gauge = (p - P0) / _PSI * (np.real(p) >= P0)  # the standard takes a vacuum as 0 psig
    return thermal / (1 - per_psi * gauge)


def density_at_60f(density_15: Values, commodity: Commodity, expansion: Values = 1.0) -> Values:
    """From the density at 15 °C. Each turn gains three digits."""
    rho = density_15
    for _ in range(5):
        rho = density_15 / correction(rho, 15.0, P0, commodity, expansion)
    return rho


def petroleum_density(
    temperature_c: Values,
    pressure_pa: Values = P0,
    *,
    commodity: Commodity,
    density_15: Values = None,
    density_60f: Values = None,
    api_gravity: Values = None,
) -> Values:
    """Density in kg/m³, from −50 to 150 °C and to 1500 psig. Give one of the three base densities.

    >>> print(f"{petroleum_density(15, commodity='refined', density_15=840):.6f}")
    840.000000
    """
    if sum(base is not None for base in (density_15, density_60f, api_gravity)) != 1:
        raise fault("base density", "give exactly one of density_15, density_60f and api_gravity.")
    if density_15 is not None:
        density_60f = density_at_60f(np.asarray(density_15), commodity)
    elif api_gravity is not None:
        density_60f = density_of_api_gravity(np.asarray(api_gravity))
    return density_60f * correction(density_60f, temperature_c, pressure_pa, commodity)
