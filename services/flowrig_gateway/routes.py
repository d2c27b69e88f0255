"""The gateway's routes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from sqlmodel import select

from flowrig.documents import Name, Text
from flowrig.errors import InputError, fault
from flowrig.events.base import Event, IdUsedTwice
from flowrig.events.configured import RigConfigured
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.samples import SampleBlock
from flowrig.offline import try_file
from flowrig.rig.load import parse_rig
from flowrig.rig.rig import Rig
from flowrig.stored import RegisteredRig, Taken, TakenFile, file_calibration
from flowrig_gateway import files, rigs, spool
from flowrig_gateway.intake import Intake
from flowrig_gateway.tables import RigRow
from flowrig_platform import metrics
from flowrig_platform.database.engine import Database
from flowrig_platform.web.access import Anyone, Operator, Sender, sender_of
from flowrig_platform.web.bodies import read_bytes
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.problems import RETRY_AFTER
from flowrig_platform.web.requests import body_up_to, database_of, describe_body, reference
from flowrig_platform.web.shortcut import Shortcut

router = APIRouter()
Db = Annotated[Database, Depends(database_of("gateway"))]

_RIG_BODY = describe_body({"application/toml": {"type": "string"}, "application/json": reference(Rig)})
_EVENT = {"oneOf": [reference(SampleBlock), reference(Marker), reference(DensityPairs)]}
_EVENTS_BODY = describe_body({"application/json": {"type": "array", "items": _EVENT}})
_BINARY = (
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/zip",
    "application/octet-stream",
)
_FILE_BODY = describe_body(
    {"text/csv": {"type": "string"}} | {kind: {"type": "string", "format": "binary"} for kind in _BINARY}
)


async def _not_at_a_bench(request: Request) -> None:
    if request.app.state.runtime.settings.upstream:
        raise HTTPException(409, "This gateway only passes its instruments' readings on. Send this to the lab's suite.")


_AT_THE_SUITE = [Depends(_not_at_a_bench)]
_EVENTS = "/v1/rigs/{rig}/events"


def _shown(event: RigConfigured) -> RegisteredRig:
    rig = event.config
    config = rig.model_dump(mode="json", exclude_defaults=True)
    return RegisteredRig(id=rig.id, revision=event.revision, time=event.time, config=config, warnings=rig.warnings)


@router.put("/v1/rigs/{rig}", openapi_extra=_RIG_BODY, dependencies=_AT_THE_SUITE)
def put_rig(caller: Operator, rig: Name, body: Annotated[bytes, Depends(body_up_to(200_000))], db: Db) -> RegisteredRig:
    """Registers a rig, or a new revision of it. The same content again changes nothing."""
    config = parse_rig(body)
    if config.id != rig:
        raise fault("id", f"is {config.id!r}, but the route says {rig!r}. Make the two the same.")
    with db.write() as session:
        return _shown(rigs.register(session, caller.lab, config))


@router.get("/v1/rigs")
def list_rigs(caller: Anyone, paging: Paging, db: Db) -> Page[RegisteredRig]:
    """The lab's rigs, by id."""
    with db.read() as session:
        rows, cursor = paging.fetch(session, select(RigRow).where(RigRow.lab == caller.lab), RigRow.rig)
    return Page(items=[_shown(rigs.event_of(row.event)) for row in rows], next=cursor)


@router.get("/v1/rigs/{rig}")
def get_rig(caller: Anyone, rig: Name, db: Db) -> RegisteredRig:
    """The rig's newest revision."""
    return _shown(registered(db, caller.lab, rig))


@router.post(_EVENTS, status_code=202, openapi_extra=_EVENTS_BODY)
async def post_events(caller: Sender, rig: Name, request: Request) -> Taken:
    """Takes all of the events, or none."""
    await _not_at_a_bench(request)
    body, state = await read_bytes(request, 16 << 20), request.app.state
    if not hasattr(state, "intake"):
        state.intake = Intake(state.runtime.databases["gateway"], state.runtime.settings.spool_events)
    with _refusals():
        return _counted(await state.intake.take(caller.lab, rig, body))


async def _post_events_directly(request: Request) -> Response:
    taken = await post_events(await sender_of(request), request.path_params["rig"], request)
    return Response(taken.model_dump_json(), 202, media_type="application/json")


SHORTCUTS = [Shortcut(_EVENTS, _post_events_directly, methods=["POST"], include_in_schema=False)]


@router.post("/v1/rigs/{rig}/files", status_code=202, openapi_extra=_FILE_BODY, dependencies=_AT_THE_SUITE)
def post_file(
    caller: Sender,
    rig: Name,
    body: Annotated[bytes, Depends(body_up_to(256 << 20))],
    db: Db,
    request: Request,
    rig_revision: Annotated[int, Query(ge=0, description="Wait for this revision, if another gateway took it.")] = 0,
    name: Annotated[Text | None, Query(description="The file's name, kept with its runs.")] = None,
    starts: Annotated[list[Text], Query(alias="from", max_length=1000, description="Where each window starts.")] = [],  # noqa: B006
    ends: Annotated[list[Text], Query(alias="to", max_length=1000, description="Where each window ends.")] = [],  # noqa: B006
) -> TakenFile:
    """Takes a run sheet or a log, whole or not at all. Windows are in times as the log writes them."""
    with _refusals():
        if len(starts) != len(ends):
            raise fault("from, to", f"{len(starts)} and {len(ends)} are given. Give both for each window.")
        has_others = request.app.state.runtime.settings.kafka is not None
        current = registered(db, caller.lab, rig, rig_revision if has_others else 0)
        if current.revision < rig_revision:
            raise HTTPException(409, f"The rig has no revision {rig_revision}. Register it, or leave rig_revision out.")
        file, runs, warnings = try_file(current.config, body, list(zip(starts, ends, strict=True)), for_services=True)
        events, received = files.events_of(file, body, name, current)
        return TakenFile(
            **_take(request, db, caller.lab, rig, [*events, received]).model_dump(),
            runs=len(runs),
            rig_revision=current.revision,
            calibration=file_calibration(caller.lab, rig, received.source),
            warnings=warnings,
        )


def registered(db: Database, lab: str, rig: str, at_least: int = 0) -> RigConfigured:
    with db.read() as session:
        event = rigs.current(session, lab, rig)
    if (event.revision if event else 0) < at_least:
        raise HTTPException(
            503, f"This gateway has yet to hear of revision {at_least} of the rig.", {"Retry-After": "1"}
        )
    if event is None:
        raise HTTPException(404, str(rigs.UnknownRig(rig)))
    return event


def _take(request: Request, db: Database, lab: str, rig: str, events: Sequence[Event]) -> Taken:
    parcel = spool.Parcel.of(lab, rig, events)
    with db.write() as session:
        (outcome,) = spool.take_each(session, [parcel], request.app.state.runtime.settings.spool_events)
    if isinstance(outcome, Exception):
        raise outcome
    return _counted(outcome)


def _counted(taken: Taken) -> Taken:
    metrics.count_events("gateway", accepted=taken.accepted, duplicate=taken.duplicates)
    return taken


@contextmanager
def _refusals() -> Iterator[None]:
    """A refused request counts as one event, as a body that cannot be read has no other count."""
    try:
        yield
    except (InputError, HTTPException, rigs.UnknownRig, spool.SpoolFull) as error:
        metrics.count_events("gateway", refused=1)
        if isinstance(error, spool.SpoolFull):
            raise HTTPException(503, str(error), RETRY_AFTER) from None
        if isinstance(error, IdUsedTwice | rigs.UnknownRig):
            raise HTTPException(409 if isinstance(error, IdUsedTwice) else 404, str(error)) from None
        raise
