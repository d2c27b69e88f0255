"""The routes that prepare a certificate: the lab's profile, details, exclusions and drafts."""

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session

from flowrig.certificates.details import Details, Lab
from flowrig.certificates.draft import calibration_report
from flowrig.certificates.report import Act
from flowrig.documents import Document, Flag, Name, validate
from flowrig.errors import fault
from flowrig.reports.logo import logo
from flowrig.rig.load import parse_document
from flowrig_budget.acts import Acts
from flowrig_budget.budgets import newest
from flowrig_budget.calibrations import refresh
from flowrig_budget.certificates import Reason, digest
from flowrig_budget.drafts import SOON, draft_of, members_of, no_calibration, profile_of, run_draft
from flowrig_budget.serving import A_REPORT, Db, Format, content_of, one_at_a_time
from flowrig_budget.tables import BudgetRow, CalibrationRow, LabRow
from flowrig_platform.web.access import Admin, Operator, Reader
from flowrig_platform.web.requests import Body, RevisionNumber, as_file, takes

router = APIRouter()


class Exclusion(Document):
    run: Name
    """The id of a run of the calibration."""
    reason: Reason
    """It is kept, and printed."""
    excluded: Flag = True
    """False takes the run back."""


def budget_row(session: Session, lab: str, id_: str, revision: int | None) -> BudgetRow:
    if row := session.get(BudgetRow, (lab, id_, revision)) if revision else newest(session, lab, id_):
        return row
    raise HTTPException(404, f"There is no budget for such a run{' or revision' if revision else ''}. {SOON}")


@router.get("/v1/lab")
def get_lab(caller: Reader, db: Db) -> Lab | None:
    """What certificates say of your lab; null until it is set."""
    with db.read() as session:
        return profile_of(session, caller.lab)


@router.put("/v1/lab", openapi_extra=takes(Lab))
def put_lab(caller: Admin, body: Body, db: Db) -> Lab:
    """Changes no certificate that has been issued."""
    profile = validate(Lab, parse_document(body))
    logo(profile)
    with one_at_a_time(), db.write() as session:
        session.merge(LabRow(lab=caller.lab, profile=profile.model_dump_json()))
    return profile


@router.get("/v1/calibrations/{id}/details")
def get_details(caller: Reader, id: Name, db: Db) -> Details:
    """As they were last put."""
    with db.read() as session:
        if not session.get(CalibrationRow, (caller.lab, id)):
            raise no_calibration()
        return Acts(session, caller.lab, id).details


@router.put("/v1/calibrations/{id}/details", openapi_extra=takes(Details))
def put_details(caller: Operator, id: Name, body: Body, db: Db) -> Details:
    """Replaces the customer, the meter, the limits and the rest. The earlier ones are kept."""
    details = validate(Details, parse_document(body))
    logo(details.lab)
    if details.as_found == id:
        raise fault("as_found", "is this calibration itself. Name the one before the adjustment.")
    with one_at_a_time(), db.write() as session:
        found = members_of(session, caller.lab, id)
        calibration_report(found.members[-1:], details)  # refuses a position that the rig lacks
        if changed := [key for key, value in details if value != getattr(found.acts.details, key)]:
            found.acts.add(caller.name, f"set the {', '.join(changed)}", details=details.model_dump_json())
            refresh(session, caller.lab, id)
    return details


@router.post("/v1/calibrations/{id}/exclusions", openapi_extra=takes(Exclusion))
def exclude_run(caller: Operator, id: Name, body: Body, db: Db) -> Act:
    """Takes a run out of its point, or back in. It holds for the run's later revisions too."""
    exclusion = validate(Exclusion, parse_document(body))
    with one_at_a_time(), db.write() as session:
        found = members_of(session, caller.lab, id)
        if not (run := next((run for run in found.stored if run.id == exclusion.run), None)):
            raise fault("run", "is not a run of this calibration. Give its `id`, not its label.")
        did = f"{'excluded' if exclusion.excluded else 'took back'} run {run.label}"
        found.acts.add(caller.name, did, exclusion.reason, run=run.id, excluded=exclusion.excluded)
        refresh(session, caller.lab, id)
    return found.acts.history[-1]


@router.get("/v1/calibrations/{id}/report", **A_REPORT)
def get_draft(caller: Reader, id: Name, db: Db, format: Format = "json") -> Response:
    """What a certificate would state now. Its ETag is the same in every format."""
    with db.snapshot() as session:
        draft = draft_of(session, caller.lab, id)
    return as_file(content_of(draft, format), format, f"draft-{id}", {"ETag": f'"{digest(draft)}"'})


@router.get("/v1/budgets/{id}/report", **A_REPORT)
def get_run_report(
    caller: Reader, id: Name, db: Db, format: Format = "json", revision: RevisionNumber = None
) -> Response:
    """A run's budget and workings."""
    with db.read() as session:
        report = run_draft(session, budget_row(session, caller.lab, id, revision))
    return as_file(content_of(report, format), format, f"run-{id}", {})
