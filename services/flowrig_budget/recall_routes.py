"""The routes of recalls."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from sqlmodel import Session, col, select

from flowrig.clock import to_nanoseconds
from flowrig.documents import Name, validate
from flowrig.errors import InputError
from flowrig.events.recalled import MOST_RUNS, NamedRun, ReferenceRecalled
from flowrig.rig.load import parse_document
from flowrig.traceability.impact import RecalledRun, RecallFacts, RecallReport
from flowrig.traceability.recall import Recall
from flowrig_budget.impact import Impact
from flowrig_budget.serving import Db, one_at_a_time
from flowrig_budget.tables import BudgetOutbox, BudgetRow, RecalledRow, RecallRow
from flowrig_platform.log.contract import Record, Topic, key_for
from flowrig_platform.web.access import Approver, Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import Body, takes

router = APIRouter()
_NOTHING = (
    "no stored run has relied on this reference. Check its certificate's number, its rig and input, and the days."
)


@router.post("/v1/recalls", openapi_extra=takes(Recall))
def post_recall(
    caller: Approver,
    body: Body,
    db: Db,
    dry_run: Annotated[bool, Query(description="Only show what would change.")] = False,
) -> RecallReport:
    """Lists what has relied on a reference, and gives those runs new revisions. No certificate is altered.

    The same recall again corrects only the runs that have come since.
    """
    lab, recall = caller.lab, validate(Recall, parse_document(body))
    with db.snapshot() as session:
        last = session.exec(
            select(RecallRow).where(RecallRow.lab == lab).order_by(col(RecallRow.number).desc()).limit(1)
        ).first()
        if last and last.id != recall.id and _report(session, last).pending:
            raise HTTPException(409, f"The runs of the recall {last.id} are still being stored. Try again in a moment.")
        impact = Impact(session, lab, recall)
        runs, certificates = list(impact.runs()), list(impact.certificates())
    impact.selection.check()
    if not (runs or certificates):
        raise InputError(_NOTHING, *impact.selection.warnings)
    facts = RecallFacts(id=recall.id, recall=recall, by=caller.name, at=datetime.now(UTC))
    rigs = ", ".join(sorted({run.rig for run, _ in runs}))
    report = RecallReport(
        **dict(facts),
        runs=[run for run, _ in runs],
        certificates=certificates,
        pending=not dry_run and any(named for _, named in runs),
        warnings=[
            f"A recall changes no rig. Register a mended revision of {rigs}: until then, new runs cannot be certified."
        ]
        * bool(runs)
        + impact.selection.warnings,
    )
    if not dry_run:
        with one_at_a_time(), db.write() as session:
            states, number = impact.selection.states, last.number + 1 if last else 1
            shown = {"facts": facts.model_dump_json(), "report": report.model_dump_json(), "states": json.dumps(states)}
            session.add(RecallRow(lab=lab, number=number, id=recall.id, **shown))
            session.flush()
            for certificate in certificates:
                session.merge(RecalledRow(lab=lab, certificate=certificate.id, recall=recall.id))
            BudgetOutbox.put(session, list(_events(lab, facts, states, runs)))
    return report


def _events(
    lab: str, facts: RecallFacts, states: list[str], runs: Sequence[tuple[RecalledRun, NamedRun | None]]
) -> Iterator[Record]:
    by_rig: defaultdict[str, list[NamedRun]] = defaultdict(list)
    for run, named in runs:
        by_rig[run.rig] += [named] if named else []
    for rig, named_runs in by_rig.items():
        for first in range(0, len(named_runs), MOST_RUNS):
            event = ReferenceRecalled(
                id=f"recall-{facts.id}-{to_nanoseconds(facts.at)}-{first}",
                type="reference_recalled",
                time=facts.at,
                recall=facts.recall,
                states=states,
                runs=named_runs[first : first + MOST_RUNS],
            )
            yield Record(Topic.MEASUREMENTS, key_for(lab, rig), event.addressed(lab, rig))


def _report(session: Session, row: RecallRow) -> RecallReport:
    report = RecallReport.model_validate_json(row.report)

    def still_stands(run: RecalledRun) -> bool:
        same = (BudgetRow.lab == row.lab, BudgetRow.run == run.id, BudgetRow.revision == run.revision)
        return bool(session.exec(select(BudgetRow.stands).where(*same)).first())

    return report.model_copy(update={"pending": report.pending and any(map(still_stands, reversed(report.runs)))})


@router.get("/v1/recalls")
def list_recalls(caller: Reader, paging: Paging, db: Db) -> Page[RecallFacts]:
    """The lab's requests for recalls, oldest first. One that repeats another has its id."""
    query = select(RecallRow.number, RecallRow.facts).where(RecallRow.lab == caller.lab)
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, RecallRow.number)  # type: ignore[arg-type, var-annotated]
    return Page(items=[RecallFacts.model_validate_json(row.facts) for row in rows], next=cursor)


@router.get("/v1/recalls/{id}")
def get_recall(caller: Reader, id: Name, db: Db) -> RecallReport:
    """With the runs and certificates of all its requests, and `pending` as it is now."""
    query = select(RecallRow).where(RecallRow.lab == caller.lab, RecallRow.id == id).order_by(col(RecallRow.number))
    with db.read() as session:
        reports = [_report(session, row) for row in session.exec(query).all()]
    if not reports:
        raise HTTPException(404, "There is no such recall. GET /v1/recalls lists them.")
    runs = {run.id: run for report in reports for run in report.runs}
    certificates = {each.id: each for report in reports for each in report.certificates}
    return reports[-1].model_copy(
        update={
            "runs": sorted(runs.values(), key=lambda run: run.time),
            "certificates": list(certificates.values()),
            "pending": any(report.pending for report in reports),
        }
    )
