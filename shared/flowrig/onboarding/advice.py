"""What a new rig file says of each input."""

from typing import NamedTuple

from flowrig.methods.options import Method


class Advice(NamedTuple):
    unit: str
    about: str
    sources: tuple[str, ...] = ("calibration",)
    """The usual ones, by their key in `SOURCES`."""


SOURCES = {
    "calibration": '{ name = "calibration", expanded = ?, k = 2 }',
    "resolution": '{ name = "resolution", resolution = ? }',
    "drift": '{ name = "drift", half_width = ? }',
    "handbook": '{ name = "handbook", half_width = ? }',
    "counting": '{ name = "counting", half_width = ?, scope = "run" }',
}
_READ, _LOOKED_UP = ("calibration", "resolution"), ("handbook",)
ADVICE = {
    "scale": Advice("kg", "The scale. An offset cancels, so give its calibration as a part of the reading", _READ),
    "duration": Advice("s", "How long the liquid was collected or measured", _READ),
    "pulses": Advice("", "The pulses of the meter under test", ("counting",)),
    "pulse_duration": Advice("s", "The time over which those pulses were counted", _READ),
    "nominal_k_factor": Advice("1/L", "The meter's own K-factor, against which its error is stated", ()),
    "meter_total": Advice("L", "The meter's register", ("resolution",)),
    "meter_rate": Advice("m3/h", "The flow that the meter indicates", ("resolution",)),
    "meter_temperature": Advice("degC", "The liquid at the meter", _READ),
    "meter_pressure": Advice("barg", "The liquid at the meter; barg is gauge, and bar absolute"),
    "tank_temperature": Advice("degC", "The liquid in the tank", _READ),
    "tank_level": Advice("mm", "The level in the tank", ("resolution",)),
    "tank_sensitivity": Advice("L/mm", "The tank's volume for each step of level, at 20 °C"),
    "tank_volume": Advice("L", "The volume in the tank, as it is at 20 °C", _READ),
    "tank_expansion": Advice("1/K", "The cubic expansion of the tank's material", _LOOKED_UP),
    "air_temperature": Advice("degC", "The air at the scale"),
    "air_pressure": Advice("hPa", "The air at the scale; absolute"),
    "air_humidity": Advice("%", "The air at the scale"),
    "air_density": Advice("kg/m3", "The air at the scale", ("drift",)),
    "prover_volume": Advice("m3", "The prover's certified volume at 20 °C"),
    "prover_length": Advice("m", "Between the prover's detectors, at 20 °C"),
    "prover_diameter": Advice("mm", "The prover's bore at 20 °C"),
    "prover_wall": Advice("mm", "The thickness of the prover's wall"),
    "prover_modulus": Advice("GPa", "The elastic modulus of the prover's wall", _LOOKED_UP),
    "prover_expansion": Advice("1/K", "The linear expansion of the prover's wall", _LOOKED_UP),
    "prover_temperature": Advice("degC", "The liquid in the prover", _READ),
    "prover_pressure": Advice("barg", "The liquid in the prover; barg is gauge, and bar absolute"),
    "wall_temperature": Advice("degC", "The prover's wall"),
    "master_pulses": Advice("", "The master meter's pulses", ("counting",)),
    "master_k_factor": Advice("1/L", "The master's K-factor, against which its error is stated", ()),
    "master_error": Advice("%", "The master's error; 0 unless given", ("calibration", "drift")),
    "master_duration": Advice("s", "The time over which the master's pulses were counted", _READ),
    "master_temperature": Advice("degC", "The liquid at the master", _READ),
    "master_pressure": Advice("barg", "The liquid at the master; barg is gauge, and bar absolute"),
    "water_temperature": Advice("degC", "The water in the vessel", _READ),
    "nominal_volume": Advice("mL", "The volume that the vessel is marked with", ()),
    "density_15": Advice("kg/m3", "The liquid's density at 15 °C"),
    "fluid_expansion": Advice("1/K", "The liquid's cubic expansion"),
    "fluid_compressibility": Advice("1/bar", "The liquid's compressibility", _LOOKED_UP),
    "densitometer_density": Advice("kg/m3", "The densitometer that measures the lab's water"),
    "densitometer_temperature": Advice("degC", "Its thermometer"),
    "diverter_error": Advice("s", "What the diverter adds to the duration; 0 unless given"),
}
BY_MASS = {"nominal_k_factor": "1/kg", "meter_total": "kg", "meter_rate": "kg/h"}
"""The units for a meter that reads mass."""

_AT_THE_METER = ("meter_temperature", "duration")
USUAL: dict[Method, tuple[str, ...]] = {
    "dynamic_weighing": ("meter_temperature",),
    "static_weighing": (*_AT_THE_METER, "diverter_error"),
    "volumetric_tank": (*_AT_THE_METER, "tank_temperature", "tank_level", "tank_sensitivity"),
    "piston_prover": _AT_THE_METER,
    "master_meter": (*_AT_THE_METER, "master_error"),
    "gravimetric_volume": ("nominal_volume",),
}
"""What a rig of each method usually has, beyond what its model cannot do without."""
