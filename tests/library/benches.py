"""The smallest rigs, whose results are plain arithmetic."""

NO_AIR = {name: {"value": 0, "unit": "kg/m3"} for name in ("air_density", "calibration_air_density")}
PER_KG = {"value": 10, "unit": "1/kg"}
METER = {"pulses": {}, "nominal_k_factor": PER_KG}
SECOND_METER = {"pulses_2": {}, "nominal_k_factor_2": PER_KG}
SECOND_MASTER = {"master_pulses_2": {}, "master_k_factor_2": PER_KG}
AT_20 = {"value": 20, "unit": "degC"}
PIPE = {
    "pipe_volume": {"value": 500, "unit": "L"},
    "pipe_pressure": {"value": 101_325, "unit": "Pa"},
    "pipe_temperature": {"unit": "degC", "sources": [{"name": "digit", "standard": 0.1, "scope": "reading"}]},
}


def _rig(method, inputs, keys):
    inputs = {"duration": {"unit": "s"}} | inputs
    return {"id": "plain", "method": method, "fluid": "water", "meter_reads": "mass", "inputs": inputs} | keys


def weighing_rig(inputs=METER, **keys):
    """In a vacuum, so that the scale reads the mass."""
    return _rig("static_weighing", {"scale": {"unit": "kg"}, "tank_temperature": AT_20} | NO_AIR | inputs, keys)


def master_rig(inputs=METER, **keys):
    """Every meter gives 10 pulses a kilogram."""
    return _rig(
        "master_meter", {"master_pulses": {}, "master_k_factor": PER_KG} | inputs, {"master_reads": "mass"} | keys
    )


def rig_of_sources(count):
    """The flow has so many equal sources, which come with two certificates and together are 0.1 % of it."""
    source = {"input": "standard", "sizes": [1e-3 / count**0.5], "distribution": "rectangular"}
    sources = [source | {"name": f"part {n}"} for n in range(count)]
    own = {"number": "C-1", "sources": sources[:1000]}, {"number": "C-2", "sources": sources[1000:2000]}
    pulses = {"sources": [{"name": f"part {n}", "standard": 0} for n in range(2000, count)]}
    factor, error = ({"value": value, "certificate": each} for value, each in zip((1, 0), own, strict=True))
    return master_rig(METER | {"reference_factor": factor, "master_error": error, "pulses": pulses})
