"""Water by Tanaka et al., Metrologia 38 (2001) 301, as given by Win, Acta IMEKO 10 (2021), Eqs. 5-8."""

from flowrig.arrays import Values
from flowrig.properties.ranges import Range
from flowrig.units import P0

_TEMPERATURE = Range("temperature", 0.0, 40.0, "°C")
_PRESSURE = Range("pressure", 10e3, 10e6, "Pa")
_T68_PER_T90 = 1.00024


def water_density(
    temperature_c: Values, pressure_pa: Values = P0, *, air_free: bool = False, ipts68: bool = False
) -> Values:
    """Density of pure water in kg/m³, from 0 to 40 °C and from 10 kPa to 10 MPa absolute.

    ρ = a5 [1 − (t + a1)² (t + a2) / (a3 (t + a4))] · [1 + (k0 + k1 t + k2 t²)(p − p0)] + s0 + s1 t

    The last two terms are dissolved air, which `air_free` leaves out. `ipts68` takes the temperature on that scale.

    >>> print(f"{water_density(20):.5f}")
    998.20425
    """
    hot = 'Check the reading and its unit. For warmer water, "iapws95" serves.'
    t = _TEMPERATURE.check(temperature_c, "Tanaka's formula", hot)
    if ipts68:
        t = t / _T68_PER_T90
    at_p0 = 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))
    compressed = at_p0 * compression(t, pressure_pa)
    return compressed if air_free else compressed + (-4.612e-3 + 0.106e-3 * t)


def compression(t: Values, pressure_pa: Values) -> Values:
    """The density at this pressure over that at p0."""
    p = _PRESSURE.check(pressure_pa, "Tanaka's formula", "Check the unit, and whether the pressure is a gauge one.")
    return 1 + (50.74e-11 - 0.326e-11 * t + 0.00416e-11 * t * t) * (p - P0)


def water_formula_uncertainty(pressure_pa: Values = P0) -> Values:
    """Standard uncertainty of the formula itself, in kg/m³.

    4.5e-4 kg/m³ at p0 (Win, section 3.3). The compression term is linear in p, and so departs from IAPWS-95 by about
    0.5 ppm · ((p − p0) / MPa)², which is added in quadrature.
    """
    return (4.5e-4**2 + (5e-4 * ((pressure_pa - P0) / 1e6) ** 2) ** 2) ** 0.5
