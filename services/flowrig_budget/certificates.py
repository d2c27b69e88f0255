"""Issuing a certificate: it gets a number, and its record and files are frozen."""

import hashlib
from datetime import UTC, datetime
from typing import Annotated

from fastapi import HTTPException
from pydantic import Field, StringConstraints
from sqlmodel import Session, col, select

from flowrig.certificates.report import CertificateFacts, Issue, Report
from flowrig.documents import Document, Name
from flowrig.errors import Fault, InputError, fault
from flowrig.reports.formats import render
from flowrig_budget.acts import Acts
from flowrig_budget.announcing import announcement
from flowrig_budget.drafts import draft_of, is_same_meter
from flowrig_budget.tables import BudgetOutbox, CertificateFile, CertificateRow, RecalledRow
from flowrig_platform.database.engine import Database
from flowrig_platform.tokens import Caller

Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]

CHANGED = "The calibration has changed meanwhile. Look at it again, then repeat this."


class Approval(Document):
    reviewed: Annotated[str, Field(max_length=100)] | None = None
    """The ETag of the draft that the approver has read. If the draft has changed since, nothing is issued."""
    supersedes: Name | None = None
    """For a correction: the number of the certificate that it replaces."""
    reason: Reason | None = None
    """For that correction."""


def digest(report: Report) -> str:
    return hashlib.sha256(report.model_dump_json().encode()).hexdigest()


def of_lab(session: Session, lab: str, *conditions: object) -> CertificateRow | None:
    """The newest that meets them."""
    query = select(CertificateRow).where(CertificateRow.lab == lab, *conditions)  # type: ignore[arg-type]
    return session.exec(query.order_by(col(CertificateRow.number).desc()).limit(1)).first()


def facts_of(session: Session, row: CertificateRow) -> CertificateFacts:
    later = of_lab(session, row.lab, CertificateRow.supersedes == row.id)
    recalls = select(RecalledRow.recall).where(RecalledRow.lab == row.lab, RecalledRow.certificate == row.id)
    return CertificateFacts(
        **dict(Issue.model_validate_json(row.issue)),
        superseded_by=later.id if later else None,
        recalls=sorted(session.exec(recalls)),
    )


def _check(session: Session, lab: str, calibration: str, draft: Report, approval: Approval) -> None:
    own = of_lab(session, lab, CertificateRow.calibration == calibration)
    if own and not facts_of(session, own).superseded_by and approval.supersedes != own.id:
        mend = "To correct it, give that as `supersedes`, with a `reason`."
        raise HTTPException(409, f"This calibration has the certificate {own.id}. {mend}")
    if (approval.supersedes is None) != (approval.reason is None):
        raise fault("reason", "goes with `supersedes`. Give both for a correction, and else neither.")
    if approval.supersedes:
        if not (old := of_lab(session, lab, CertificateRow.id == approval.supersedes)):
            raise fault("supersedes", "your lab has no such certificate. GET /v1/certificates lists them.")
        if later := facts_of(session, old).superseded_by:
            raise HTTPException(409, f"{old.id} is already superseded by {later}. Correct that one.")
        record = session.get_one(CertificateFile, (lab, old.id, "json")).content
        meter = Report.model_validate_json(record).details.meter
        if old.calibration != calibration and not is_same_meter(meter, draft.details.meter):
            raise fault("supersedes", f"{old.id} is of another calibration and another meter. Check the number.")


def issue(database: Database, caller: Caller, calibration: str, approval: Approval) -> CertificateFacts:
    """The files are made outside the write. Whoever issues or acts meanwhile makes a key collide."""
    lab, now = caller.lab, datetime.now(UTC)
    with database.snapshot() as session:
        last, draft = of_lab(session, lab), draft_of(session, lab, calibration)
        _check(session, lab, calibration, draft, approval)
    if approval.reviewed and approval.reviewed.removeprefix("W/").strip('"') != digest(draft):
        raise HTTPException(409, CHANGED)
    if draft.unfit:
        raise InputError(*(Fault(*lack.split(": ", 1)) for lack in draft.unfit))
    year, count = map(int, last.id.split("-")) if last else (now.year, 0)
    id_ = f"{year}-{count + 1:04}" if year >= now.year else f"{now.year}-0001"
    facts = Issue(
        id=id_,
        calibration=calibration,
        by=caller.name,
        at=now,
        digest="",
        supersedes=approval.supersedes,
        reason=approval.reason,
    )
    facts = facts.model_copy(update={"digest": digest(draft.model_copy(update={"issue": facts}))})
    report = draft.model_copy(update={"issue": facts})
    files = {"json": report.model_dump_json().encode()} | {form: render(report, form) for form in ("pdf", "xml")}
    with database.write() as session:
        if len((acts := Acts(session, lab, calibration)).history) != len(draft.history):
            raise HTTPException(409, CHANGED)
        acts.add(caller.name, f"issued certificate {id_}", approval.reason)
        number = last.number + 1 if last else 1
        session.add(
            CertificateRow(
                lab=lab,
                number=number,
                id=id_,
                calibration=calibration,
                supersedes=approval.supersedes,
                issue=facts.model_dump_json(),
            )
        )
        session.add_all(CertificateFile(lab=lab, id=id_, format=form, content=files[form]) for form in files)
        BudgetOutbox.put(session, [announcement(lab, facts, report)])
    return CertificateFacts(**dict(facts), superseded_by=None)
