"""Runs, points and budgets as tables for people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flowrig.display import percent, rounded
from flowrig.results import Point, Result, Run
from flowrig.rig.rig import Rig
from flowrig.stored import BudgetedRun
from flowrig_cli.output import print_table, printable

_LARGEST_SOURCES = 8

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
    """The flow that the meter reads, then its K-factor in the rig file's unit, and its error."""
    found = {name: result for run in runs for name, result in run.results.items()}
    shown = []
    if rig.meter_reads == "volume" and "volume_flow" in found:
        shown.append(Shown("volume_flow", "Volume flow", "m3/h", 1 / 3600))
    elif "mass_flow" in found:
        is_small = all(run.results["mass_flow"].value < 0.1 for run in runs if "mass_flow" in run.results)
        shown.append(Shown("mass_flow", "Mass flow", *(("g/s", 1e-3) if is_small else ("kg/s", 1.0))))
    if "k_factor" in found:
        unit = rig.inputs["nominal_k_factor"].unit if "nominal_k_factor" in rig.inputs else None
        factor = rig.unit("nominal_k_factor").factor if unit else 1.0
        shown.append(Shown("k_factor", "K-factor", unit or found["k_factor"].unit, factor))
    if "error" in found:
        shown.append(Shown("error", "Error", "%", 0.01))
    return shown


def print_tables(rig: Rig, runs: Sequence[AnyRun], points: Sequence[Point], budgets: int | None = None) -> None:
    """`budgets` limits how many points have theirs printed."""
    shown = shown_results(rig, runs)
    _print_runs(rig, runs, shown)
    if points:
        main = shown[-1].name
        rows = [
            [p.label, str(len(p.runs)), *(s.cell(p.results) for s in shown), _coverage(p.results.get(main))]
            for p in points
        ]
        print_table("Points: means of the accepted runs", ["Point", "Runs", *(s.heading for s in shown), "k"], rows, 1)
    for point in points[:budgets]:
        _print_budget(point, next(s for s in [*shown[1:], shown[0]] if s.name in point.results))
    coverage = f"k = {rig.coverage_factor:g}" if rig.coverage_factor else "k for 95.45 % coverage"
    print(f"After ± stands the expanded uncertainty, with {coverage}.")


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
    if notes:
        print(*map(printable, notes), "", sep="\n")


def _coverage(result: Result | None) -> str:
    return f"{result.coverage_factor:.2f}" if result else ""


def _print_budget(point: Point, shown: Shown) -> None:
    result = point.results[shown.name]
    lines = [line for line in result.budget if line.contribution]

    def row(name: str, source: str, size: float, share: float) -> list[str]:
        relative = percent(size if shown.name == "error" else size / result.value)
        return [name, source, rounded(0, size / shown.factor)[1], relative, f"{100 * share:.1f} %"]

    rows = [row(line.input, line.source, line.contribution, line.share) for line in lines[:_LARGEST_SOURCES]]
    if rest := lines[_LARGEST_SOURCES:]:
        share = sum(line.share for line in rest)
        rows.append(row(f"{len(rest)} more", "", result.standard_uncertainty * share**0.5, share))
    if rows:
        rows.append(row("Combined", "", result.standard_uncertainty, 1.0))
        headings = ["Input", "Source", f"u\n{shown.unit}", "Relative", "Share"]
        print_table(f"Budget of {point.label}: {shown.title}", headings, rows, 2)
