"""A channel's readings for people: in the rig's own unit, and read from the record a few blocks at a time."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy import func
from sqlmodel import col, select

from flowrig.errors import InputError
from flowrig.events.samples import SampleBlock
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.rig.rig import Rig
from flowrig.units import Unit
from flowrig_reduction.record import LONGEST_BLOCK, Stream
from flowrig_reduction.tables import EventRow
from flowrig_reduction.thinning import joined, thin

_START, _END = col(EventRow.start_time), col(EventRow.end_time)
_BLOCKS_AT_ONCE = 100


class Readout:
    def __init__(self, stream: Stream, rig: Rig, channel: str) -> None:
        self._stream, self._rig, self._channel = stream, rig, channel
        try:
            self.unit, self._shown = rig.unit_text(channel), rig.unit(channel)
        except InputError:  # the rig leaves the unit to its data
            self.unit, self._shown = rig.kind(channel).si, Unit()

    def whole(self, span: Span) -> Series:
        return joined(self._parts(span))

    def thinned(self, span: Span, limit: int) -> tuple[Series, bool]:
        """The slices cover only the time that has data, so a wide span costs no detail."""
        extent = select(func.min(_START), func.max(_END)).where(*self._touching(span))
        first, last = self._stream.session.exec(extent).one()
        if first is None:
            return EMPTY, False
        return thin(self._parts(span), Span(max(first, span.start), min(last, span.end)), limit)

    def _touching(self, span: Span) -> list[Any]:
        # Only the end has two bounds, so that its index is the one used: recent readings then cost least.
        ends = _END.between(span.start, span.end + LONGEST_BLOCK)
        return [*self._stream.of(self._channel), ends, span.end >= _START]

    def _parts(self, span: Span) -> Iterator[Series]:
        query = select(EventRow.event).where(*self._touching(span)).execution_options(yield_per=_BLOCKS_AT_ONCE)
        for events in self._stream.session.exec(query).partitions():
            blocks = []
            for block in map(SampleBlock.model_validate_json, events):
                with suppress(InputError):  # sent under a revision that took another kind of quantity here
                    blocks.append(self._converted(block))
            yield joined(blocks).within(span)

    def _converted(self, block: SampleBlock) -> Series:
        unit, written = self._rig.unit(self._channel, block.unit), block.series
        if unit == self._shown:
            return written
        return Series(written.times, (unit.to_si(written.values) - self._shown.zero) / self._shown.factor)
