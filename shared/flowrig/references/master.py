"""A master meter's error curve, from runs in which it was the meter under test. The EuroLoop paper's sections 1-3."""

import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from flowrig.arrays import Floats
from flowrig.certificates.runs import Member, reading
from flowrig.errors import InputError, fault
from flowrig.methods.catalogue import numbered
from flowrig.offline import try_file
from flowrig.points import Repeats, repeats_of
from flowrig.references.outcome import Calibrated, Constant, Outcome, Task, figure, residuals
from flowrig.references.results import CurvePoint
from flowrig.rig.certificate import MOST_NODES
from flowrig.runs import Evaluated
from flowrig.traceability.reliance import bases_of, probed
from flowrig.uncertainty.estimates import Estimate, mean_of
from flowrig.units import Kind

_APART = 1.01  # the least ratio of two points' flows


def runs_of(task: Task) -> tuple[list[Evaluated], list[str]]:
    if task.rig is None:
        raise fault("rig", "missing. Give the rig on which the master was the meter under test.")
    return try_file(task.rig, task.content, ())[1:]


def master(task: Task, every_run: Sequence[Evaluated], remarks: Sequence[str]) -> Outcome:
    number = task.setup.meter
    members = [Member(run).of_meter(number).on(task.day) for run in every_run]
    runs = [member.run for member in members if member.counts]
    if not runs:
        raise InputError("no run is accepted. `flowrig reduce` says why.")
    rig, error = runs[-1].rig, numbered("error", number)
    if number not in rig.meter_numbers:
        raise fault("setup, meter", f"the rig {rig.id} has no meter {number}. Give one that it has.")
    reads = rig.meter(number).reads
    flow, flow_kind = numbered(f"{reads}_flow", number), Kind.MASS_FLOW if reads == "mass" else Kind.VOLUME_FLOW
    if not all({error, flow, numbered("k_factor", number)} <= run.estimates.keys() for run in runs):
        raise fault(
            "rig", "gives no error against flow. It needs the master's pulses, a nominal_k_factor and a duration."
        )
    if len(nominal := {reading(run, "nominal_k_factor", number) for run in runs}) > 1:
        raise fault("nominal_k_factor", "differs between the runs. One curve is for one K-factor: give it in the rig.")
    if len({run.rig.digest for run in runs}) > 1:
        raise InputError("the runs were made under different revisions of the rig. Use those of one.")

    def indicated(run: Evaluated) -> float:
        return run.estimates[flow].value * (1 + run.estimates[error].value)

    points = sorted(repeats_of(runs), key=lambda point: statistics.fmean(map(indicated, point.runs)))
    flows = [statistics.fmean(map(indicated, point.runs)) for point in points]
    _check_points(points, flows)
    means = [point.mean(error) for point in points]
    probes = [mean_of([probed(run)[error] for run in point.runs]) for point in points]
    errors = np.array([mean.value for mean in means])
    misfit = [
        (indicated(run), run.estimates[error].value - mean)
        for p, mean in zip(points, errors, strict=True)
        for run in p.runs
    ]
    part, k_kind = task.setup.part, Kind.PER_MASS if reads == "mass" else Kind.PER_VOLUME
    nodes = [Estimate(mean.value, mean.sizes | probe.sizes) for mean, probe in zip(means, probes, strict=True)]
    return Outcome(
        results={},
        residuals=residuals("indicated flow", flow_kind, np.array(misfit)[:, 0], np.array(misfit)[:, 1], Kind.NUMBER),
        calibrated=Calibrated(
            numbered("master_error", part),
            Kind.NUMBER,
            "%",
            nodes,
            flows=(flow_kind, flows),
            interpolation=list(_bows(np.array(flows), errors)),
        ),
        bases=list(bases_of(runs, task.days)),
        warnings=[*remarks, *_warnings(members, points)],
        constants=[Constant(numbered("master_k_factor", part), k_kind, k_kind.si, nominal.pop() or 0.0)],
        keys={"master_reads": "mass"} if reads == "mass" else {},
        origin=rig.id,
        curve=[
            CurvePoint(label=point.label, flow=figure(at, flow_kind), error=point.runs[-1].summary(error, mean))
            for point, at, mean in zip(points, flows, means, strict=True)
        ],
    )


def _check_points(points: Sequence[Repeats], flows: Sequence[float]) -> None:
    if not 2 <= len(points) <= MOST_NODES:
        raise InputError(f"a curve needs 2 to {MOST_NODES} points, and these runs make {len(points)}. Run other flows.")
    if flows[0] <= 0:
        raise InputError(f"the master did not turn at the point {points[0].label!r}. Leave that point out.")
    for (one, low), (other, high) in pairwise(zip(points, flows, strict=True)):
        if high < _APART * low:
            raise InputError(f"the points {one.label!r} and {other.label!r} are at one flow. Give them one label.")


def _bows(flows: Floats, errors: Floats) -> Iterator[float]:
    """How far each straight piece is from the parabolas, in the flow's logarithm, through its ends and a neighbour."""
    for n in range(len(flows) - 1) if len(flows) > 2 else ():
        between = np.linspace(flows[n], flows[n + 1], 21)[1:-1]
        share = (between - flows[n]) / (flows[n + 1] - flows[n])
        line, bows = errors[n] + (errors[n + 1] - errors[n]) * share, []
        for first in {max(n - 1, 0), min(n, len(flows) - 3)}:
            parabola = np.polyfit(np.log(flows[first : first + 3] / flows[n]), errors[first : first + 3], 2)
            bows.append(np.abs(np.polyval(parabola, np.log(between / flows[n])) - line) / (4 * share * (1 - share)))
        yield float(np.max(bows))


def _warnings(members: Sequence[Member], points: Sequence[Repeats]) -> Iterator[str]:
    for run in (member.run.observation for member in members):
        yield from (f"run {run.label} is {run.status}, and left out. {reason}" for reason in run.reasons)
    yield from dict.fromkeys(note for member in members if member.counts for note in member.run.observation.warnings)
    for point in points:
        yield from (f"point {point.label}: {warning}" for warning in point.point().warnings)
        if len(point.runs) == 1:
            yield f"point {point.label} has one run, so its uncertainty has no repeatability in it."
    if len(points) == 2:
        yield "two points say nothing of the curve between them. Add a third, or a source for it."
