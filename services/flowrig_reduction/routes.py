"""The reduction service's routes."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from sqlmodel import col, select

from flowrig.documents import Name
from flowrig.events.reduced import RunReduced
from flowrig.results import Status
from flowrig.stored import StoredRun
from flowrig_platform.database.engine import Database
from flowrig_platform.web.access import Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import RevisionNumber, RigFilter, database_of
from flowrig_reduction.staleness import ChannelHealth, health_of
from flowrig_reduction.tables import LIVE, RevisionRow, RunRow, StreamRow

router = APIRouter()
Db = Annotated[Database, Depends(database_of("reduction"))]


@router.get("/v1/runs")
def list_runs(
    caller: Reader,
    paging: Paging,
    db: Db,
    rig: RigFilter = None,
    status: Annotated[Status | None, Query(description="Only runs with this status.")] = None,
) -> Page[StoredRun]:
    """The newest revision of each run, oldest run first."""
    query = select(RunRow).where(RunRow.lab == caller.lab, col(RunRow.withdrawn).is_(False))
    query = query.where(*(column == x for column, x in ((RunRow.rig, rig), (RunRow.status, status)) if x))
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, RunRow.time, RunRow.label, RunRow.id)
    return Page(items=[StoredRun.model_validate_json(row.shown) for row in rows], next=cursor)


@router.get("/v1/runs/{id}")
def get_run(caller: Reader, id: Name, db: Db, revision: RevisionNumber = None) -> StoredRun:
    """A run with its values. `/v1/budgets/{id}` has its uncertainties."""
    with db.read() as session:
        row = session.get(RunRow, id)
        if row and row.lab == caller.lab and (found := session.get(RevisionRow, (id, revision or row.revision))):
            return RunReduced.model_validate_json(found.event).run
    raise HTTPException(404, f"There is no such run{' or revision' if revision else ''}. GET /v1/runs lists them.")


@router.get("/v1/channels")
def list_channels(
    caller: Reader, rig: Annotated[Name, Query(description="The rig's id.")], db: Db
) -> Page[ChannelHealth]:
    """When each live channel of a rig was last heard. They are few, and come in one page."""
    with db.read() as session:
        stream = session.get(StreamRow, (caller.lab, rig, LIVE))
    return Page(items=health_of(stream) if stream else [], next=None)
