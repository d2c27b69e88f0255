"""A diverter's timing error, from long collections against short ones at one flow, as in ISO 4185."""

from functools import partial

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError
from flowrig.methods.inputs import Inputs
from flowrig.references.fit import Equations, fit
from flowrig.references.outcome import Calibrated, Outcome, Task, expanded, figure, residuals
from flowrig.references.readings import Readings
from flowrig.units import Kind

_NAMES = ["duration", "scale_start", "scale_end", "mass", "volume", "diversions", "pulses", "meter_rate"]
_LEAST_RATIO = 2.0
_ONE_FLOW = 0.02


def diverter(task: Task) -> Outcome:
    data = task.read(_NAMES)
    data.need("duration")
    readings = Readings(data, task.setup, task.rig)
    collected = next((name for name in ("mass", "volume") if name in readings.columns), "scale")
    each = readings.value("duration") / readings.value("diversions")
    if each.max() < _LEAST_RATIO * each.min():
        raise InputError(
            "the fit is singular: no collection is twice as long as another. Add a long one, or short ones."
        )

    def amount(x: Inputs) -> Values:
        return x[collected] if collected != "scale" else x.ends("scale")[1] - x.ends("scale")[0]

    def monitor(x: Inputs) -> Values:
        """In proportion to the flow, so that a drift of the flow is not taken for the diverter's."""
        if "pulses" in readings.columns:
            return x["pulses"] / x["duration"]
        return x["meter_rate"] if "meter_rate" in readings.columns else 1.0

    if np.min(amount(readings.inputs())) <= 0 or np.min(monitor(readings.inputs())) <= 0:
        raise InputError("a row has collected nothing, or has no flow. Check it, and which reading is start and end.")

    def timing(x: Inputs, weight: Values) -> Equations:
        """What is collected is Q (t + n Δt). So the apparent flow is a line in n / t, with the slope Q Δt."""
        apparent = amount(x) / x["duration"] / monitor(x)
        terms = [weight, weight * x["diversions"] / x["duration"]]
        return Equations(
            weight * apparent, terms, lambda found: {"diverter_error": found[1] / found[0], "flow": found[0]}
        )

    # The scatter may be the flow's, a like part of each row, or the scale's and the diverter's, a like amount.
    # Too few rows cannot tell which, and the wrong one can halve the uncertainty: so the less favourable fit counts.
    alike = "the collections are all alike. Add a long one, or short ones."
    fits = [
        (fit(readings, partial(timing, weight=weight), alike), weight) for weight in (1.0, readings.value("duration"))
    ]
    fitted, weight = max(fits, key=lambda found: expanded(found[0].estimates["diverter_error"]))
    error, relative = fitted.estimates["diverter_error"], fitted.residuals / weight / fitted.estimates["flow"].value
    if np.abs(relative).max() > _ONE_FLOW or abs(error.value) > each.min() / 2:
        raise InputError("the rows are not of one flow. Test one flow at a time, or add a `meter_rate` column.")
    flow = fitted.estimates["flow"].value * np.mean(monitor(readings.inputs()))
    return Outcome(
        results={"diverter_error": (error, Kind.TIME)},
        residuals=residuals("time a diversion", Kind.TIME, each, relative, Kind.NUMBER),
        calibrated=Calibrated("diverter_error", Kind.TIME, "s", [error]),
        bases=list(readings.bases(task.days)),
        warnings=readings.warnings,
        figures={"flow": figure(flow, Kind.VOLUME_FLOW if collected == "volume" else Kind.MASS_FLOW)},
    )
