"""A run's readings with the errors that the rig's sources give them."""

import math
from collections.abc import Hashable, Iterator, Mapping

from flowrig.arrays import Values
from flowrig.methods.catalogue import FROM_SERIES, input_of
from flowrig.methods.formulas import CURVE_ERRORS, FORMULA_ERRORS, between_points, curve_point
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.rig.sensor import AtNodes, Sensor
from flowrig.uncertainty.estimates import Cause, Error, Estimate, Label


def estimates_of(rig: Rig, run: Observation, readings: Mapping[str, Values], key: Hashable) -> dict[str, Estimate]:
    """Everything that the model reads. `key` tells this run from the others, for errors that are new in each.

    Readings may be arrays, with an item for each of several runs. The values and sizes then are too.
    """
    fitted = {*map(input_of, run.scatter), *FROM_SERIES}
    estimates = {}
    for reading, value in sorted(readings.items()):
        name = input_of(reading)
        sensor = rig.instruments[name]
        sizes = sensor.at(rig.inherited[name], value)
        occasions = {"rig": None, "run": key, "reading": (key, reading.removeprefix(name))}
        for label, lasts, size in sensor.sizes(value):
            if lasts != "reading" or name not in fitted:
                error = Error(rig.causes[label], occasions[lasts])
                sizes[error] = sizes.get(error, 0.0) + size
        if scatter := run.scatter.get(reading):
            cause = Cause((key, reading, "scatter"), name, scatter.source, scatter.dof, is_of_one_run=True)
            sizes[Error(cause)] = scatter.size
        estimates[reading] = Estimate(value, sizes)
    for name in rig.curves:
        estimates |= on_curve(rig.instruments[name], rig.inherited[name]) | dict(_interpolation(rig.instruments[name]))
    errors = dict(FORMULA_ERRORS)
    if run.water:
        series = Label(f"densitometer/{run.water.key[:16]}")
        fit = Cause(series, "water_density", "fit of the curve", run.water.curve.degrees_of_freedom)
        errors |= {name: Error(fit, term=term) for term, name in enumerate(CURVE_ERRORS)}
    return estimates | {formula: Estimate(0.0, {errors[formula]: 1.0}) for formula in rig.needs.formulas}


def on_curve(sensor: Sensor, nodes: AtNodes) -> dict[str, Estimate]:
    """How far each point of its curve may be off."""
    points = range(len(sensor.given.curve.flows) if sensor.given.curve and sensor.given.certificate else 0)
    return {
        curve_point(sensor.name, n): Estimate(
            0.0, {error: float(sizes[n]) for error, sizes in nodes.items() if sizes[n]}
        )
        for n in points
    }


def _interpolation(sensor: Sensor) -> Iterator[tuple[str, Estimate]]:
    cause = Cause(Label(sensor.label("interpolation")), sensor.name, "interpolation", distribution="rectangular")
    for n, half_width in enumerate(sensor.given.curve.interpolation if sensor.given.curve else ()):
        size = sensor.unit.factor * half_width / math.sqrt(3)
        yield between_points(sensor.name, n), Estimate(0.0, {Error(cause, term=n): size})
