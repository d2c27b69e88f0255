"""Runs, points and budgets as tables for people."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from flowrig.display import percent, rounded
from flowrig.results import Point, Result
from flowrig.rig.rig import Rig
from flowrig.shown import AnyRun, Shown, shown_results
from flowrig_cli.output import print_table, printable

_LARGEST_SOURCES = 8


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
