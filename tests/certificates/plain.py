"""A master meter that is right within 0.02 % (k = 2), and sheets with known errors."""

RIG = {
    "id": "plain",
    "method": "master_meter",
    "fluid": "water",
    "master_reads": "mass",
    "meter_reads": "mass",
    "inputs": {
        "duration": {"unit": "s", "value": 100},
        "master_pulses": {},
        "master_k_factor": {"value": 1000, "unit": "1/kg"},
        "master_error": {"unit": "%", "sources": [{"name": "calibration", "expanded": 0.02, "k": 2}]},
        "pulses": {},
        "nominal_k_factor": {"value": 1000, "unit": "1/kg"},
    },
}


def sheet(errors):
    """From each flow in kg/s, with its runs' errors in per cent."""
    rows = [f"{1e5 * flow},{1e5 * flow * (1 + error / 100):.9f}" for flow in errors for error in errors[flow]]
    return "\n".join(["master_pulses,pulses", *rows])
