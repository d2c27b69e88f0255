"""The methods that collect the liquid in an open vessel, and weigh it or gauge it."""

from flowrig.arrays import Values
from flowrig.methods.air import air
from flowrig.methods.fluids import liquid_in_vessel
from flowrig.methods.inputs import Inputs, in_range
from flowrig.methods.options import Options
from flowrig.properties.z import buoyancy_factor

_DENSITIES = {"air density": "air_density or calibration_air_density", "weights density": "weights_density"}


def _tank_sensor(x: Inputs) -> str:
    return "meter_temperature" if "meter_temperature" in x and "tank_temperature" not in x else "tank_temperature"


def _net_reading(x: Inputs) -> Values:
    start, end = x.ends("scale")
    return (end - start) * x["scale_factor"]


def _weighed(options: Options, x: Inputs) -> Values:
    """The true mass added: the PTB paper's Eq. 6.1, with the weights' density in the numerator."""
    in_tank = liquid_in_vessel(options, x, _tank_sensor(x))
    densities = in_tank, air(options, x), x["weights_density"], x["calibration_air_density"]
    return _net_reading(x) * in_range(buoyancy_factor, _DENSITIES, *densities)


def dynamic_weighing(options: Options, x: Inputs, duration: Values) -> Values:
    """The NIST paper's Eqs. 7-9. The scale's two readings are the ends of the line fitted to the fill."""
    return _weighed(options, x) / duration


def static_weighing(options: Options, x: Inputs, duration: Values) -> Values:
    return _weighed(options, x) / (duration + x["diverter_error"])


def volumetric_tank(options: Options, x: Inputs, duration: Values) -> Values:
    """The tank's volume is certified at 20 °C, and a warm tank holds more."""
    sensor = _tank_sensor(x)
    by_level = "tank_level" in x or "tank_sensitivity" in x
    at_20 = x["tank_level"] * x["tank_sensitivity"] if by_level and "tank_volume" not in x else x["tank_volume"]
    volume = at_20 * (1 + x["tank_expansion"] * (x[sensor] - 20))
    return liquid_in_vessel(options, x, sensor) * volume / (duration + x["diverter_error"])


def factor_z(options: Options, x: Inputs) -> Values:
    """Win's Eq. 3, in m³/kg. The balance is taken as adjusted in today's air, unless the rig says otherwise."""
    water, ambient = liquid_in_vessel(options, x, "water_temperature"), air(options, x)
    densities = water, ambient, x["weights_density"], x.get("calibration_air_density", ambient)
    return in_range(buoyancy_factor, _DENSITIES, *densities) / water


def gravimetric_volume(options: Options, x: Inputs) -> dict[str, Values]:
    """A flask's or a pipette's volume at 20 °C: Win's Eqs. 1 and 2."""
    z = factor_z(options, x)
    volume = _net_reading(x) * z * (1 - x["vessel_expansion"] * (x["water_temperature"] - 20)) + x["volume_correction"]
    error = {"error": volume / x["nominal_volume"] - 1} if "nominal_volume" in x else {}
    return {"volume": volume, "z_factor": z, **error}
