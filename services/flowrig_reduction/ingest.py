"""Adding events to the record, and noting what they may change."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import insert, update
from sqlmodel import Session, col, select

from flowrig.clock import SECOND
from flowrig.errors import fault
from flowrig.events.base import only_new
from flowrig.events.configured import RigConfigured
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.parse import MEASUREMENTS, Live, Measurement, parse_record
from flowrig.events.recalled import ReferenceRecalled
from flowrig.events.samples import SampleBlock
from flowrig_platform.log.contract import Record
from flowrig_reduction.progress import Progress
from flowrig_reduction.tables import LIVE, EventRow, StreamRow

_UNHURRIED = 0.5  # seconds for which samples gather while no run waits for them


def ingest(session: Session, records: Sequence[Record]) -> int:
    by_rig: defaultdict[tuple[str, str], list[Measurement]] = defaultdict(list)
    for record in records:
        lab, rig, event = parse_record(record.value, MEASUREMENTS)
        if isinstance(event, RigConfigured) and (event.config.id != rig or event.file):
            raise fault("config.id", f"is {event.config.id!r}, but the event is for {rig!r}. Make the two the same.")
        by_rig[lab, rig].append(event)
    return sum(_ingest(session, lab, rig, events) for (lab, rig), events in sorted(by_rig.items()))


def _ingest(session: Session, lab: str, rig: str, events: list[Measurement]) -> int:
    streams = {file: _lock(session, lab, rig, file) for file in sorted({event.file or LIVE for event in events})}
    query = select(EventRow.id, EventRow.digest).where(EventRow.lab == lab, EventRow.rig == rig)
    known = dict(session.exec(query.where(col(EventRow.id).in_([event.id for event in events]))).all())
    new = only_new(events, known)
    if not new:
        return 0
    session.connection().execute(insert(EventRow), [_row(lab, rig, event, known[event.id]) for event in new])
    for file, stream in streams.items():
        _schedule(stream, [event for event in new if (event.file or LIVE) == file])
    wake = update(StreamRow).where(col(StreamRow.lab) == lab, col(StreamRow.rig) == rig).values(due_at=0.0)
    if any(isinstance(event, RigConfigured) for event in new):
        session.exec(wake.where(col(StreamRow.due_at).is_not(None)))
    if measured := [event.span.start for event in new if isinstance(event, DensityPairs)]:  # files that came since
        session.exec(wake.where(col(StreamRow.heard_at) >= min(measured) / SECOND))
    return len(new)


def _lock(session: Session, lab: str, rig: str, file: str) -> StreamRow:
    stream = session.get(StreamRow, (lab, rig, file), with_for_update=True)
    if stream is None:
        session.add(stream := StreamRow(lab=lab, rig=rig, file=file))
        session.flush()
    return stream


def _row(lab: str, rig: str, event: Measurement, digest: str) -> dict[str, Any]:
    start, end = event.span if isinstance(event, SampleBlock | DensityPairs) else (event.nanoseconds, event.nanoseconds)
    kind = "marker" if isinstance(event, Marker) else getattr(event, "channel", event.type)
    return {
        "lab": lab,
        "rig": rig,
        "id": event.id,
        "file": event.file or LIVE,
        "kind": kind,
        "label": event.run if isinstance(event, Marker) else None,
        "start_time": start,
        "end_time": end,
        "digest": digest,
        "event": event.addressed(lab, rig).decode(),
    }


def _schedule(stream: StreamRow, events: list[Measurement]) -> None:
    if not events:
        return
    now, delay = time.time(), 0.0
    if stream.file == LIVE:
        progress = Progress.model_validate_json(stream.progress)
        for event in events:
            if isinstance(event, Live):
                progress.note(event, now)
            progress.has_recall |= isinstance(event, ReferenceRecalled)
        stream.progress = progress.model_dump_json()
        if not progress.waiting_since and all(isinstance(event, SampleBlock) for event in events):
            delay = _UNHURRIED
    stream.heard_at = now
    stream.due_at = now + delay if stream.due_at is None else min(stream.due_at, now + delay)
