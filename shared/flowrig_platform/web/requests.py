"""What routes take from a request, and a file as their answer."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response

from flowrig.documents import Name
from flowrig.errors import MOST_FAULTS, Fault, InputError, suggest
from flowrig.reports.formats import MEDIA_TYPES
from flowrig_platform.database.engine import Database
from flowrig_platform.web.bodies import read_body

RigFilter = Annotated[Name | None, Query(description="Only those of this rig.")]
RevisionNumber = Annotated[int | None, Query(ge=1, le=2**31 - 1, description="When absent, the newest.")]


def database_of(service: str) -> Callable[[Request], Awaitable[Database]]:
    async def database(request: Request) -> Database:
        found: Database = request.app.state.runtime.databases[service]
        return found

    return database


def body_up_to(limit: int) -> Callable[[Request], Awaitable[bytes]]:
    async def body(request: Request) -> bytes:
        return await read_body(request, limit)

    return body


def describe_body(content: dict[str, Any]) -> dict[str, Any]:
    """For OpenAPI, where a route reads its body itself: a schema for each media type."""
    return {"requestBody": {"required": True, "content": {kind: {"schema": s} for kind, s in content.items()}}}


def reference(model: type) -> dict[str, str]:
    """To one of the service's `documents`."""
    return {"$ref": f"#/components/schemas/{model.__name__}"}


Body = Annotated[bytes, Depends(body_up_to(1_000_000))]
"""A document of the usual size."""


def takes(model: type) -> dict[str, Any]:
    return describe_body({"application/json": reference(model), "application/toml": {"type": "string"}})


def as_file(content: bytes, form: str, name: str, headers: dict[str, str]) -> Response:
    if form == "json":
        return Response(content, media_type="application/json", headers=headers)
    download = {"Content-Disposition": f'attachment; filename="{name}.{form}"', "X-Content-Type-Options": "nosniff"}
    return Response(content, media_type=MEDIA_TYPES[form], headers=headers | download)


async def known_parameters(request: Request) -> None:
    """A misspelt parameter is refused: left out in silence, it would give a right answer to the wrong question."""
    if not request.query_params:
        return
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = [parameter["name"] for parameter in operation.get("parameters", []) if parameter["in"] == "query"]
    if unknown := [name for name in request.query_params if name not in known]:
        raise InputError(*(Fault(name, f"unknown parameter. {suggest(name, known)}") for name in unknown[:MOST_FAULTS]))
