"""From the reference's mass flow to the flow at a meter, and the meter's indication against it."""

import math

import numpy as np

from flowrig.arrays import Values
from flowrig.methods.fluids import liquid_at, viscosity
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.methods.pipe import stored_mass

METERS_FIRST_STEP = "Reference mass flow"


def at_meter(options: Options, x: Inputs, reference: Values, duration: Values) -> dict[str, Values]:
    """For the meter that is `x.part`."""
    meter = options.meter(x.part)
    needs_density = meter.reads == "volume" or any(name in x for name in ("leak", "meter_pressure", "meter_diameter"))
    density = liquid_at(options, x, "meter_temperature", "meter_pressure") if needs_density else None

    side = 1 if meter.position == "upstream" else -1
    x.step(METERS_FIRST_STEP if x.part == 1 else f"{METERS_FIRST_STEP}, for meter {x.part}", reference, "kg/s")
    mass_flow = x.step("Reference factor", reference * x["reference_factor"])
    mass_flow = x.step(
        "Storage in the pipe", mass_flow + side * stored_mass(options, x, meter.pipe_sections) / duration
    )
    if "leak" in x:
        mass_flow = x.step("Leak", mass_flow + side * x["leak"] * density)
    results = {"mass_flow": mass_flow, "reference_mass": mass_flow * duration}
    if density is not None:
        x.step("Liquid density at the meter", density, "kg/m3")
        volume_flow = x.step("Volume flow at the meter", mass_flow / density, "m3/s")
        results |= {"volume_flow": volume_flow, "reference_volume": volume_flow * duration}
    if "meter_diameter" in x:
        results["reynolds_number"] = 4 * mass_flow / (math.pi * x["meter_diameter"] * viscosity(options, x, density))
    if meter.reads:
        results |= _indication(x, results[f"{meter.reads}_flow"], duration, "kg" if meter.reads == "mass" else "m3")
    return results


def _indication(x: Inputs, flow: Values, duration: Values, unit: str) -> dict[str, Values]:
    results = {}
    if "pulses" in x or not ("meter_total" in x or "meter_rate" in x):
        rate = x.step("Pulses", x["pulses"], "1") / x.get("pulse_duration", duration)
        results["k_factor"] = x.step("K-factor", rate / flow, f"1/{unit}")
    if "k_factor" in results and "nominal_k_factor" in x:
        ratio = results["k_factor"] / x["nominal_k_factor"]
    elif "meter_total" in x:
        start, end = x.ends("meter_total")
        ratio = (end - start) / duration / flow
    elif "meter_rate" in x:
        ratio = x["meter_rate"] / flow
    else:
        return results
    x.step("Indication over reference", ratio, "1")
    has_turned = np.any(np.real(ratio))  # a meter that has not is wrong by 100 %, and no factor mends that
    return results | {"error": ratio - 1} | ({"meter_factor": 1 / ratio} if has_turned else {})
