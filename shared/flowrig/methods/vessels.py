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
    return x.step("Scale factor", x.step("Scale, end less start", end - start, "kg") * x["scale_factor"])


def _weighed(options: Options, x: Inputs) -> Values:
    """The true mass added: the PTB paper's Eq. 6.1, with the weights' density in the numerator."""
    in_tank = liquid_in_vessel(options, x, _tank_sensor(x))
    densities = in_tank, air(options, x), x["weights_density"], x["calibration_air_density"]
    x.step("Liquid density in the tank", in_tank, "kg/m3")
    x.step("Air density", densities[1], "kg/m3")
    return x.step("Air buoyancy", _net_reading(x) * in_range(buoyancy_factor, _DENSITIES, *densities))


def _diverted(x: Inputs, mass: Values, duration: Values) -> Values:
    if x.steps is not None:
        x.step("Mass flow", mass / duration, "kg/s")
    return x.step("Diverter timing", mass / (duration + x["diverter_error"]))


def dynamic_weighing(options: Options, x: Inputs, duration: Values) -> Values:
    """The NIST paper's Eqs. 7-9. The scale's two readings are the ends of the line fitted to the fill."""
    return x.step("Mass flow", _weighed(options, x) / duration, "kg/s")


def static_weighing(options: Options, x: Inputs, duration: Values) -> Values:
    return _diverted(x, _weighed(options, x), duration)


def volumetric_tank(options: Options, x: Inputs, duration: Values) -> Values:
    """The tank's volume is certified at 20 °C, and a warm tank holds more."""
    sensor = _tank_sensor(x)
    by_level = "tank_level" in x or "tank_sensitivity" in x
    at_20 = x["tank_level"] * x["tank_sensitivity"] if by_level and "tank_volume" not in x else x["tank_volume"]
    x.step("Tank volume at 20 °C", at_20, "m3")
    volume = x.step("Tank's expansion", at_20 * (1 + x["tank_expansion"] * (x[sensor] - 20)))
    density = x.step("Liquid density in the tank", liquid_in_vessel(options, x, sensor), "kg/m3")
    return _diverted(x, density * volume, duration)


def factor_z(options: Options, x: Inputs) -> Values:
    """Win's Eq. 3, in m³/kg. The balance is taken as adjusted in today's air, unless the rig says otherwise."""
    water, ambient = liquid_in_vessel(options, x, "water_temperature"), air(options, x)
    densities = water, ambient, x["weights_density"], x.get("calibration_air_density", ambient)
    return in_range(buoyancy_factor, _DENSITIES, *densities) / water


def gravimetric_volume(options: Options, x: Inputs) -> dict[str, Values]:
    """A flask's or a pipette's volume at 20 °C: Win's Eqs. 1 and 2."""
    z = x.step("Factor Z", factor_z(options, x), "m3/kg")
    volume = x.step("Volume at the water's temperature", _net_reading(x) * z, "m3")
    volume = x.step("Vessel's expansion", volume * (1 - x["vessel_expansion"] * (x["water_temperature"] - 20)))
    volume = x.step("Volume correction", volume + x["volume_correction"])
    error = {"error": volume / x["nominal_volume"] - 1} if "nominal_volume" in x else {}
    return {"volume": volume, "z_factor": z, **error}
