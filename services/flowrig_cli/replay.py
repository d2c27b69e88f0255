"""`flowrig replay`."""

import json
import math
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from sqlalchemy.exc import DBAPIError
from sqlmodel import Session

from flowrig.errors import FlowrigError, fault
from flowrig.events.reduced import RunReduced
from flowrig_budget.budgets import budget_of
from flowrig_budget.tables import BudgetRow
from flowrig_cli.output import print_table
from flowrig_platform.database.engine import Database
from flowrig_platform.settings import Settings
from flowrig_reduction.replay import is_busy, recompute, recorded_rigs, standing_runs

_TOLERANCE = 1e-9  # relative: another processor may round differently
_COMPARED = {"label", "point", "meter", "status", "window", "rig_revision", "calibration", "results"}
_OF_BUDGET = {"results": {"__all__": {"value", "standard_uncertainty", "expanded_uncertainty"}}}


def run_replay(settings: Settings, lab: str | None, rig: str | None, as_json: bool) -> bool:
    """Whether everything agrees. Only reads, and from one snapshot, so the services may go on running."""
    if settings.database is None and not (settings.data / "reduction.sqlite3").exists():
        raise fault(str(settings.data), "holds no flowrig data. Name the folder with --data, or set FLOWRIG_DATABASE.")
    count, differences = 0, []
    try:
        with (
            closing(Database.of(settings, "reduction")) as reduction,
            closing(Database.of(settings, "budget")) as budget,
            reduction.snapshot() as record,
            budget.read() as budgets,
        ):
            if not (rigs := recorded_rigs(record, lab, rig)) and (lab or rig):
                raise fault("--lab, --rig", "the record has no such rig. Check the names, or leave them out.")
            for each in rigs:
                stored = standing_runs(record, *each)
                count += len(stored)
                found = _compare(stored, recompute(record, *each), budgets, is_busy(record, *each))
                differences += [{"lab": each[0], "rig": each[1], **difference} for difference in found]
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise FlowrigError(f"the database cannot be read: {cause}. Check it, and run `flowrig migrate`.") from None
    if as_json:
        print(json.dumps({"runs": count, "differences": differences}, indent=2))
    else:
        if differences:
            rows = [[str(cell) for cell in difference.values()] for difference in differences]
            print_table("Differences", [key.capitalize() for key in differences[0]], rows, 5)
        print(f"{count} stored runs recomputed from their record: {len(differences) or 'no'} differences.")
    return not differences


def _compare(
    stored: list[RunReduced], again: list[RunReduced], budgets: Session, is_busy: bool
) -> Iterator[dict[str, Any]]:
    """A live run's id can depend on the order in which its events came, so its time and label also identify it."""
    left = {event.run.id: event for event in again}
    by_time = {(event.run.time, event.run.label): event.run.id for event in again}
    for event in stored:
        run = event.run
        twin = left.pop(run.id, None) or left.pop(by_time.get((run.time, run.label), ""), None)
        was, now = _flat(run.model_dump(mode="json", include=_COMPARED)), {}
        if twin is None:
            was, now = {"run": "there"}, {"run": "absent"}
        else:
            now = _flat(twin.run.model_dump(mode="json", include=_COMPARED))
            if row := budgets.get(BudgetRow, (event.lab, run.id, run.revision)):
                budget = budget_of(twin)
                was |= _flat(type(budget).model_validate_json(row.shown).model_dump(include=_OF_BUDGET), "budget.")
                now |= _flat(budget.model_dump(include=_OF_BUDGET), "budget.")
        for what in dict.fromkeys([*was, *now]):
            if not _same(was.get(what), now.get(what)):
                yield {
                    "run": run.id,
                    "label": run.label,
                    "what": what,
                    "stored": was.get(what),
                    "recomputed": now.get(what),
                }
    if not is_busy:
        for event in left.values():
            yield {
                "run": event.run.id,
                "label": event.run.label,
                "what": "run",
                "stored": "absent",
                "recomputed": "there",
            }


def _flat(tree: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _same(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=1e-15)
    return a == b
