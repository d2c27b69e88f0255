"""Bringing the runs of each stream up to date with its record."""

import asyncio
import logging
import time
from collections import Counter as Tally

from prometheus_client import Counter
from sqlmodel import Session, col, select

from flowrig_platform.database.engine import Database, is_outage
from flowrig_platform.jobs import IDLE, Job
from flowrig_reduction.found import settle_found
from flowrig_reduction.marked import settle_marked
from flowrig_reduction.progress import Progress
from flowrig_reduction.record import Stream
from flowrig_reduction.revisions import Ledger
from flowrig_reduction.tables import LIVE, StreamRow
from flowrig_reduction.turn import Turn
from flowrig_reduction.uploaded import settle_file

logger = logging.getLogger(__name__)

RUNS = Counter("flowrig_runs_total", "Revisions of runs made, by status.", ["status"])
FAILURES = Counter("flowrig_reduction_failures_total", "Times that a stream could not be reduced, by a fault of ours.")

PARKED = 1e18
"""`due_at` of a stream that can do nothing until more of its events, or its rig, arrive."""

_AFTER_FAILURE = 60


def settle(session: Session, row: StreamRow, now: float, grace: float) -> list[str]:
    """Does what can be done for a stream, and sets when it is next due. Returns the status of each new revision."""
    stream = Stream(session, row.lab, row.rig, row.file)
    ledger = Ledger(stream)
    if row.file != LIVE:
        row.due_at = None if settle_file(stream, ledger) else PARKED
    elif not stream.revisions:
        row.due_at = PARKED
    else:
        before = Progress.model_validate_json(row.progress)
        progress = before.model_copy(update={"dirty": [], "scale_dirty": [], "waiting_since": {}, "has_recall": False})
        if before.has_recall:
            ledger.recall()
        turn = Turn(stream, ledger, progress, row.heard_at, now, grace, before.waiting_since)
        for dirty in before.dirty:
            settle_marked(turn, dirty)
            settle_found(turn, dirty, before.scale_dirty)
        row.progress, row.due_at = progress.model_dump_json(), min(turn.deadlines, default=None)
    return ledger.published


class Settle(Job):
    def __init__(self, database: Database, grace: float) -> None:
        super().__init__("reduction", "reduce")
        self._database, self._grace = database, grace
        database.on_commit.append(self.wake)
        for status in ("accepted", "rejected", "incomplete", "withdrawn"):
            RUNS.labels(status)

    async def step(self) -> float:
        return await asyncio.to_thread(self._step)

    def _step(self) -> float:
        query = select(StreamRow.due_at, StreamRow.lab, StreamRow.rig, StreamRow.file)
        with self._database.read() as session:
            soon = session.exec(
                query.where(col(StreamRow.due_at) < time.time() + IDLE).order_by(col(StreamRow.due_at)).limit(50)
            ).all()
        for due_at, *key in soon:
            if (early := (due_at or 0.0) - time.time()) > 0:
                return early
            self._settle(tuple(key))
        return 0.02 if soon else IDLE

    def _settle(self, key: tuple[object, ...]) -> None:
        try:
            with self._database.write() as session:
                row = session.get(StreamRow, key, with_for_update={"skip_locked": True})
                published = settle(session, row, time.time(), self._grace) if row and row.due_at is not None else []
        except Exception as error:
            if is_outage(error):
                raise
            logger.exception("a stream could not be reduced; the others go on", extra={"stream": key})
            FAILURES.inc()
            with self._database.write() as session:
                session.get_one(StreamRow, key).due_at = time.time() + _AFTER_FAILURE
            return
        for status, count in Tally(published).items():
            RUNS.labels(status).inc(count)
