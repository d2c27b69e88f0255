"""Points: the repeated runs at one flow."""

import dataclasses
import statistics
from collections import defaultdict
from collections.abc import Sequence

from flowrig.results import Point
from flowrig.runs import Evaluated
from flowrig.uncertainty.estimates import Cause, Error, Estimate, mean_of

_SAME_FLOW = 1.05


def group_by_flow(runs: Sequence[Evaluated]) -> list[Evaluated]:
    """Gives a point to each run that has none: accepted runs within 5 % of their lowest flow are one point.

    A rejected run takes the label of a point that its flow fits, and never moves one.
    """
    flows = {i: run.estimates["mass_flow"].value for i, run in enumerate(runs) if "mass_flow" in run.estimates}
    flows = {i: flow for i, flow in flows.items() if runs[i].observation.point is None}
    groups: list[list[int]] = []
    for i in sorted((i for i in flows if runs[i].observation.status == "accepted"), key=flows.__getitem__):
        if groups and flows[i] <= _SAME_FLOW * flows[groups[-1][0]]:
            groups[-1].append(i)
        else:
            groups.append([i])
    labels: dict[int, str] = {}
    for group in groups:
        mean = statistics.fmean(flows[i] for i in group)
        label = f"{float(f'{mean:.3g}'):g} kg/s" if mean >= 0.01 else f"{float(f'{1000 * mean:.3g}'):g} g/s"
        labels |= {i: label for i in flows if i not in labels and 1 / _SAME_FLOW <= flows[i] / mean <= _SAME_FLOW}
        labels |= dict.fromkeys(group, label)
    return [
        dataclasses.replace(run, observation=run.observation.model_copy(update={"point": labels[i]}))
        if i in labels
        else run
        for i, run in enumerate(runs)
    ]


def points_of(runs: Sequence[Evaluated]) -> list[Point]:
    """The point of each label that an accepted run has."""
    members: defaultdict[str, list[Evaluated]] = defaultdict(list)
    for run in runs:
        if run.observation.status == "accepted" and run.observation.point is not None:
            members[run.observation.point].append(run)
    return [_point(label, runs) for label, runs in members.items()]


def _point(label: str, runs: list[Evaluated]) -> Point:
    last = runs[-1]
    common = [
        name for name in last.estimates if all(name in r.estimates and r.unit(name) == last.unit(name) for r in runs)
    ]
    results = {name: last.summary(name, _mean([run.estimates[name] for run in runs])) for name in common}
    return Point(label=label, runs=[run.observation.label for run in runs], results=results)


def _mean(estimates: list[Estimate]) -> Estimate:
    """The mean with every source at its scope, plus s²/n with n − 1 degrees of freedom."""
    mean, n = mean_of(estimates), len(estimates)
    if n == 1:
        return mean
    scatter = statistics.stdev(estimate.value for estimate in estimates) / n**0.5
    return Estimate(mean.value, mean.sizes | {Error(Cause("repeatability", "runs", "repeatability", n - 1)): scatter})
