"""Points: the repeated runs at one flow."""

import dataclasses
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence

from flowrig.results import Point, Simulated, with_monte_carlo
from flowrig.runs import Evaluated
from flowrig.uncertainty.estimates import Cause, Error, Estimate, mean_of
from flowrig.uncertainty.gum import summarise_all
from flowrig.uncertainty.monte_carlo import Sampling, simulate

SAME_FLOW = 1.05
"""The ratio within which two flows are one."""

# What runs are grouped by, the first that they have, with the units of a point's label from large to small.
_SIZES = {
    "mass_flow": {"kg/s": 1.0, "g/s": 1e-3},
    "reference_mass": {"kg": 1.0, "g": 1e-3},
    "volume": {"L": 1e-3, "mL": 1e-6, "µL": 1e-9},
}


def group_by_flow(runs: Sequence[Evaluated]) -> list[Evaluated]:
    """Gives a point to each run that has none: accepted runs within 5 % of their lowest flow are one point.

    A rejected run takes the label of a point that its flow fits, and never moves one.
    """
    labels: dict[int, str] = {}
    measure = {
        i: next(filter(run.estimates.__contains__, _SIZES), None)
        for i, run in enumerate(runs)
        if not run.observation.point
    }
    for name, units in _SIZES.items():
        sizes = {i: runs[i].estimates[name].value for i in measure if measure[i] == name}
        groups: list[list[int]] = []
        for i in sorted((i for i in sizes if runs[i].observation.status == "accepted"), key=sizes.__getitem__):
            if groups and sizes[i] <= SAME_FLOW * sizes[groups[-1][0]]:
                groups[-1].append(i)
            else:
                groups.append([i])
        for group in groups:
            mean = statistics.fmean(sizes[i] for i in group)
            unit = next((unit for unit, size in units.items() if mean >= size / 10), list(units)[-1])
            label = f"{float(f'{mean / units[unit]:.3g}'):g} {unit}"
            labels |= {i: label for i in sizes if i not in labels and 1 / SAME_FLOW <= sizes[i] / mean <= SAME_FLOW}
            labels |= dict.fromkeys(group, label)
    return [
        dataclasses.replace(run, observation=run.observation.model_copy(update={"point": labels[i]}))
        if i in labels
        else run
        for i, run in enumerate(runs)
    ]


@dataclasses.dataclass(frozen=True)
class Repeats:
    """The accepted runs of one point."""

    label: str
    runs: list[Evaluated]

    @property
    def _names(self) -> list[str]:
        last = self.runs[-1]
        return [
            name
            for name in last.estimates
            if all(name in r.estimates and r.unit(name) == last.unit(name) for r in self.runs)
        ]

    def _scatter(self, name: str) -> Estimate:
        """s²/n, with n − 1 degrees of freedom."""
        if (n := len(self.runs)) == 1:
            return Estimate(0.0)
        size = statistics.stdev(run.estimates[name].value for run in self.runs) / n**0.5
        return Estimate(0.0, {Error(Cause("repeatability", "runs", "repeatability", n - 1)): size})

    def mean(self, name: str) -> Estimate:
        """With every source at its scope, plus the scatter."""
        mean = mean_of([run.estimates[name] for run in self.runs])
        return Estimate(mean.value, mean.sizes | self._scatter(name).sizes)

    def simulate(self, sampling: Sampling | None) -> Simulated:
        if sampling is None:
            return {}
        # In the order of their values, so that the order of a sheet's rows does not change the draws.
        ordered = sorted(self.runs, key=lambda run: [estimate.value for estimate in run.estimates.values()])
        means, scatter = ({name: of(name) for name in self._names} for of in (self.mean, self._scatter))
        return simulate([run.case for run in ordered if run.case], means, sampling, scatter)

    def point(self, sampling: Sampling | None = None) -> Point:
        last, names = self.runs[-1], self._names
        summaries = summarise_all(list(map(self.mean, names)), list(map(last.unit, names)), last.rig.coverage_factor)
        results = dict(zip(names, summaries, strict=True))
        found = with_monte_carlo(results, self.simulate(sampling))
        return Point(
            label=self.label, runs=[run.observation.label for run in self.runs], results=found, warnings=self._warnings
        )

    @property
    def _warnings(self) -> list[str]:
        runs, warnings = [run.observation for run in self.runs], []
        directions = Counter(run.tags["direction"] for run in runs if "direction" in run.tags)
        if len(set(directions.values())) > 1:
            counts = ", ".join(f"{count} {direction}" for direction, count in sorted(directions.items()))
            warnings.append(f"The directions do not weigh the same: {counts}.")
        if any(run.rig is not self.runs[0].rig and run.rig.digest != self.runs[0].rig.digest for run in self.runs):
            warnings.append("Its runs were made under different revisions of the rig.")
        if len(set(fills := [run.readings["scale_end"] for run in runs if run.fits])) < len(fills):
            warnings.append("Two of its runs are the same fill, but count as independent.")
        return warnings


def repeats_of(runs: Sequence[Evaluated]) -> list[Repeats]:
    """For each label that an accepted run has."""
    members: defaultdict[str, list[Evaluated]] = defaultdict(list)
    for run in runs:
        if run.observation.status == "accepted" and run.observation.point is not None:
            members[run.observation.point].append(run)
    return [Repeats(label, runs) for label, runs in members.items()]
