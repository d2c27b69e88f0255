"""Reading one stream of the record."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from pydantic_core import from_json
from sqlalchemy import BigInteger, bindparam, func, union_all
from sqlmodel import Session, col, select

from flowrig.arrays import Integers
from flowrig.clock import HOUR, SECOND
from flowrig.densitometer import DensitySeries
from flowrig.errors import InputError
from flowrig.events.configured import RigConfigured
from flowrig.events.markers import Marker
from flowrig.events.pairs import MOST_PAIRS, DensityPairs, series_of
from flowrig.events.samples import LONGEST_OFFSET, SampleBlock
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.rig.rig import Rig
from flowrig_reduction.tables import LIVE, EventRow

_START, _END, _POSITION = col(EventRow.start_time), col(EventRow.end_time), col(EventRow.position)

LONGEST_BLOCK = 2 * LONGEST_OFFSET * SECOND
ALWAYS = Span(-(2**63), 2**63 - 1)

# The statements that every run needs are made once: building one costs more than running it.
_OURS = [col(getattr(EventRow, name)) == bindparam(name) for name in ("lab", "rig", "file", "kind")]
_BETWEEN = _START.between(bindparam("start"), bindparam("end"))
_ALL = select(_POSITION, EventRow.event).where(*_OURS).order_by(_POSITION)
_ALL_BETWEEN = _ALL.where(_BETWEEN)
_OF_LABEL = _ALL_BETWEEN.where(col(EventRow.label) == bindparam("label"))
_LABELS = select(EventRow.label).where(*_OURS, _BETWEEN)
_LATEST = select(func.max(_START)).where(*_OURS, _BETWEEN)


def _blocks_near() -> Any:
    start, end = (bindparam(name, type_=BigInteger) for name in ("start", "end"))
    blocks = select(_START, EventRow.event).where(*_OURS)
    # Only the end has two bounds, so that its index is the one used: recent readings then cost least.
    touching = blocks.where(_END.between(start, bindparam("last_end")), end >= _START)
    before = blocks.where(start > _END, bindparam("earliest") <= _END).order_by(_END.desc())
    after = blocks.where(end < _START, bindparam("latest") >= _START).order_by(_START)
    return union_all(touching, *(side.limit(bindparam("neighbours")).subquery().select() for side in (before, after)))


_BLOCKS_NEAR = _blocks_near()


@lru_cache(maxsize=4096)
def _configured(event: str) -> RigConfigured:
    return RigConfigured.model_validate_json(event)


class _Readings:
    """Of many blocks, which become arrays together: an array for each small block would cost several times more."""

    def __init__(self) -> None:
        self._times: list[int] = []
        self._counts: list[int] = []
        self._offsets, self.values = array("d"), array("d")

    def add(self, time: int, offsets: list[float], values: list[float]) -> None:
        self._times.append(time)
        self._counts.append(len(offsets))
        self._offsets.fromlist(offsets)
        self.values.fromlist(values)

    @property
    def times(self) -> Integers:
        times: Integers = np.repeat(self._times, self._counts)
        return times + np.rint(np.frombuffer(self._offsets) * SECOND).astype(np.int64)


class Stream:
    def __init__(self, session: Session, lab: str, rig: str, file: str) -> None:
        self.session, self.lab, self.rig, self.file = session, lab, rig, file
        self.clock_offsets: dict[str, float] = {}
        """By channel: the worst that the blocks read since this was cleared have admitted to."""

    def of(self, kind: str | None, file: str | None = None) -> list[Any]:
        """The conditions for this stream's events of one kind, or of all."""
        file = self.file if file is None else file
        ours = [EventRow.lab == self.lab, EventRow.rig == self.rig, EventRow.file == file]
        return ours if kind is None else [*ours, EventRow.kind == kind]

    def _ask(self, query: Any, kind: str, **parameters: object) -> Sequence[Any]:
        ours = {"lab": self.lab, "rig": self.rig, "file": self.file, "kind": kind}
        return self.session.connection().execute(query, ours | parameters).all()

    def of_the_rig(self, kind: str) -> Sequence[tuple[int, str]]:
        """The live stream's events of one kind, with their positions, in the order of arrival."""
        return self._ask(_ALL, kind, file=LIVE)

    @cached_property
    def revisions(self) -> list[tuple[int, RigConfigured]]:
        """The rig's, each with its position in the record."""
        return [(position, _configured(event)) for position, event in self.of_the_rig("rig_configured")]

    def rig_for(self, time: int, position: int) -> RigConfigured:
        """The revision for a run that began at this time, and whose first event has this position.

        It is the one in force at that time. For a run older than the rig, it is the newest at the run's arrival. A
        revision that arrived after the run never applies, so late data cannot change a run's rig.
        """
        known = [event for at, event in self.revisions if at < position] or [self.revisions[0][1]]
        in_force = [event for event in known if event.nanoseconds <= time]
        return max(in_force or known, key=lambda event: (event.revision, event.time, event.id))

    def markers(self, span: Span = ALWAYS, label: str | None = None) -> list[tuple[int, Marker]]:
        """With their positions, in the order of arrival."""
        found = self._ask(_ALL_BETWEEN if label is None else _OF_LABEL, "marker", label=label, **span._asdict())
        return [(position, Marker.model_validate_json(event)) for position, event in found]

    def labels(self, span: Span) -> set[str]:
        """Of the runs that have a marker in the span."""
        return {label for (label,) in self._ask(_LABELS, "marker", **span._asdict())}

    def latest_marker(self, span: Span) -> int | None:
        """Its time."""
        time: int | None = self._ask(_LATEST, "marker", **span._asdict())[0][0]
        return time

    def water(self, rig: Rig, time: int) -> DensitySeries | None:
        """For the fluid `measured`: the latest series of densitometer events that was whole by then."""
        if rig.fluid != "measured":
            return None
        query = select(EventRow.event).where(*self.of("density", LIVE), time >= _START).order_by(_START.desc())
        found = series_of(map(DensityPairs.model_validate_json, self.session.exec(query.limit(2 * MOST_PAIRS))), time)
        return found[-1] if found else None

    def first_position(self, channel: str, span: Span) -> int:
        query = select(func.min(_POSITION)).where(*self.of(channel), span.start <= _END, span.end >= _START)
        return self.session.exec(query).one()

    def first_time(self, channels: Iterable[str], since: int) -> int:
        """Of the first reading at or after `since` in any of these channels, one of which must have one."""
        firsts = []
        for channel in channels:
            begun = select(func.min(_START)).where(*self.of(channel), since <= _START)
            firsts.append(self.session.exec(begun).one())
            for event in self._events(channel, since <= _END, since > _START, order=_END, limit=10):
                times = SampleBlock.model_validate_json(event).series.times
                firsts.append(int(times[times >= since].min()))
        return min(first for first in firsts if first is not None)

    def series(self, rig: Rig, channel: str, span: Span | None = None, neighbours: int = 0) -> Series:
        """In SI: the blocks that touch the span, and so many more before and after it within the hour."""
        if span is None:
            found = self._ask(select(_START, EventRow.event).where(*_OURS), channel)
        else:
            bounds = {"start": span.start, "end": span.end, "last_end": span.end + LONGEST_BLOCK}
            bounds |= {"earliest": span.start - HOUR, "latest": span.end + HOUR, "neighbours": neighbours}
            found = self._ask(_BLOCKS_NEAR, channel, **bounds)
        by_unit: defaultdict[str | None, _Readings] = defaultdict(_Readings)
        for start, event in found:
            block = from_json(event)  # it was checked when it was stored
            time = start - round(min(block["offsets"]) * SECOND)
            by_unit[block.get("unit")].add(time, block["offsets"], block["values"])
            clock_offset = block.get("clock_offset")
            if clock_offset and span and span.overlaps(Span(start, time + round(max(block["offsets"]) * SECOND))):
                self.clock_offsets[channel] = max(self.clock_offsets.get(channel, 0.0), clock_offset, key=abs)
        times, values = [EMPTY.times], [EMPTY.values]
        for unit, readings in by_unit.items():
            try:
                values.append(rig.unit(channel, unit).to_si(np.frombuffer(readings.values)))
            except InputError as error:
                raise error.within(channel) from None
            times.append(readings.times)
        return Series.of(np.concatenate(times), np.concatenate(values))

    def _events(self, kind: str, *conditions: Any, order: Any = None, limit: int | None = None) -> Sequence[str]:
        query = select(EventRow.event).where(*self.of(kind), *conditions).order_by(order).limit(limit)
        return self.session.exec(query).all()
