"""A liquid described by the lab's own coefficients."""

from flowrig.arrays import Values
from flowrig.properties.ranges import Range
from flowrig.units import P0

_TEMPERATURE = Range("temperature", -50.0, 150.0, "°C")
_PRESSURE = Range("pressure", 10e3, 100e6, "Pa")
_CHANGE = Range("fluid_expansion or fluid_compressibility", -20.0, 20.0, "%")


def linear_density(
    temperature_c: Values, pressure_pa: Values = P0, *, density_15: Values, expansion: Values, compressibility: Values
) -> Values:
    """Density in kg/m³ by van der Grinten and van der Stap (EuroLoop), Eq. 3.

    ρ = ρ15 (1 − γ (t − 15)) (1 + κ (p − p0)), with γ (`expansion`) in 1/K and κ (`compressibility`) in 1/Pa.

    The coefficients decide how far it holds. It refuses only what no such line describes: a state outside −50 to
    150 °C or 10 kPa to 100 MPa, or a correction of more than 20 %.

    >>> print(f"{linear_density(25, density_15=850, expansion=7e-4, compressibility=7e-10):.2f}")
    844.05
    """
    name, mend = "the linear fluid", "Check the value and its unit."
    thermal = expansion * (_TEMPERATURE.check(temperature_c, name, mend) - 15)
    elastic = compressibility * (_PRESSURE.check(pressure_pa, name, mend) - P0)
    for correction in (thermal, elastic):
        _CHANGE.check(100 * correction, "a linear correction", mend)
    return density_15 * (1 - thermal) * (1 + elastic)
