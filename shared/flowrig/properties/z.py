"""Factor Z, which turns a balance's reading of water into its volume."""

from flowrig.arrays import Values
from flowrig.properties.ranges import Range

AIR = Range("air density", 0.0, 2.0, "kg/m3")
LIQUID = Range("liquid density", 300.0, 15_000.0, "kg/m3")
WEIGHTS = Range("weights density", 2_000.0, 25_000.0, "kg/m3")


def buoyancy_factor(liquid: Values, air: Values, weights: Values, calibration_air: Values) -> Values:
    """True mass per unit of a scale's reading: (1 − ρ_cal / ρ_weights) / (1 − ρ_air / ρ_liquid), all in kg/m³."""
    name, mend = "the buoyancy correction", "Check the value and its unit."
    adjusted = 1 - AIR.check(calibration_air, name, mend) / WEIGHTS.check(weights, name, mend)
    return adjusted / (1 - AIR.check(air, name, mend) / LIQUID.check(liquid, name, mend))


def z_factor(water_density: Values, air_density: Values, weights_density: Values = 8000.0) -> Values:
    """Z in mL/g from densities in kg/m³: (1 − ρ_air / ρ_weights) / (ρ_water − ρ_air), by ISO 4787 and Win, Eq. 3.

    >>> print(f"{z_factor(998.204, 1.204):.6f}")
    1.002858
    """
    return 1000 * buoyancy_factor(water_density, air_density, weights_density, air_density) / water_density
