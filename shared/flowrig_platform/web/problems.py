"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException

from flowrig.documents import faults_of
from flowrig.errors import MOST_FAULTS, Fault, InputError
from flowrig.results import Shape
from flowrig_platform.database.engine import is_outage

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = {"Retry-After": "5"}


class Problem(Shape):
    """RFC 9457."""

    type: str = "about:blank"
    """The status says what kind of problem it is."""
    title: str
    """The status in words."""
    status: int
    """The HTTP status."""
    detail: str
    """The place, the cause and the mend."""
    errors: list[Fault] = []
    """For bad input: each fault by itself, up to 100."""


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(faults[:MOST_FAULTS]))
    return Response(json.dumps(document.model_dump()), status, headers, MEDIA_TYPE)


def answer_with_problems(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    def bad_input(_: Request, error: InputError) -> Response:
        return problem(422, str(error), error.faults)

    @app.exception_handler(RequestValidationError)
    def bad_request(request: Request, error: RequestValidationError) -> Response:
        details = [{**detail, "loc": detail["loc"][1:] or detail["loc"]} for detail in error.errors()]
        return bad_input(request, InputError(*faults_of(details)))

    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> Response:
        return problem(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(SQLAlchemyError)
    def outage(_: Request, error: SQLAlchemyError) -> Response:
        if not is_outage(error):
            raise error
        logger.warning("the database failed a request: %s", str(error).partition("\n")[0])
        return problem(503, "The database cannot be used now. Nothing was lost: try again.", headers=RETRY_AFTER)

    @app.exception_handler(Exception)
    def fault_of_ours(_: Request, __: Exception) -> Response:
        return problem(500, "flowrig has failed. Its log has the cause.")


def documented() -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: any route may answer with a problem."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        "4XX": {"description": "The request is refused, and nothing of it is stored.", "content": content},
        "429": {"description": "The caller asks too much. Try again after Retry-After seconds.", "content": content},
        "503": {"description": "Try again after Retry-After seconds.", "content": content},
    }
