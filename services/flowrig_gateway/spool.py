"""Taking events: all of a request in one transaction, which is on disk before it is acknowledged."""

import asyncio
import time
from collections.abc import Sequence

from sqlalchemy import delete, insert, literal_column
from sqlmodel import Session, col, select

from flowrig.errors import FlowrigError
from flowrig.events.base import Event, only_new
from flowrig_gateway.tables import Receipt, Spool
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import Record, Topic, key_for

_REMEMBERED = 86_400  # seconds; after that, the reduction service still stores a repeat once


class SpoolFull(FlowrigError):
    pass


def take(session: Session, lab: str, rig: str, events: Sequence[Event], capacity: int) -> int:
    """Spools the events that are new, and says how many they are."""
    known: dict[str, str] = {}
    for first in range(0, len(events), 500):
        ids = [event.id for event in events[first : first + 500]]
        query = select(Receipt.id, Receipt.digest).where(Receipt.lab == lab, Receipt.rig == rig)
        known.update(session.exec(query.where(col(Receipt.id).in_(ids))).all())
    new = only_new(events, known)
    if not new:
        return 0
    # An empty spool takes any request, or one larger than the spool could never be sent.
    if (depth := Spool.depth(session)) and depth + len(new) > capacity:
        raise SpoolFull(f"The spool is full: {depth} events wait for the event log. Send these again later.")
    receipts = [{"lab": lab, "rig": rig, "id": e.id, "digest": known[e.id], "taken_at": time.time()} for e in new]
    session.connection().execute(insert(Receipt), receipts)
    Spool.put(session, [Record(Topic.MEASUREMENTS, key_for(lab, rig), event.addressed(lab, rig)) for event in new])
    return len(new)


class ForgetReceipts(Job):
    def __init__(self, database: Database) -> None:
        super().__init__("gateway", "tidy")
        self._database = database

    async def step(self) -> float:
        return 0 if await asyncio.to_thread(self._forget) else 60

    def _forget(self) -> int:
        row = literal_column("rowid")  # type: ignore[var-annotated]
        old = select(row).select_from(Receipt).where(Receipt.taken_at < time.time() - _REMEMBERED).limit(5000)
        with self._database.write() as session:
            return session.exec(delete(Receipt).where(row.in_(old.correlate(None)))).rowcount
