"""Runs, points and budgets as tables for people."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flowrig.display import percent, rounded
from flowrig.methods.catalogue import numbered
from flowrig.results import Point, Result, Run
from flowrig.rig.rig import Rig
from flowrig.stored import BudgetedRun
from flowrig_cli.output import print_table, printable

_LARGEST_SOURCES = 8

_OF_A_METER = ("k_factor", "nominal_k_factor", "error", "reynolds_number")
_VOLUMES = {"m3": 1.0, "L": 1e-3, "mL": 1e-6, "µL": 1e-9}
_QUANTITIES = {
    "volume_flow": ("Volume flow", {"m3/h": 1 / 3600, "L/h": 1e-3 / 3600}),
    "mass_flow": ("Mass flow", {"kg/s": 1.0, "g/s": 1e-3}),
    "reference_volume": ("Volume", _VOLUMES),
    "reference_mass": ("Mass", {"kg": 1.0, "g": 1e-3}),
    "volume": ("Volume", {"mL": 1e-6, "µL": 1e-9}),
}

AnyRun = Run | BudgetedRun


@dataclass(frozen=True)
class Shown:
    """A result in the unit that people read it in."""

    name: str
    title: str
    unit: str
    factor: float

    @property
    def heading(self) -> str:
        return f"{self.title}\n{self.unit}"

    def cell(self, results: Mapping[str, Result]) -> str:
        if (result := results.get(self.name)) is None:
            return ""
        return " ± ".join(rounded(result.value / self.factor, result.expanded_uncertainty / self.factor))


def shown_results(rig: Rig, runs: Sequence[AnyRun]) -> list[Shown]:
    """The flow or quantity, then each meter's K-factor in the rig file's unit and its error."""
    largest: dict[str, Result] = {}
    for name, result in (item for run in runs for item in run.results.items()):
        largest[name] = max(largest.get(name, result), result, key=lambda found: found.value)
    order = ["volume_flow", "reference_volume"] * (rig.meter_reads == "volume") + [
        "mass_flow",
        "reference_mass",
        "volume",
    ]
    shown = []
    if name := next(filter(largest.__contains__, order), ""):
        title, units = _QUANTITIES[name]
        unit = next((unit for unit, size in units.items() if largest[name].value >= size / 10), list(units)[-1])
        shown.append(Shown(name, title, unit, units[unit]))
    for number in rig.meter_numbers:
        k_factor, nominal, error, reynolds = (numbered(name, number) for name in _OF_A_METER)
        which = f" {number}" if len(rig.meter_numbers) > 1 else ""
        if reynolds in largest:
            shown.append(Shown(reynolds, f"Reynolds{which}", "", 1.0))
        if k_factor in largest:
            own = rig.inputs[rig.sensors[nominal]].unit if nominal in rig.inputs else None
            factor = rig.unit(rig.sensors[nominal]).factor if own else 1.0
            shown.append(Shown(k_factor, f"K-factor{which}", own or largest[k_factor].unit, factor))
        if error in largest:
            shown.append(Shown(error, f"Error{which}", "%", 0.01))
    return shown


def print_tables(rig: Rig, runs: Sequence[AnyRun], points: Sequence[Point], budgets: int | None = None) -> None:
    """`budgets` limits how many points have theirs printed."""
    shown = shown_results(rig, runs)
    _print_runs(rig, runs, shown)
    if not shown:
        return
    main = next((s for s in shown if s.name in ("k_factor", "error", "volume")), shown[0])
    if points:
        rows = [
            [p.label, str(len(p.runs)), *(s.cell(p.results) for s in shown), _coverage(p.results.get(main.name))]
            for p in points
        ]
        print_table("Points: means of the accepted runs", ["Point", "Runs", *(s.heading for s in shown), "k"], rows, 1)
        _print_notes([f"Point {point.label}, note: {warning}" for point in points for warning in point.warnings])
    for point in points[:budgets]:
        if main.name in point.results:
            _print_budget(point, main)
    _print_monte_carlo(
        {f"run {r.label}": r.results for r in runs} | {f"point {p.label}": p.results for p in points}, main
    )
    coverage = f"k = {rig.coverage_factor:g}" if rig.coverage_factor else "k for 95.45 % coverage"
    print(f"After ± stands the expanded uncertainty, with {coverage}.")


def _print_notes(notes: list[str]) -> None:
    if notes:
        print(*map(printable, notes), "", sep="\n")


def _print_monte_carlo(results: Mapping[str, Mapping[str, Result]], shown: Shown) -> None:
    rows, notes = [], defaultdict(list)
    for label, of_one in results.items():
        if (result := of_one.get(shown.name)) and (found := result.monte_carlo):
            u = found.standard_uncertainty / shown.factor
            ends = [
                rounded(end / shown.factor, u)[0]
                for end in (found.low, found.high, found.shortest.low, found.shortest.high)
            ]
            gum = rounded(0, result.standard_uncertainty / shown.factor)[1]
            verdict = "yes" if found.agrees else "no"
            rows.append(
                [
                    label,
                    f"{found.trials:,}",
                    gum,
                    rounded(0, u)[1],
                    " to ".join(ends[:2]),
                    " to ".join(ends[2:]),
                    verdict,
                ]
            )
            for warning in found.warnings:
                notes[warning].append(label)
        elif result and result.monte_carlo_problem:
            notes[result.monte_carlo_problem].append(label)
    if rows:
        headings = ["Of", "Trials", "u, GUM", "u", "95.45 %, symmetric", "Shortest", "GUM agrees"]
        print_table(f"Monte Carlo: {shown.title} in {shown.unit}", headings, rows, 1)
    _print_notes([f"For {', '.join(labels)}: {warning}" for warning, labels in notes.items()])


def _print_runs(rig: Rig, runs: Sequence[AnyRun], shown: list[Shown]) -> None:
    timed = any(run.window for run in runs)
    rows = [
        [run.label, run.point or "", run.status]
        + ([f"{run.window.start:.1f} to {run.window.end:.1f}" if run.window else ""] if timed else [])
        + [s.cell(run.results) for s in shown]
        for run in runs
    ]
    headings = ["Run", "Point", "Status", *(["Window\ns"] if timed else []), *(s.heading for s in shown)]
    print_table(f"Runs of {rig.id} ({rig.method})", headings, rows, 3)
    notes = [f"Run {run.label} is {run.status}. {reason}" for run in runs for reason in run.reasons]
    notes += [f"Run {run.label}, note: {warning}" for run in runs for warning in run.warnings]
    _print_notes(notes)


def _coverage(result: Result | None) -> str:
    return f"{result.coverage_factor:.2f}" if result else ""


def _print_budget(point: Point, shown: Shown) -> None:
    result = point.results[shown.name]
    lines = [line for line in result.budget if line.contribution]

    def row(name: str, source: str, size: float, share: float) -> list[str]:
        relative = percent(size if shown.name == "error" else size / (result.value or 1.0))
        return [name, source, rounded(0, size / shown.factor)[1], relative, f"{100 * share:.1f} %"]

    rows = [row(line.input, line.source, line.contribution, line.share) for line in lines[:_LARGEST_SOURCES]]
    if rest := lines[_LARGEST_SOURCES:]:
        share = sum(line.share for line in rest)
        rows.append(row(f"{len(rest)} more", "", result.standard_uncertainty * share**0.5, share))
    if rows:
        rows.append(row("Combined", "", result.standard_uncertainty, 1.0))
        headings = ["Input", "Source", f"u\n{shown.unit}", "Relative", "Share"]
        print_table(f"Budget of {point.label}: {shown.title}", headings, rows, 2)
