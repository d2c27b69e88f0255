"""Mass flow from a weighing tank."""

from flowrig.arrays import Values
from flowrig.methods.densities import air, liquid
from flowrig.methods.inputs import Inputs, in_range
from flowrig.methods.options import Options
from flowrig.properties.z import buoyancy_factor
from flowrig.units import P0


def collected_mass(options: Options, x: Inputs) -> Values:
    """The true mass added to the open tank: the PTB paper's Eq. 6.1, with the weights' density in the numerator."""
    sensor = "meter_temperature" if "meter_temperature" in x and "tank_temperature" not in x else "tank_temperature"
    pressure = x.get("air_pressure", P0)
    in_tank = liquid(options, x, x[sensor], pressure, {"temperature": sensor, "pressure": "air_pressure"})
    names = {"air density": "air_density or calibration_air_density", "weights density": "weights_density"}
    densities = in_tank, air(options, x), x["weights_density"], x["calibration_air_density"]
    start, end = x.ends("scale")
    return (end - start) * x["scale_factor"] * in_range(buoyancy_factor, names, *densities)


def dynamic_weighing(options: Options, x: Inputs) -> Values:
    """The NIST paper's Eqs. 7-9. The scale's two readings are the ends of the line fitted to the fill."""
    return collected_mass(options, x) / x["duration"]
