"""A scale by build-up: a few weights are added, then water takes their place. The NIST paper's section 6.1."""

import math

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError, fault
from flowrig.methods.air import air
from flowrig.methods.inputs import Inputs
from flowrig.methods.options import Options
from flowrig.references.certify import without_probes
from flowrig.references.fit import Equations, fit
from flowrig.references.outcome import Calibrated, Constant, Outcome, Task, expanded, figure, plus, residuals
from flowrig.references.readings import Readings
from flowrig.references.results import Check
from flowrig.uncertainty.gum import summarise
from flowrig.units import Kind

_AIR, _STEEL = 1.2, 8000.0  # kg/m3: what conventional mass is defined by, in OIML D 28
_OF_THE_AIR = ["air_density", "air_temperature", "air_pressure", "air_humidity"]
_ANY_AIR = 0.25  # kg/m3: a half-width that reaches to 1800 m above the sea
_MARGIN = 0.01  # of the calibrated span
_FARTHEST = 0.05  # a factor that is further from 1 is a slip in the data


def scale(task: Task) -> Outcome:
    data = task.read(["scale_start", "scale_end", "weights", *_OF_THE_AIR])
    readings = Readings(data, task.setup, task.rig, own=["weights_density"], under_test=["scale"])
    start, end = readings.inputs().ends("scale")
    if len(wrong := np.flatnonzero(np.abs((end - start) / readings.value("weights") - 1) > _FARTHEST)):
        mend = "`weights` is what was added between the two readings. Check the row and the units."
        raise fault(f"line {data.table.lines[wrong[0]]}", f"the scale's rise is over 5 % from the weights. {mend}")
    loads, low, high = (start + end) / 2, float(start.min()), float(end.max())
    if np.ptp(loads) < np.mean(end - start) / 2:
        raise InputError("the fit is singular: every step is at one load. Put water in the weights' place, and go on.")
    place = (2 * loads - low - high) / (high - low)
    options = Options(method="static_weighing", fluid="water", air_formula=task.rig and task.rig.air_formula)
    has_air, before = _has_air(readings), readings.table("scale_factor")[1]
    # In a rig, a bare factor of 1 says that the scale has had no calibration here.
    has_last = readings.is_given("scale_factor") or before.certificate is not None or before.value not in (None, 1)

    def build_up(x: Inputs) -> Equations:
        """The factor may change steadily with the load: `bend` is by how much, from the middle to the top."""
        first, last_reading = x.ends("scale")
        rise = last_reading - first
        ambient = air(options, x) if has_air else _AIR
        felt = x["weights"] * (1 - ambient / x["weights_density"]) / (1 - _AIR / x["weights_density"])
        last = x["scale_factor"] if has_last else None

        def derive(found: Values) -> dict[str, Values]:
            drift = {} if last is None else {"drift": found[0] / last - 1}
            return {"scale_factor": found[0], "linearity": found[1] / 4, **drift}

        return Equations(felt, [rise, rise * place], derive)

    fitted = fit(readings, build_up, "every step is at one load. Put water in the weights' place, and go on.")
    found = fitted.estimates
    bow = summarise(without_probes(found["linearity"]), "")  # one that the data cannot show may be there all the same
    factor = plus(
        found["scale_factor"],
        "scale",
        "linearity",
        4 * math.hypot(bow.value, bow.standard_uncertainty) / math.sqrt(3),
        "rectangular",
    )
    factor = plus(factor, "scale", "departure of the steps", fitted.unexplained / np.mean(end - start))
    if not has_air:
        factor = plus(
            factor,
            "air_density",
            "not measured",
            _ANY_AIR / readings.value("weights_density") / math.sqrt(3),
            "rectangular",
        )
    checks = []
    if drift := found.get("drift"):
        factor = plus(factor, "scale", "drift", abs(drift.value) / math.sqrt(3), "rectangular")
        checks.append(
            Check.of("drift since the last calibration, against its uncertainty", drift.value, expanded(drift))
        )
    margin = _MARGIN * (high - low)
    covers = ("scale", Kind.MASS, low - margin, high + margin)
    return Outcome(
        results={name: (each, Kind.NUMBER) for name, each in (found | {"scale_factor": factor}).items()},
        residuals=residuals("load", Kind.MASS, loads, fitted.residuals, Kind.MASS),
        calibrated=Calibrated("scale_factor", Kind.NUMBER, "1", [factor], covers=covers),
        bases=list(readings.bases(task.days)),
        warnings=readings.warnings
        + [f"the air is taken as {_AIR} ± {_ANY_AIR} kg/m3. Give its density."] * (not has_air),
        covered=["scale"],
        constants=[
            Constant("calibration_air_density", Kind.DENSITY, "kg/m3", _AIR),
            Constant("weights_density", Kind.DENSITY, "kg/m3", _STEEL),
        ],
        figures={"residual_deviation": figure(fitted.deviation, Kind.MASS)},
        checks=checks + fitted.checks(Kind.MASS),
    )


def _has_air(readings: Readings) -> bool:
    """A rig that reads its air in each run has none to lend."""
    if any(map(readings.is_given, [*_OF_THE_AIR, "altitude"])):
        return True
    x = readings.inputs()
    names = _OF_THE_AIR[:1] if "air_density" in x else ["altitude"] if "altitude" in x else _OF_THE_AIR[1:]
    return all(readings.table(name)[1].value is not None for name in [*names, *filter(x.__contains__, _OF_THE_AIR)])
