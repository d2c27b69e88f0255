"""A run's readings with the errors that the rig's sources give them."""

from collections.abc import Hashable

from flowrig.methods.catalogue import FROM_SERIES, input_of
from flowrig.methods.formulas import CURVE_ERRORS, FORMULA_ERRORS
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.rig.sources import Source
from flowrig.uncertainty.estimates import Cause, Error, Estimate


def estimates_of(rig: Rig, run: Observation, readings: dict[str, float], key: Hashable) -> dict[str, Estimate]:
    """Everything that the model reads. `key` tells this run from the others, for errors that are new in each."""
    fitted = {*map(input_of, run.scatter), *FROM_SERIES}
    estimates = {}
    for reading, value in sorted(readings.items()):
        name = input_of(reading)
        sizes: dict[Error, float] = {}
        for source in rig.declared[name].sources:
            if source.lasts == "reading" and name in fitted:
                continue
            occasion = {"rig": None, "run": key, "reading": (key, reading.removeprefix(name))}[source.lasts]
            error, unit = Error(_cause(rig, name, source), occasion), rig.unit(name)
            size = source.standard_size * (value - unit.zero if source.is_relative else unit.factor)
            sizes[error] = sizes.get(error, 0.0) + size
        if scatter := run.scatter.get(reading):
            sizes[Error(Cause((key, reading, "scatter"), name, scatter.source, scatter.dof, is_of_one_run=True))] = (
                scatter.size
            )
        estimates[reading] = Estimate(value, sizes)
    errors = dict(FORMULA_ERRORS)
    if run.water:
        fit = Cause(("curve", run.water.key), "water_density", "fit of the curve", run.water.curve.degrees_of_freedom)
        errors |= {name: Error(fit, term=term) for term, name in enumerate(CURVE_ERRORS)}
    return estimates | {formula: Estimate(0.0, {errors[formula]: 1.0}) for formula in rig.needs.formulas}


def _cause(rig: Rig, name: str, source: Source) -> Cause:
    group = rig.shared[source.shared] if source.shared else [(name, source)]
    return Cause(
        key=("shared", source.shared) if source.shared else (name, source.name),
        input=", ".join(dict.fromkeys(name for name, _ in group)),
        source=", ".join(dict.fromkeys(source.name for _, source in group)),
        dof=source.dof or float("inf"),
        distribution=source.shape,
    )
