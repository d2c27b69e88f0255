"""The routes of a gateway's own instruments. Only the lab that it reads them for sees them."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool

from flowrig.documents import Name, validate
from flowrig.errors import InputError
from flowrig.results import Shape
from flowrig.rig.load import parse_document
from flowrig_gateway.bench.station import InstrumentStatus
from flowrig_gateway.control.desk import Desk
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.control.tasks import Busy, Progress
from flowrig_gateway.instruments import Instruments
from flowrig_gateway.routes import Db, registered
from flowrig_platform.web.access import Anyone, Operator, Reader, Sender
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import body_up_to, describe_body, reference

router = APIRouter()

T = TypeVar("T")

_SEQUENCE_BODY = describe_body({"application/toml": {"type": "string"}, "application/json": reference(Sequence)})


class BenchStatus(Shape):
    rig: str
    """The rig that the instruments feed."""
    instruments: list[InstrumentStatus]
    """In the order of the instruments file."""
    clock_offset_seconds: float
    """How far the readings' clock is ahead of the event log's. Beyond 1 s, its runs say so."""
    outputs_problem: str | None
    """Why the outputs do not hold what the control wants."""


async def _instruments(caller: Anyone, request: Request) -> Instruments:
    runtime = request.app.state.runtime
    for job in runtime.jobs:
        if isinstance(job, Instruments) and caller.lab == runtime.settings.lab:
            return job
    raise HTTPException(
        404, "This gateway reads no instruments for your lab. Ask the one that runs with --instruments."
    )


Own = Annotated[Instruments, Depends(_instruments)]


async def _ask(own: Instruments, command: Callable[[Desk], T]) -> T:
    async def run(desk: Desk) -> T:
        return command(desk)

    try:
        return await own.at_desk(run)
    except Busy as error:
        raise HTTPException(409, str(error)) from None


def _progress(desk: Desk, id_: str) -> Progress:
    if id_ not in desk.tasks.all:
        raise HTTPException(404, "There is no such task since this gateway started. GET /v1/bench/tasks lists them.")
    return desk.tasks.all[id_].model_copy(deep=True)


@router.get("/v1/bench")
async def get_bench(own: Own) -> BenchStatus:
    """Each instrument's connection and last readings."""
    return await _ask(
        own,
        lambda desk: BenchStatus(
            rig=desk.bench.file.rig,
            instruments=[station.status() for station in desk.bench.stations.values()],
            clock_offset_seconds=desk.bench.clock_offset,
            outputs_problem=desk.pilot.write_failure if desk.pilot else None,
        ),
    )


@router.post("/v1/bench/sequences", status_code=202, openapi_extra=_SEQUENCE_BODY)
async def start_sequence(
    caller: Operator, own: Own, body: Annotated[bytes, Depends(body_up_to(100_000))], db: Db
) -> Progress:
    """Starts an unattended calibration. One runs at a time."""
    sequence = validate(Sequence, parse_document(body))
    rig = await run_in_threadpool(registered, db, caller.lab, await _ask(own, lambda desk: desk.rig_for(sequence)))
    return await _ask(own, lambda desk: _progress(desk, desk.start_sequence(sequence, rig.config, caller.name).id))


@router.post("/v1/bench/density-series", status_code=202)
async def start_density_series(
    caller: Operator,
    own: Own,
    db: Db,
    instrument: Annotated[Name | None, Query(description="Where there are several.")] = None,
) -> Progress:
    """Has the densitometer measure its series."""
    rig = (
        await run_in_threadpool(registered, db, caller.lab, await _ask(own, lambda desk: desk.bench.file.rig))
    ).config
    if rig.fluid != "measured":
        raise InputError(f'the rig {rig.id} would not use the series. Give it fluid = "measured" first.')
    return await _ask(own, lambda desk: _progress(desk, desk.start_series(instrument, caller.name).id))


@router.get("/v1/bench/tasks")
async def list_tasks(_: Reader, own: Own, paging: Paging) -> Page[Progress]:
    """The sequences and density series since the gateway started, oldest first."""
    items, cursor = paging.part_of(await _ask(own, lambda desk: [_progress(desk, id_) for id_ in desk.tasks.all]))
    return Page(items=list(items), next=cursor)


@router.get("/v1/bench/tasks/{id}")
async def get_task(_: Reader, own: Own, id: Name) -> Progress:
    """What it is doing, and what it has done."""
    return await _ask(own, lambda desk: _progress(desk, id))


@router.post("/v1/bench/tasks/{id}/abort")
async def abort_task(caller: Sender, own: Own, id: Name) -> Progress:
    """Answers when it has ended; for a sequence, when the safe state is written. One that has ended stays as it is."""
    await own.at_desk(lambda desk: desk.tasks.abort(id, f"abort: asked for by {caller.name}."))
    return await _ask(own, lambda desk: _progress(desk, id))
