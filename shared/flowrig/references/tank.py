"""A tank's level or scale against standard volumes: the tank paper's Tables 2 to 4."""

import math

import numpy as np

from flowrig.arrays import Values
from flowrig.errors import InputError, fault
from flowrig.methods.inputs import Inputs
from flowrig.properties.water import water_density
from flowrig.references.fit import Equations, fit
from flowrig.references.outcome import Calibrated, Constant, Outcome, Task, figure, plus, residuals
from flowrig.references.readings import Readings
from flowrig.references.tank_checks import instability, tightness
from flowrig.results import Value
from flowrig.uncertainty.estimates import Estimate
from flowrig.units import Kind

_TEMPERATURES = ("tank_temperature", "standard_temperature")
_ALIASES = {"tank_level": "level", "tank_volume": "measured_volume"}
_FEWEST_VOLUMES = 3  # the paper's, for a scale on the neck
_FROM_EMPTY = 0.2  # a scale that deviates by more does not count from the empty tank
_MARGIN = 0.01  # of the calibrated span


def tank(task: Task) -> Outcome:
    data = task.read(["tank_level", "tank_volume", "standard_volume", *_TEMPERATURES], _ALIASES)
    by_volume = "tank_volume" in task.rig.inputs if task.rig else "tank_level" not in data.numbers
    shown, kind = ("tank_volume", Kind.VOLUME) if by_volume else ("tank_level", Kind.LENGTH)
    data.need("standard_volume", shown)
    readings = Readings(data, task.setup, task.rig, under_test=list(_ALIASES), raw=[*_ALIASES, "tank_sensitivity"])
    if (count := len(np.unique(readings.value("standard_volume")))) < _FEWEST_VOLUMES:
        raise InputError(f"{count} standard volumes are too few. Measure {_FEWEST_VOLUMES} or more, over the range.")
    marks = readings.value(shown)
    margin = _MARGIN * np.ptp(marks)
    ends = [float(marks.min() - margin), float(marks.max() + margin)]
    known = [name for name in _TEMPERATURES if readings.is_given(name)]

    def at_20(x: Inputs) -> Values:
        """The standard's water, as much as it fills of the tank at 20 °C."""
        if not known:
            return x["standard_volume"]
        in_tank, in_standard = x[known[0]], x[known[-1]]
        poured = x["standard_volume"] * (1 + x["standard_expansion"] * (in_standard - 20))
        return poured * water_density(in_standard) / water_density(in_tank) / (1 + x["tank_expansion"] * (in_tank - 20))

    def line(x: Inputs) -> Equations:
        def derive(found: Values) -> dict[str, Values]:
            at = {"low": ends[0], "high": ends[1], "largest": marks.max()}
            return {
                "slope": found[1],
                **{name: found[0] + found[1] * (mark - marks.mean()) for name, mark in at.items()},
            }

        return Equations(at_20(x), [1.0, x[shown] - marks.mean()], derive)

    fitted = fit(readings, line, f"{shown} hardly changes. Check that column.")
    if (slope := fitted.estimates["slope"]).value <= 0:
        raise fault(
            f"column {data.table.columns[shown].heading!r}", "does not rise with the standard volume. Check it."
        )
    volumes = {
        name: plus(fitted.estimates[name], "tank", "departure from a line", fitted.unexplained)
        for name in ("low", "high", "largest")
    }
    per_mark = 1.0 if by_volume else slope.value
    corrections = [
        Estimate(volumes[name].value / per_mark - mark, {e: size / per_mark for e, size in volumes[name].sizes.items()})
        for name, mark in zip(("low", "high"), ends, strict=True)
    ]
    standard = at_20(readings.inputs())
    figures = _deviations(readings, standard) | {"residual_deviation": figure(fitted.deviation, Kind.VOLUME)}
    return Outcome(
        results={"tank_volume": (volumes["largest"], Kind.VOLUME)}
        | ({} if by_volume else {"tank_sensitivity": (slope, Kind.AREA)}),
        residuals=residuals("standard volume", Kind.VOLUME, standard, fitted.residuals, Kind.VOLUME),
        calibrated=Calibrated(shown, kind, "L" if by_volume else "mm", corrections, readings=ends),
        bases=list(readings.bases(task.days)),
        warnings=readings.warnings
        + ["no temperature is given, so the standard volumes are taken as at 20 °C."] * (not known),
        constants=[] if by_volume else [Constant("tank_sensitivity", Kind.AREA, "L/mm", slope.value)],
        figures=figures,
        checks=[*instability(task), *tightness(task, float(standard.max()), None if by_volume else slope.value)],
    )


def _deviations(readings: Readings, standard: Values) -> dict[str, Value]:
    """Of the tank as it was marked: by the volumes read off it, or else by its nominal sensitivity."""
    if "tank_volume" in readings.columns:
        deviations = readings.value("tank_volume") - standard
    elif readings.table("tank_sensitivity")[1].value is not None:
        deviations = readings.value("tank_level") * readings.value("tank_sensitivity") - standard
    else:
        return {}
    if np.abs(deviations / standard).max() > _FROM_EMPTY:
        return {}
    return {
        "mean_deviation": figure(deviations.mean(), Kind.VOLUME),
        "standard_deviation_of_mean": figure(deviations.std(ddof=1) / math.sqrt(len(deviations)), Kind.VOLUME),
    }
