"""Which inputs a run's results rest on, all the way up their chains, and how much."""

from collections.abc import Iterator

from flowrig.methods.catalogue import ENDS, INPUTS, input_of
from flowrig.rig.certificate import Basis, Days
from flowrig.rig.rig import Rig
from flowrig.rig.sensor import Probe, Sensor
from flowrig.rig.tables import Input
from flowrig.runs import Evaluated
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import linearise
from flowrig.uncertainty.sources import on_curve
from flowrig.units import Unit

Path = tuple[str, ...]


def sensors_of(rig: Rig) -> dict[str, Sensor]:
    """With the inputs that the rig leaves at their defaults, which may be wrong too."""
    left = [name for name in rig.needs.inputs if name not in rig.declared and INPUTS[name].default is not None]
    if "duration" not in rig.declared:
        left = [name for name in left if name != "diverter_error"]
    tables = {name: Input(unit=rig.kind(name).si) for name in left}
    return rig.instruments | {name: Sensor(name, table, Unit(), rig.id) for name, table in tables.items()}


def _values(run: Evaluated) -> dict[str, float]:
    defaults = {name: INPUTS[name].default or 0.0 for name in sensors_of(run.rig) if name not in run.rig.declared}
    return defaults | {reading: estimate.value for reading, estimate in run.case.inputs.items()} if run.case else {}


def probed(run: Evaluated) -> dict[str, Estimate]:
    """The run's results, with probes in place of errors."""
    if run.case is None:
        return {}
    sensors, inputs = sensors_of(run.rig), {}
    for reading, value in _values(run).items():
        sensor = sensors.get(input_of(reading))
        probes = sensor.probes(value) if sensor else {}
        inputs[reading] = Estimate(value, {error: float(size) for error, size in probes.items()})
    for name in run.rig.curves:
        inputs |= on_curve(sensors[name], sensors[name].chain_probes)
    return {name: found for name, found in linearise(run.case.model, inputs).items() if name in run.estimates}


def relied_on(run: Evaluated) -> set[Path]:
    """An input that serves only another meter, or a master whose line was shut, is not among them."""
    keys = (error.cause.key for found in probed(run).values() for error, size in found.sizes.items() if size)
    return {key.path for key in keys if isinstance(key, Probe)}


def bases_of(runs: list[Evaluated], days: Days) -> Iterator[Basis]:
    """Every input of these runs of one rig, with its chain."""
    rig, every = runs[-1].rig, list(map(_values, runs))
    for name, sensor in sensors_of(rig).items():
        is_read = any(name + end in run.observation.readings for run in runs for end in ("", *ENDS))
        values = {of_run[name] for of_run in every if name in of_run}
        yield from sensor.bases(days, values.pop() if len(values) == 1 and not is_read else None, rig.id)
