"""The rigs that a gateway knows: those registered with it, and those that it hears of from other gateways."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from sqlmodel import Session

from flowrig.errors import FlowrigError
from flowrig.events.configured import RigConfigured
from flowrig.events.parse import parse_record
from flowrig.rig.rig import Rig
from flowrig_gateway.tables import RigRow, Spool
from flowrig_platform.database.bulk import as_values
from flowrig_platform.database.engine import Database
from flowrig_platform.log.contract import Record, Topic, key_for

_KINDS = {"rig_configured": RigConfigured}


class UnknownRig(FlowrigError):
    def __init__(self, rig: str) -> None:
        super().__init__(f"There is no rig {rig!r}. Register it first with PUT /v1/rigs/{rig}.")


@lru_cache(maxsize=4096)
def event_of(stored: str) -> RigConfigured:
    return RigConfigured.model_validate_json(stored)


@lru_cache(maxsize=4096)
def fitting(stored: str) -> set[tuple[str, str | None]]:
    """Where the channels and units that have been found to fit this revision are remembered."""
    return set()


def stored_events(database: Database, keys: Collection[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """By lab and rig, for those that are known."""
    found: dict[tuple[str, str], str] = {}
    for values, parameters in as_values(list(keys)):
        query = f"SELECT lab, rig, event FROM ({values}) CROSS JOIN {RigRow.__tablename__}"
        rows = database.look_up(f"{query} ON lab = column1 AND rig = column2", parameters)
        found |= {(lab, rig): event for lab, rig, event in rows}
    return found


def current(session: Session, lab: str, rig: str) -> RigConfigured | None:
    row = session.get(RigRow, (lab, rig))
    return event_of(row.event) if row else None


def register(session: Session, lab: str, rig: Rig) -> RigConfigured:
    """The rig's revision: a new one if its content has changed.

    An unchanged rig is published again, which is harmless, and brings it to an event log that is newer than this spool.
    """
    event = current(session, lab, rig.id)
    if event is None or event.config.digest != rig.digest:
        revision = event.revision + 1 if event else 1
        id_ = f"rig-{revision}-{rig.digest[:16]}"
        event = RigConfigured(id=id_, type="rig_configured", time=datetime.now(UTC), revision=revision, config=rig)
    value = event.addressed(lab, rig.id)
    session.merge(RigRow(lab=lab, rig=rig.id, event=value.decode()))
    Spool.put(session, [Record(topic, key_for(lab, rig.id), value) for topic in (Topic.MEASUREMENTS, Topic.RIGS)])
    return event


def learn(session: Session, records: Sequence[Record]) -> int:
    """Of two revisions with one number, made on two gateways at once, every gateway keeps the later."""
    new = 0
    for record in records:
        lab, rig, event = parse_record(record.value, _KINDS)
        known = current(session, lab, rig)
        if known is None or (event.revision, event.time, event.id) > (known.revision, known.time, known.id):
            session.merge(RigRow(lab=lab, rig=rig, event=event.addressed(lab, rig).decode()))
            new += 1
    return new
