"""`flowrig recall`."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flowrig.display import rounded
from flowrig.traceability.impact import Change, RecallReport
from flowrig_cli.output import print_json, print_table, printable
from flowrig_cli.remote import Remote

_HEADINGS = ["Result", "Before", "U", "After", "Beyond U"]


def run_recall(url: str, token: str | None, asked: dict[str, Any], dry_run: bool, as_json: bool) -> None:
    with suppress(TypeError, ValueError):
        asked["uncertainty"] = float(asked["uncertainty"])
    with Remote(url, token) as remote:
        report = remote.recall(dry_run=dry_run, **{key: value for key, value in asked.items() if value is not None})
    if as_json:
        print_json(report)
    else:
        _print(report, dry_run)


def _cells(changes: Sequence[Change]) -> list[str]:
    if not changes:
        return [""] * len(_HEADINGS)
    change = changes[0]
    unit, factor = ("%", 0.01) if change.result.startswith("error") else (change.unit, 1.0)
    before, expanded = rounded(change.before / factor, change.expanded_uncertainty / factor)
    after = "lost" if change.after is None else rounded(change.after / factor, change.expanded_uncertainty / factor)[0]
    return [
        f"{change.result} ({unit})".removesuffix(" (1)"),
        before,
        expanded,
        after,
        "YES" if change.exceeds else "no",
    ]


def _print(report: RecallReport, dry_run: bool) -> None:
    runs = [[run.rig, f"{run.time:%Y-%m-%d %H:%M}", run.label, *_cells(run.changes)] for run in report.runs]
    print_table("Runs", ["Rig", "Time", "Run", *_HEADINGS], runs, 4)
    points = [
        [
            each.id + " (superseded)" * bool(each.superseded_by),
            each.customer or "",
            each.meter or "",
            point.label + ", as found" * point.as_found,
            *_cells(point.changes),
        ]
        for each in report.certificates
        for point in each.points
    ]
    if points:
        print_table(
            "Certificates, which are not altered", ["Number", "Customer", "Meter", "Point", *_HEADINGS], points, 5
        )
    for name, found in (("runs", report.runs), ("certificates", report.certificates)):
        beyond = sum(each.exceeds for each in found)
        print(f"{name.capitalize()} that relied on it: {len(found)}. Changed by more than their uncertainty: {beyond}.")
    print(
        "This was a dry run: nothing is stored."
        if dry_run
        else f"The runs have new revisions, under the recall {report.id}."
    )
    print(*map(printable, report.warnings), sep="\n")
