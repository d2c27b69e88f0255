"""What the routes of reports and certificates share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Query
from sqlalchemy.exc import IntegrityError

from flowrig.certificates.report import Report
from flowrig.reports.formats import MEDIA_TYPES, render
from flowrig_platform.database.engine import Database
from flowrig_platform.web.requests import database_of

Db = Annotated[Database, Depends(database_of("budget"))]
Format = Annotated[Literal["json", "html", "pdf", "xlsx", "csv", "xml"], Query(description="`xml` is the DCC.")]

A_REPORT: dict[str, Any] = {
    "response_model": Report,
    "responses": {200: {"content": {kind.partition(";")[0]: {} for kind in MEDIA_TYPES.values()}}},
}


def content_of(report: Report, form: str) -> bytes:
    return report.model_dump_json().encode() if form == "json" else render(report, form)


@contextmanager
def one_at_a_time() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise HTTPException(
            409, "Someone else has done the like at the same moment. Look again, then repeat this."
        ) from None
