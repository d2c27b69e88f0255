"""The rigs that a gateway knows: those registered with it, and those that it hears of from other gateways."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache

from sqlmodel import Session

from flowrig.events.configured import RigConfigured
from flowrig.events.parse import parse_record
from flowrig.rig.rig import Rig
from flowrig_gateway.tables import RigRow, Spool
from flowrig_platform.log.contract import Record, Topic, key_for

_KINDS = {"rig_configured": RigConfigured}


@lru_cache(maxsize=4096)
def event_of(stored: str) -> RigConfigured:
    return RigConfigured.model_validate_json(stored)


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
