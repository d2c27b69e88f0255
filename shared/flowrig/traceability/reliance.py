"""Which inputs a run's results rest on, all the way up their chains, and how much."""

import datetime
from collections.abc import Iterator

from flowrig.methods.catalogue import ENDS, input_of
from flowrig.rig.certificate import Basis
from flowrig.rig.sensor import Probe
from flowrig.runs import Evaluated
from flowrig.uncertainty.estimates import Estimate
from flowrig.uncertainty.gum import linearise
from flowrig.uncertainty.sources import on_curve

Path = tuple[str, ...]


def probed(run: Evaluated) -> dict[str, Estimate]:
    """The run's results, with probes in place of errors."""
    if run.case is None:
        return {}
    sensors, inputs = run.rig.instruments, {}
    for reading, estimate in run.case.inputs.items():
        sensor = sensors.get(input_of(reading))
        probes = sensor.probes(estimate.value) if sensor else {}
        inputs[reading] = Estimate(estimate.value, {error: float(size) for error, size in probes.items()})
    for name in run.rig.curves:
        inputs |= on_curve(sensors[name], sensors[name].chain_probes)
    return {name: found for name, found in linearise(run.case.model, inputs).items() if name in run.estimates}


def relied_on(run: Evaluated) -> set[Path]:
    """An input that serves only another meter, or a master whose line was shut, is not among them."""
    keys = (error.cause.key for found in probed(run).values() for error, size in found.sizes.items() if size)
    return {key.path for key in keys if isinstance(key, Probe)}


def bases_of(runs: list[Evaluated], day: datetime.date) -> Iterator[Basis]:
    """Every input of these runs of one rig, with its chain."""
    rig = runs[-1].rig
    for name, sensor in rig.instruments.items():
        is_read = any(name + end in run.observation.readings for run in runs for end in ("", *ENDS))
        values = {run.case.inputs[name].value for run in runs if run.case and name in run.case.inputs}
        yield from sensor.bases(day, values.pop() if len(values) == 1 and not is_read else None, rig.id)
