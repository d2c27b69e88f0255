"""What a stream has heard, and what is left to do about it."""

from pydantic import BaseModel

from flowrig.clock import HOUR, LATEST
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.parse import Live
from flowrig.logs.series import Span


class Channel(BaseModel):
    last: int
    """The time of its latest reading."""
    heard_at: float


class Progress(BaseModel):
    """All of it can be made again from the record, but for the clocks of the grace time."""

    channels: dict[str, Channel] = {}
    dirty: list[Span] = []
    """Where runs may have changed, or still wait: apart from each other, and in order."""
    scale_dirty: list[Span] = []
    open_from: int | None = None
    """The cut from which the search for fills goes on."""
    last_finish: int | None = None
    waiting_since: dict[str, float] = {}
    has_recall: bool = False
    """One has come whose runs are yet to be revised."""

    def note(self, event: Live, now: float) -> None:
        """A reading bears on the runs from its channel's reading before it to the one after, at most an hour away."""
        if isinstance(event, DensityPairs):
            self.touch(Span(event.span.start, LATEST))
            return
        if isinstance(event, Marker):
            self.touch(Span(event.nanoseconds, event.nanoseconds + HOUR))
            if event.type == "run_finished":
                self.last_finish = max(event.nanoseconds, self.last_finish or event.nanoseconds)
            return
        span, before = event.span, self.channels.get(event.channel)
        reach = span.widened(HOUR)
        if before and span.start >= before.last:
            reach = Span(max(before.last + (span.start > before.last), reach.start), span.end)
        self.channels[event.channel] = Channel(last=max(span.end, before.last if before else span.end), heard_at=now)
        self.touch(reach)
        if event.channel == "scale":
            self.scale_dirty = _merged([*self.scale_dirty, reach])

    def touch(self, span: Span) -> None:
        self.dirty = _merged([*self.dirty, span])


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span.start <= merged[-1].end + 1:
            merged[-1] = merged[-1].joined(span)
        else:
            merged.append(span)
    return merged
