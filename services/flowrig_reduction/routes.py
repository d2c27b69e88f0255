"""The reduction service's routes."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import StreamingResponse
from sqlmodel import col, select

from flowrig.documents import Name
from flowrig.events.reduced import RunReduced
from flowrig.results import Status
from flowrig.stored import StoredRun
from flowrig_platform.database.engine import Database
from flowrig_platform.web.access import Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import RevisionNumber, RigFilter, database_of
from flowrig_reduction.channel_trace import ChannelTrace, LiveChannels
from flowrig_reduction.following import Follower
from flowrig_reduction.period import Period
from flowrig_reduction.run_trace import RunTrace, trace_of
from flowrig_reduction.staleness import ChannelHealth, health_of
from flowrig_reduction.tables import LIVE, RevisionRow, RunRow, StreamRow

router = APIRouter()
Db = Annotated[Database, Depends(database_of("reduction"))]
RigId = Annotated[Name, Query(description="The rig's id.")]
MostReadings = Annotated[int, Query(ge=4, le=20_000, description="The most readings to return.")]


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/v1/runs")
def list_runs(
    caller: Reader,
    paging: Paging,
    db: Db,
    period: Period,
    rig: RigFilter = None,
    status: Annotated[Status | None, Query(description="Only runs with this status.")] = None,
    newest_first: Annotated[bool, Query(description="Keep it the same for every page.")] = False,
) -> Page[StoredRun]:
    """The newest revision of each run, oldest run first. `from` and `to` go by a run's `time`."""
    order = col(RunRow.time), col(RunRow.label), col(RunRow.id)
    query: Any = select(*order, RunRow.shown).where(RunRow.lab == caller.lab, col(RunRow.withdrawn).is_(False))
    # A bound that the cursor has passed is left out, or the database might start its search from there.
    after = paging.after(*order, falling=newest_first)
    if period.start is not None and not (after and not newest_first and after[0] >= period.start):
        query = query.where(RunRow.time >= period.start)
    if period.end is not None and not (after and newest_first and after[0] <= period.end):
        query = query.where(RunRow.time < period.end + 1000)  # a run's time is shown to the microsecond
    query = query.where(*(column == x for column, x in ((RunRow.rig, rig), (RunRow.status, status)) if x))
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, *order, falling=newest_first)
    return Page(items=[StoredRun.model_validate_json(row.shown) for row in rows], next=cursor)


@router.get("/v1/runs/{id}")
def get_run(caller: Reader, id: Name, db: Db, revision: RevisionNumber = None) -> StoredRun:
    """A run with its values. `/v1/budgets/{id}` has its uncertainties."""
    with db.read() as session:
        row = session.get(RunRow, id)
        if row and row.lab == caller.lab and (found := session.get(RevisionRow, (id, revision or row.revision))):
            return RunReduced.model_validate_json(found.event).run
    raise HTTPException(404, f"There is no such run{' or revision' if revision else ''}. GET /v1/runs lists them.")


@router.get("/v1/runs/{id}/trace")
def get_run_trace(caller: Reader, id: Name, db: Db, limit: MostReadings = 1000) -> RunTrace:
    """A run's mass against time, with its window and the residuals of the line."""
    with db.read() as session:
        if (row := session.get(RunRow, id)) and row.lab == caller.lab:
            return trace_of(session, row, limit)
    raise HTTPException(404, "There is no such run. GET /v1/runs lists them.")


@router.get("/v1/channels")
def list_channels(caller: Reader, rig: RigId, db: Db) -> Page[ChannelHealth]:
    """When each live channel of a rig was last heard. They are few, and come in one page."""
    with db.read() as session:
        stream = session.get(StreamRow, (caller.lab, rig, LIVE))
    return Page(items=health_of(stream) if stream else [], next=None)


@router.get("/v1/channels/trace")
def get_channel_trace(
    caller: Reader,
    rig: RigId,
    channel: Annotated[Name, Query(description="The input that it feeds.")],
    period: Period,
    db: Db,
    limit: MostReadings = 1000,
) -> ChannelTrace:
    """A live channel's readings. Without `to` they end at its last, and without `from` they cover 5 minutes."""
    with db.read() as session:
        return LiveChannels(session, caller.lab, rig).trace(channel, period.start, period.end, limit)


@router.get("/v1/channels/stream", response_class=EventStream, status_code=200)
def stream_channels(
    caller: Reader,
    rig: RigId,
    db: Db,
    request: Request,
    seconds: Annotated[float, Query(gt=0, le=300, description="The stream ends after so long.")] = 60,
) -> EventStream:
    """Server-sent events of `channel`, `unit`, `times` and `values`: the last 2 minutes, then what is new."""
    follower = Follower(db, caller.lab, rig)
    events = follower.events(follower.news(), seconds, lambda: getattr(request.app.state, "is_stopping", False))
    return EventStream(events, headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})
