"""The comparison service's routes."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Comparison, Protocol
from flowrig.comparison.results import Evaluation
from flowrig.documents import Name, Text, validate
from flowrig.reports.comparison import render_comparison
from flowrig.reports.formats import MEDIA_TYPES
from flowrig.rig.format import Format as FileFormat
from flowrig.rig.load import parse_document
from flowrig_comparison import membership
from flowrig_comparison.submissions import read_submission
from flowrig_comparison.tables import ComparisonRow
from flowrig_comparison.views import View
from flowrig_platform.database.engine import Database
from flowrig_platform.web.access import Operator, Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import Body, as_file, database_of, describe_body, reference, takes

router = APIRouter()
Db = Annotated[Database, Depends(database_of("comparison"))]
Format = Annotated[Literal["json", "html", "pdf", "csv"], Query(description="`json` is the evaluation.")]

_RESULTS = describe_body(
    {
        "application/json": {"type": "array", "items": reference(Entry)},
        "text/csv": {"type": "string"},
        MEDIA_TYPES["xlsx"]: {"type": "string", "format": "binary"},
    }
)
_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES[form].partition(";")[0]: {} for form in ("html", "pdf", "csv")}}
}


def _view(db: Database, lab: str, id_: str) -> View:
    with db.snapshot() as session:
        return View(session, membership.find(session, lab, id_), lab)


@router.post("/v1/comparisons", status_code=201, openapi_extra=takes(Protocol))
def open_comparison(caller: Operator, body: Body, db: Db) -> Comparison:
    """The caller's lab is the pilot. The same protocol again gives the same comparison."""
    id_ = membership.open_comparison(db, caller.lab, validate(Protocol, parse_document(body)))
    return _view(db, caller.lab, id_).comparison()


@router.get("/v1/comparisons")
def list_comparisons(
    caller: Reader,
    paging: Paging,
    db: Db,
    newest_first: Annotated[bool, Query(description="Keep it the same for every page.")] = False,
) -> Page[Comparison]:
    """Those that the lab pilots or is named in, oldest first."""
    query = membership.visible_to(caller.lab)
    with db.snapshot() as session:
        rows, cursor = paging.fetch(session, query, ComparisonRow.opened, ComparisonRow.id, falling=newest_first)
        views = [View(session, row, caller.lab) for row in rows]
    return Page(items=[view.comparison() for view in views], next=cursor)


@router.get("/v1/comparisons/{id}")
def get_comparison(caller: Reader, id: Name, db: Db) -> Comparison:
    """With the lab's own results, and no other's."""
    return _view(db, caller.lab, id).comparison()


@router.post("/v1/comparisons/{id}/join")
def join_comparison(caller: Operator, id: Name, db: Db) -> Comparison:
    """The lab consents: its certificates of the meter, from the opening on, are entered."""
    with db.write() as session:
        membership.join(session, caller.lab, id)
    return _view(db, caller.lab, id).comparison()


@router.put("/v1/comparisons/{id}/results", openapi_extra=_RESULTS)
def submit_results(
    caller: Operator,
    id: Name,
    body: Body,
    db: Db,
    decimal: Annotated[Literal["point", "comma"] | None, Query(description="A file's decimal mark.")] = None,
    encoding: Annotated[Text | None, Query(description="The code page of a file that is not UTF-8.")] = None,
    sheet: Annotated[Text | None, Query(description="The sheet of a workbook in which several have results.")] = None,
) -> Comparison:
    """Replaces the results of each lab in the body: the caller's own, or for the pilot a guest's too. It also joins."""
    with db.read() as session:
        membership.find(session, caller.lab, id)
    form = validate(FileFormat, {"decimal": decimal, "encoding": encoding, "sheet": sheet})
    entries, warnings = read_submission(body, caller.lab, form)
    with db.write() as session:
        membership.submit(session, caller.lab, id, entries)
    return _view(db, caller.lab, id).comparison().model_copy(update={"warnings": warnings})


@router.post("/v1/comparisons/{id}/close")
def close_comparison(caller: Operator, id: Name, db: Db) -> Comparison:
    """For the pilot. It cannot be opened again."""
    with db.write() as session:
        membership.close(session, caller.lab, id)
    return _view(db, caller.lab, id).comparison()


@router.get("/v1/comparisons/{id}/report", response_model=Evaluation, responses=_FILES)
def get_comparison_report(caller: Reader, id: Name, db: Db, format: Format = "json") -> Response:
    """For the labs that joined. It is 409 for all of them, the pilot too, until the comparison closes."""
    evaluation = (view := _view(db, caller.lab, id)).evaluation()
    content = (
        evaluation.model_dump_json().encode()
        if format == "json"
        else render_comparison(evaluation, view.protocol.title, format, view.facts(), view.simulated)
    )
    return as_file(content, format, f"comparison-{id}", {})
