"""Mass flow from master meters."""

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import fault
from flowrig.methods.fluids import liquid_at
from flowrig.methods.formulas import between_points, curve_point
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.properties.ranges import Range


def master_meter(options: Options, x: Inputs, duration: Values) -> Values:
    """The EuroLoop paper's Eqs. 4 and 6, summed over masters in parallel."""
    return sum(_through(options, x.of_part(number), duration) for number in sorted({1, *x.parts_with("master_pulses")}))


def _through(options: Options, x: Inputs, duration: Values) -> Values:
    if np.all(is_shut := x.estimates.get(x.named("master_pulses")) == 0):
        return 0.0
    if np.any(is_shut):
        raise fault(x.named("master_pulses"), "its line is shut in only some of these runs. Compute them apart.")
    indicated = x["master_pulses"] / (x["master_k_factor"] * x.get("master_duration", duration))
    error, name = x["master_error"], x.named("master_error")
    if x.sensors.get(name) in x.curves:
        error = error + _on_curve(x, name, indicated, "kg/s" if options.master_reads == "mass" else "m3/s")
    x.step(f"Master {x.part}: indicated flow", indicated, "kg/s" if options.master_reads == "mass" else "m3/s")
    flow = x.step(f"Master {x.part}: its error", indicated / (1 + error))
    if options.master_reads == "mass":
        return flow
    density = liquid_at(options, x, "master_temperature", "master_pressure")
    return flow * x.step(f"Master {x.part}: liquid density", density, "kg/m3")


def _on_curve(x: Inputs, name: str, flow: Values, unit: str) -> Values:
    """Straight lines between the calibrated points, against the master's indicated flow."""
    sensor = x.sensors[name]
    flows, errors = x.curves[sensor]
    calibrated = Range(name, flows[0], flows[-1], unit)
    flow = calibrated.check(flow, "the master's error curve", "Run within it, or calibrate the master further.")
    below = np.searchsorted(flows[1:-1], np.real(flow))
    share, error = (flow - flows[below]) / np.diff(flows)[below], 0.0
    for n in np.unique(below).tolist():
        low, high = (errors[end] + x.readings.get(curve_point(sensor, end), 0.0) for end in (n, n + 1))
        bow = 4 * share * (1 - share) * x.readings.get(between_points(sensor, n), 0.0)
        error = error + (below == n) * (low + (high - low) * share + bow)
    return error
