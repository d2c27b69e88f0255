"""Adding events to the record, and noting what they may change."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import update
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select

from flowrig.clock import SECOND
from flowrig.errors import fault
from flowrig.events.base import IdUsedTwice
from flowrig.events.configured import RigConfigured
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.parse import MEASUREMENTS, Measurement, parse_record
from flowrig.events.plain import PlainBlock, plain_block
from flowrig.events.samples import SampleBlock
from flowrig.logs.series import Span
from flowrig_platform.database.bulk import add_rows
from flowrig_platform.log.contract import Record
from flowrig_reduction import streams
from flowrig_reduction.tables import LIVE, EventRow, StreamRow


class _Row(NamedTuple):
    """Of the record."""

    lab: str
    rig: str
    file: str
    id: str
    kind: str
    label: str | None
    start_time: int
    end_time: int
    event: str


_Id = tuple[str, str, str]
"""The lab, the rig and the event's id."""

_Arrival = tuple[_Row, Measurement | PlainBlock]


def ingest(session: Session, records: Sequence[Record]) -> int:
    """A few statements for the whole batch, however many rigs it is from."""
    arrived = [_read(record.value) for record in records]
    session.flush()
    locked = streams.lock(session, {row[:3] for row, _ in arrived})
    try:  # repeats are rare, so the record is searched only once it has refused one
        with session.begin_nested():
            new = _add(session, arrived, {})
    except IntegrityError:
        new = _add(session, arrived, _known(session, arrived))
    by_stream: defaultdict[streams.Key, list[streams.Heard]] = defaultdict(list)
    for row, event in new:
        by_stream[row[:3]].append((event, Span(row.start_time, row.end_time)))
    streams.schedule(session, locked, by_stream)
    for row, event in new:
        if row.kind in ("rig_configured", "density"):
            _wake_files(session, row, event)
    session.expire_all()
    return len(new)


def _read(value: bytes) -> _Arrival:
    """A block of samples is kept as it came, as it has just been read in the way that it will be again."""
    if (block := plain_block(value)) and block.lab and block.rig and block.schema_version:
        return _of_block(block.lab, block.rig, block, value)
    lab, rig, event = parse_record(value, MEASUREMENTS)
    if isinstance(event, SampleBlock):
        return _of_block(lab, rig, PlainBlock.of(event), event.addressed(lab, rig))
    if isinstance(event, RigConfigured) and (event.config.id != rig or event.file):
        raise fault("config.id", f"is {event.config.id!r}, but the event is for {rig!r}. Make the two the same.")
    start, end = event.span if isinstance(event, DensityPairs) else (event.nanoseconds, event.nanoseconds)
    kind, label = ("marker", event.run) if isinstance(event, Marker) else (getattr(event, "channel", event.type), None)
    text = event.addressed(lab, rig).decode()
    return _Row(lab, rig, event.file or LIVE, event.id, kind, label, start, end, text), event


def _of_block(lab: str, rig: str, block: PlainBlock, value: bytes) -> _Arrival:
    place = lab, rig, block.file or LIVE, block.id
    return _Row(*place, block.channel, None, *block.span, value.decode()), block


def _add(session: Session, arrived: list[_Arrival], known: dict[_Id, str]) -> list[_Arrival]:
    """`known` has the events that are stored, and gains these."""
    new = []
    for row, event in arrived:
        if (before := known.get(key := (row.lab, row.rig, row.id))) is None:
            known[key] = row.event
            new.append((row, event))
        elif before != row.event and _digest(before) != _digest(row.event):
            raise IdUsedTwice(row.id)
    add_rows(session, EventRow, _Row._fields, [row for row, _ in new])
    return new


def _digest(event: str) -> str:
    return parse_record(event, MEASUREMENTS)[2].digest()


def _known(session: Session, arrived: list[_Arrival]) -> dict[_Id, str]:
    """The events that the record has under these ids."""
    ids: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for row, _ in arrived:
        ids[row.lab, row.rig].append(row.id)
    known: dict[_Id, str] = {}
    for (lab, rig), own in ids.items():
        query = select(EventRow.id, EventRow.event).where(EventRow.lab == lab, EventRow.rig == rig)
        known |= {(lab, rig, id_): event for id_, event in session.exec(query.where(col(EventRow.id).in_(own)))}
    return known


def _wake_files(session: Session, row: _Row, event: object) -> None:
    """Those that wait for their rig, or that came since these pairs were measured."""
    wake = update(StreamRow).where(col(StreamRow.lab) == row.lab, col(StreamRow.rig) == row.rig).values(due_at=0.0)
    if isinstance(event, DensityPairs):
        session.connection().execute(wake.where(col(StreamRow.heard_at) >= row.start_time / SECOND))
    else:
        session.connection().execute(wake.where(col(StreamRow.due_at).is_not(None)))
