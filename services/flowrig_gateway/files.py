"""An uploaded file as the events that a live rig would have sent."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from flowrig.clock import SECOND, to_datetime
from flowrig.documents import digest_of
from flowrig.events.configured import RigConfigured
from flowrig.events.parse import LIVE, Live
from flowrig.events.received import FileReceived
from flowrig.events.samples import LONGEST_OFFSET, type_of
from flowrig.files.archive import fingerprint
from flowrig.files.data import DataFile
from flowrig.recording import Log, Sheet

_BLOCK = 2000


def events_of(file: DataFile, content: bytes, name: str | None, rig: RigConfigured) -> tuple[list[Live], FileReceived]:
    """Their ids follow from the bytes, the windows and the rig's revision, so a file sent twice is stored once."""
    log = file.written if isinstance(file.written, Log) else None
    windows = [(span.start, span.end) for span in log.windows] if log else []
    source = digest_of(fingerprint(content), windows)[:32]
    id_ = digest_of(source, rig.id)[:32]
    parts = _blocks(file.written, file.units) if isinstance(file.written, Log) else _markers(file.written, file.units)
    events = [LIVE[part["type"]](id=f"{id_}-{number}", file=id_, **part) for number, part in enumerate(parts)]
    received = FileReceived(
        id=id_,
        type="file_received",
        time=datetime.now(UTC),
        file=id_,
        source=source,
        name=name,
        rig_event=rig.id,
        events=len(events),
        origin=log.origin if log else None,
        windows=windows,
        dated=bool(log and log.is_dated),
    )
    return events, received


def _blocks(log: Log, units: dict[str, str]) -> Iterator[dict[str, Any]]:
    for channel, series in sorted(log.channels.items()):
        first = 0
        while first < len(series):
            start = int(series.times[first]) // 1000 * 1000
            stop = min(first + _BLOCK, int(np.searchsorted(series.times, start + LONGEST_OFFSET * SECOND)))
            block, first = series[first:stop], stop
            yield {
                "type": type_of(channel),
                "channel": channel,
                "unit": units[channel],
                "time": to_datetime(start),
                "offsets": block.seconds_from(start).tolist(),
                "values": block.values.tolist(),
            }


def _markers(sheet: Sheet, units: dict[str, str]) -> Iterator[dict[str, Any]]:
    for number, row in enumerate(sheet.rows):
        run = {"run": row.label, "time": to_datetime(number * SECOND), **row.tags}
        inputs = {name: {"value": value, "unit": units[name]} for name, value in row.readings.items()}
        yield {"type": "run_started", "point": row.point, "date": row.date, **run}
        yield {"type": "run_finished", "inputs": inputs, **run}
