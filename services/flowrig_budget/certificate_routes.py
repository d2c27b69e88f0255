"""The routes of issued certificates."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from sqlmodel import col, select

from flowrig.certificates.report import CertificateFacts, Report
from flowrig.documents import Name, validate
from flowrig.rig.load import parse_document
from flowrig_budget.certificates import Approval, facts_of, issue, of_lab
from flowrig_budget.serving import A_REPORT, Db, Format, content_of, one_at_a_time
from flowrig_budget.tables import CertificateFile, CertificateRow
from flowrig_platform.web.access import Approver, Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import Body, as_file, takes

router = APIRouter()


@router.post("/v1/calibrations/{id}/certificates", status_code=201, openapi_extra=takes(Approval))
def issue_certificate(caller: Approver, id: Name, body: Body, db: Db) -> CertificateFacts:
    """Freezes the calibration's draft under the lab's next number."""
    with one_at_a_time():
        return issue(db, caller, id, validate(Approval, parse_document(body.strip() or b"{}")))


@router.get("/v1/certificates")
def list_certificates(
    caller: Reader,
    paging: Paging,
    db: Db,
    calibration: Annotated[list[Name], Query(max_length=100, description="Only its. It may be repeated.")] = [],  # noqa: B006
) -> Page[CertificateFacts]:
    """The lab's certificates, oldest first."""
    only = [col(CertificateRow.calibration).in_(calibration)] if calibration else []
    query = select(CertificateRow).where(CertificateRow.lab == caller.lab, *only)
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, CertificateRow.number)
        return Page(items=[facts_of(session, row) for row in rows], next=cursor)


@router.get("/v1/certificates/{id}", **A_REPORT)
def get_certificate(caller: Reader, id: Name, db: Db, format: Format = "json") -> Response:
    """The JSON, PDF and DCC are the bytes that were issued. If it is superseded, the `Link` header says by which."""
    with db.read() as session:
        row = of_lab(session, caller.lab, CertificateRow.id == id)
        file = session.get(CertificateFile, (caller.lab, id, format)) or session.get(
            CertificateFile, (caller.lab, id, "json")
        )
        if not (row and file):
            raise HTTPException(404, "There is no such certificate. GET /v1/certificates lists them.")
        later = facts_of(session, row).superseded_by
    content = file.content if file.format == format else content_of(Report.model_validate_json(file.content), format)
    return as_file(
        content,
        format,
        f"certificate-{id}",
        {"Link": f'</v1/certificates/{later}>; rel="successor-version"'} if later else {},
    )
