"""Densitometer pairs to the cubic: the PTB paper's Eq. 4.2 and appendix A.1."""

import math

import numpy as np

from flowrig.methods.catalogue import FROM_SERIES
from flowrig.methods.inputs import Inputs
from flowrig.properties.measured import TERMS, fit_density
from flowrig.properties.water import water_density
from flowrig.references.fit import Equations, fit
from flowrig.references.outcome import Outcome, Task, figure, plus, residuals
from flowrig.references.readings import Readings
from flowrig.references.results import Check
from flowrig.rig.sources import fraction
from flowrig.units import Kind

_DENSITY, _TEMPERATURE = FROM_SERIES
_LIKE_WATER = 0.03


def density(task: Task) -> Outcome:
    data = task.read([_TEMPERATURE, _DENSITY], {_TEMPERATURE: "temperature", _DENSITY: "density"})
    data.need(_TEMPERATURE, _DENSITY)
    readings = Readings(data, task.setup, task.rig)
    t, rho = readings.value(_TEMPERATURE), readings.value(_DENSITY)
    curve = fit_density(t, rho)
    is_other = bool(np.abs(rho / water_density(t) - 1).max() > _LIKE_WATER)
    stated_at = 20.0 if t.min() <= 20 <= t.max() else round(float(t.mean()), 1)

    def cubic(x: Inputs) -> Equations:
        scaled = (x[_TEMPERATURE] - stated_at) / np.ptp(t)
        return Equations(x[_DENSITY], [scaled**power for power in range(TERMS)], lambda a: {"density": a[0]})

    fitted = fit(readings, cubic, "the temperatures lie too close together. Spread them over the range.")
    found = fitted.estimates["density"]
    found = plus(
        found, "fit", "approximation by a cubic", found.value * curve.approximation / math.sqrt(3), "rectangular"
    )
    # The rig fits the pairs itself and applies the two inputs' tables, so it gets the pairs as they were read.
    sensors = {name: readings.sensors[name] for name in FROM_SERIES}
    pairs = {
        name: sensor.written(sensor.given.conversion(kind, data.table.columns[name].unit).to_si(data.numbers[name]))
        for (name, sensor), kind in zip(sensors.items(), (Kind.DENSITY, Kind.TEMPERATURE), strict=True)
    }
    keys = {"fluid": "measured", "air_free": None, "ipts68": None}
    inputs = {"density_factor": None} | {
        name: sensor.given.model_dump(mode="json", exclude_defaults=True) for name, sensor in sensors.items()
    }
    series = {"temperatures": pairs[_TEMPERATURE].round(12).tolist(), "densities": pairs[_DENSITY].round(12).tolist()}
    return Outcome(
        results={"density": (found, Kind.DENSITY)},
        residuals=residuals("temperature", Kind.TEMPERATURE, t, curve.residuals, Kind.DENSITY),
        calibrated=None,
        bases=[],
        warnings=readings.warnings
        + ["this is not water. A rig would take it to be as compressible as water."] * is_other,
        figures={
            "temperature": figure(stated_at, Kind.TEMPERATURE),
            "residual_deviation": figure(fitted.deviation, Kind.DENSITY),
        },
        checks=[Check.of("largest residual", np.abs(curve.residuals / rho).max(), fraction(task.setup.limits.density))],
        keys=keys | {"densitometer": series, "inputs": inputs},
        coefficients=curve.coefficients,
    )
