"""A budget for each revision of a run, as it is published."""

import time
from collections.abc import Sequence

from prometheus_client import Histogram
from sqlalchemy import event as orm_event
from sqlmodel import Session, col, select

from flowrig.clock import to_nanoseconds
from flowrig.events.parse import parse_record
from flowrig.events.reduced import RunReduced
from flowrig.stored import BudgetedRun, StoredFacts
from flowrig_budget.calibrations import refresh
from flowrig_budget.tables import BudgetRow
from flowrig_platform.log.contract import Record

DELAY = Histogram(
    "flowrig_run_to_budget_seconds",
    "From the end of a live run, by the rig's clock, to its stored budget.",
    buckets=(0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300),
)

_KINDS = {"run_reduced": RunReduced}


def budget_of(event: RunReduced) -> BudgetedRun:
    facts = {name: getattr(event.run, name) for name in StoredFacts.model_fields}
    return BudgetedRun(**facts, results=event.evaluated().with_budgets().results)


def newest(session: Session, lab: str, run: str) -> BudgetRow | None:
    query = select(BudgetRow).where(BudgetRow.lab == lab, BudgetRow.run == run)
    return session.exec(query.order_by(col(BudgetRow.revision).desc()).limit(1)).first()


def store_budgets(session: Session, records: Sequence[Record]) -> int:
    """Revisions may come twice and in any order."""
    changed: set[tuple[str, str]] = set()
    new: list[RunReduced] = []
    for record in records:
        lab, _, event = parse_record(record.value, _KINDS)
        run = event.run
        if session.get(BudgetRow, (lab, run.id, run.revision)):
            continue
        before = newest(session, lab, run.id)
        is_newest = before is None or before.revision < run.revision
        if before and is_newest:
            before.stands = False
            changed.add((lab, before.calibration))
        row = BudgetRow(
            lab=lab,
            run=run.id,
            revision=run.revision,
            calibration=run.calibration,
            time=to_nanoseconds(run.time),
            label=run.label,
            stands=is_newest and not run.withdrawn,
            event=record.value.decode(),
            shown=budget_of(event).model_dump_json(),
        )
        session.add(row)
        changed.add((lab, run.calibration))
        new.append(event)
    for lab, calibration in sorted(changed):
        refresh(session, lab, calibration)
    orm_event.listen(session, "after_commit", lambda _: _time(new))
    return len(new)


def _time(events: list[RunReduced]) -> None:
    for event in events:
        if event.ended_at:
            DELAY.observe(max(time.time() - event.ended_at.timestamp(), 0.0))


def was_live(session: Session, lab: str, run: str) -> bool:
    """Whether the run came from a rig's own events, so that its time is the time at which it was made."""
    first = session.get(BudgetRow, (lab, run, 1))
    return bool(first and RunReduced.model_validate_json(first.event).ended_at)
