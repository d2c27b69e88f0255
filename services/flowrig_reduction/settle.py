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
from flowrig_reduction.streams import HEAD_START
from flowrig_reduction.tables import LIVE, StreamRow
from flowrig_reduction.turn import Turn
from flowrig_reduction.uploaded import settle_file

logger = logging.getLogger(__name__)

RUNS = Counter("flowrig_runs_total", "Revisions of runs made, by status.", ["status"])
FAILURES = Counter("flowrig_reduction_failures_total", "Times that a stream could not be reduced, by a fault of ours.")

PARKED = 1e18
"""`due_at` of a stream that can do nothing until more of its events, or its rig, arrive."""

_AFTER_FAILURE = 60
_HELD = 0.02  # seconds until the next try at a stream that is locked
_IN_VAIN = 0.1  # the share of the time that may go to unhurried streams in which nothing is found
_LONGEST_REST = 3.0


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
    """Streams with a head start go first. The more of the others there are, the less often each is looked at."""

    def __init__(self, database: Database, grace: float) -> None:
        super().__init__("reduction", "reduce")
        self._database, self._grace = database, grace
        self._rested_at = 0.0
        database.on_commit.append(self.wake)
        for status in ("accepted", "rejected", "incomplete", "withdrawn"):
            RUNS.labels(status)

    async def step(self) -> float:
        return await asyncio.to_thread(self._step)

    def _step(self) -> float:
        query = select(StreamRow.due_at, StreamRow.lab, StreamRow.rig, StreamRow.file)
        with self._database.read() as session:
            soon = session.exec(
                query.where(col(StreamRow.due_at) < time.time() + IDLE).order_by(col(StreamRow.due_at)).limit(20)
            ).all()
        if urgent := [tuple(key) for due_at, *key in soon if (due_at or 0.0) <= time.time() - HEAD_START]:
            is_held = [self._settle(key) is None for key in urgent]
            return _HELD if any(is_held) else 0
        for due_at, *key in soon:
            if (early := max((due_at or 0.0) - time.time(), self._rested_at - time.monotonic())) > 0:
                return early
            began = time.monotonic()
            if (published := self._settle(tuple(key))) is not None:
                rest = 0.0 if published else min((time.monotonic() - began) / _IN_VAIN, _LONGEST_REST)
                self._rested_at = time.monotonic() + rest
                return 0
        return _HELD if soon else IDLE

    def _settle(self, key: tuple[object, ...]) -> list[str] | None:
        """The status of each new revision; None if another transaction holds the stream."""
        try:
            with self._database.write() as session:
                row = session.get(StreamRow, key, with_for_update={"skip_locked": True})
                if row is None:
                    return None
                published = [] if row.due_at is None else settle(session, row, time.time(), self._grace)
        except Exception as error:
            if is_outage(error):
                raise
            logger.exception("a stream could not be reduced; the others go on", extra={"stream": key})
            FAILURES.inc()
            with self._database.write() as session:
                session.get_one(StreamRow, key).due_at = time.time() + _AFTER_FAILURE
            return []
        for status, count in Tally(published).items():
            RUNS.labels(status).inc(count)
        return published
