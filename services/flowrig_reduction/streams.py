"""Noting in each stream's row what has arrived, and when that is due to be looked at."""

import time
from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import bindparam, select
from sqlmodel import Session, col

from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.parse import Measurement
from flowrig.events.plain import PlainBlock
from flowrig.events.recalled import ReferenceRecalled
from flowrig.logs.series import Span
from flowrig_platform.database.bulk import add_rows, change_rows
from flowrig_reduction.progress import Progress
from flowrig_reduction.tables import LIVE, StreamRow

Key = tuple[str, str, str]
"""The lab, the rig and the file."""

State = tuple[float | None, str]
"""`due_at` and `progress`."""

Heard = tuple[Measurement | PlainBlock, Span]
"""An event, and the time that it covers."""

HEAD_START = 60.0
"""Seconds by which a stream that has a run to make is due early, so that it goes before those that only may have."""

_UNHURRIED = 0.5  # seconds for which samples gather while no run waits for them

_KEY = col(StreamRow.lab), col(StreamRow.rig), col(StreamRow.file)
_LOCK = (
    select(*_KEY, col(StreamRow.due_at), col(StreamRow.progress))
    .where(*(column.in_(bindparam(f"key_{i}", expanding=True)) for i, column in enumerate(_KEY)))
    .order_by(*_KEY)
    .with_for_update()
)


def lock(session: Session, keys: Collection[Key]) -> dict[Key, State]:
    """Always in one order, so that replicas do not wait for each other in a ring. Those that are new are made."""
    parts = {f"key_{i}": list({key[i] for key in keys}) for i in range(len(_KEY))}
    rows = session.connection().execute(_LOCK, parts).all()
    found = {(lab, rig, file): (due_at, progress) for lab, rig, file, due_at, progress in rows}
    new = sorted(key for key in keys if key not in found)
    add_rows(session, StreamRow, ("lab", "rig", "file", "heard_at", "progress"), [(*key, 0.0, "{}") for key in new])
    return found | dict.fromkeys(new, (None, "{}"))


def schedule(session: Session, locked: Mapping[Key, State], arrived: Mapping[Key, Sequence[Heard]]) -> None:
    now, changes = time.time(), []
    for (lab, rig, file), events in arrived.items():
        due_at, progress = locked[lab, rig, file]
        progress, is_urgent = _noted(progress, events, now) if file == LIVE else (progress, True)
        due = now - HEAD_START if is_urgent else now + _UNHURRIED
        change = {"heard_at": now, "due_at": due if due_at is None else min(due_at, due), "progress": progress}
        changes.append(change | {"lab": lab, "rig": rig, "file": file})
    change_rows(session, StreamRow, ("lab", "rig", "file"), changes)


def _noted(stored: str, events: Sequence[Heard], now: float) -> tuple[str, bool]:
    """The progress with these events, and whether a run is likely to follow from them."""
    progress = Progress.model_validate_json(stored)
    is_urgent = bool(progress.waiting_since)
    for event, span in events:
        if type(event) is PlainBlock:
            is_urgent |= progress.note_samples(event, span, now)
            continue
        is_urgent |= not progress.is_opened_by(event)
        if isinstance(event, Marker | DensityPairs):
            progress.note(event)
        progress.has_recall |= isinstance(event, ReferenceRecalled)
    return progress.model_dump_json(), is_urgent
