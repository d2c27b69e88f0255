"""Taking events: all of a request in one transaction, which is on disk before it is acknowledged."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from sqlalchemy import delete, literal_column
from sqlmodel import Session, select

from flowrig.errors import FlowrigError
from flowrig.events.base import Event, IdUsedTwice
from flowrig.events.parse import MEASUREMENTS, parse_record
from flowrig.events.plain import PlainBlock
from flowrig.events.samples import SampleBlock
from flowrig.stored import Taken
from flowrig_gateway.tables import Receipt, Spool
from flowrig_platform.database.bulk import Row, add_rows, as_values
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import Record, Topic, key_for

_REMEMBERED = 86_400  # seconds; after that, the reduction service still stores a repeat once


class SpoolFull(FlowrigError):
    pass


@dataclass(frozen=True)
class Parcel:
    """A request's events as they are stored. It is made before the transaction, which then holds nobody up."""

    lab: str
    rig: str
    events: list[tuple[str, str, bytes]]
    """The id, the digest and the record of each."""

    @classmethod
    def of(cls, lab: str, rig: str, events: Sequence[Event | PlainBlock]) -> Self:
        quick = (PlainBlock.of(event) if type(event) is SampleBlock else event for event in events)
        return cls(lab, rig, [(event.id, *event.sealed(lab, rig)) for event in quick])


def take(session: Session, lab: str, rig: str, events: Sequence[Event], capacity: int) -> int:
    """Spools the events that are new, and says how many they are."""
    (outcome,) = take_each(session, [Parcel.of(lab, rig, events)], capacity)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome.accepted


def take_each(session: Session, parcels: Sequence[Parcel], capacity: int) -> list[Taken | IdUsedTwice | SpoolFull]:
    """Each whole or not at all, as if they had come one after the other."""
    known, depth, now = _receipts(session, parcels), Spool.depth(session), time.time()
    outcomes: list[Taken | IdUsedTwice | SpoolFull] = []
    receipts: list[Row] = []
    records: list[Record] = []
    for parcel in parcels:
        lab, rig, key = parcel.lab, parcel.rig, key_for(parcel.lab, parcel.rig)
        digests = dict(known[lab, rig])
        try:
            new = [event for event in parcel.events if _is_new(*event, digests)]
            # An empty spool takes any request, or one larger than the spool could never be sent.
            if new and depth and depth + len(new) > capacity:
                raise SpoolFull(f"The spool is full: {depth} events wait for the event log. Send these again later.")
        except (IdUsedTwice, SpoolFull) as error:
            outcomes.append(error)
            continue
        known[lab, rig], depth = digests, depth + len(new)
        receipts += [(lab, rig, id_, digest, now) for id_, digest, _ in new]
        records += [Record(Topic.MEASUREMENTS, key, value) for _, _, value in new]
        outcomes.append(Taken(accepted=len(new), duplicates=len(parcel.events) - len(new)))
    add_rows(session, Receipt, ("lab", "rig", "id", "digest", "taken_at"), receipts)
    Spool.put(session, records)
    return outcomes


def _is_new(id_: str, digest: str, record: bytes, known: dict[str, str]) -> bool:
    """Whether the id is not in `known`, which maps ids to digests and gains this one."""
    if id_ not in known:
        known[id_] = digest
        return True
    # A block's receipt from an earlier release has `Event.digest`.
    if known[id_] != digest and known[id_] != parse_record(record, MEASUREMENTS)[2].digest():
        raise IdUsedTwice(id_)
    return False


def _receipts(session: Session, parcels: Sequence[Parcel]) -> dict[tuple[str, str], dict[str, str]]:
    """For each rig, the digests of what has been taken under these ids."""
    known: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for values, parameters in as_values([(p.lab, p.rig, id_) for p in parcels for id_, _, _ in p.events]):
        query = f"SELECT lab, rig, id, digest FROM ({values}) CROSS JOIN {Receipt.__tablename__}"
        query += " ON lab = column1 AND rig = column2 AND id = column3"
        for lab, rig, id_, digest in session.connection().exec_driver_sql(query, parameters):
            known[lab, rig][id_] = digest
    return known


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
