"""A rig's runs made again from its record alone, by the service's own code, in a scratch database."""

import math
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlmodel import Session, col, select

from flowrig.events.reduced import RunReduced
from flowrig_platform.database.engine import Database
from flowrig_platform.log.contract import Record, Topic
from flowrig_reduction.ingest import ingest
from flowrig_reduction.settle import PARKED, settle
from flowrig_reduction.tables import TABLES, EventRow, RevisionRow, RunRow, StreamRow

_BATCH = 2000


def recorded_rigs(session: Session, lab: str | None, rig: str | None) -> list[tuple[str, str]]:
    query = select(StreamRow.lab, StreamRow.rig).distinct()
    return sorted((a, b) for a, b in session.exec(query) if lab in (None, a) and rig in (None, b))


def is_busy(session: Session, lab: str, rig: str) -> bool:
    """Whether the service has yet to deal with some of the rig's record."""
    due = select(StreamRow.file).where(StreamRow.lab == lab, StreamRow.rig == rig, col(StreamRow.due_at) < PARKED)
    return session.exec(due).first() is not None


def standing_runs(session: Session, lab: str, rig: str) -> list[RunReduced]:
    newest = (col(RevisionRow.run) == RunRow.id) & (col(RevisionRow.revision) == RunRow.revision)
    query = (
        select(RevisionRow.event)
        .join(RunRow, newest)
        .where(RunRow.lab == lab, RunRow.rig == rig, ~col(RunRow.withdrawn))
    )
    return [
        RunReduced.model_validate_json(event)
        for event in session.exec(query.order_by(col(RunRow.time), col(RunRow.label)))
    ]


def recompute(session: Session, lab: str, rig: str) -> list[RunReduced]:
    query = select(EventRow.event).where(EventRow.lab == lab, EventRow.rig == rig).order_by(col(EventRow.position))
    with TemporaryDirectory() as folder:
        scratch = Database.local(Path(folder), "replay")
        try:
            TABLES.migrate(scratch)
            with scratch.write() as again:
                for events in session.exec(query.execution_options(yield_per=_BATCH)).partitions():
                    ingest(again, [Record(Topic.MEASUREMENTS, "", event.encode()) for event in events])
                    _settle_all(again, grace=math.inf)
                _settle_all(again, grace=-math.inf)
                return standing_runs(again, lab, rig)
        finally:
            scratch.close()


def _settle_all(session: Session, grace: float) -> None:
    for row in session.exec(select(StreamRow).where(col(StreamRow.due_at).is_not(None))).all():
        settle(session, row, time.time(), grace)
