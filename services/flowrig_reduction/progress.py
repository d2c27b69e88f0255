"""What a stream has heard, and what is left to do about it."""

from dataclasses import dataclass

from pydantic import BaseModel, Field

from flowrig.clock import HOUR, LATEST
from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.plain import PlainBlock
from flowrig.logs.series import Span


@dataclass
class Channel:
    last: int
    """The time of its latest reading."""
    heard_at: float


@dataclass
class Tank:
    """A rough watch on the scale. It decides only how soon fills are searched for, and never what is found."""

    low: float = 1e101  # above any reading, so that the first block starts the watch
    high: float = 1e101
    rises: int = 0

    def drains(self, masses: list[float]) -> bool:
        """Whether this block shows a fall, after a few that each lay above all before."""
        self.rises += min(masses) > self.high
        self.high, level = max(self.high, *masses), max(masses[-3:])
        if self.high - level < 0.25 * (self.high - self.low):
            return False
        has_filled, self.low, self.high, self.rises = self.rises >= 3, level, level, 0
        return has_filled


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
    tank: Tank = Field(default_factory=Tank)

    def is_opened_by(self, event: object) -> bool:
        """Whether it only starts a run that has yet to finish."""
        if not isinstance(event, Marker) or event.type != "run_started":
            return False
        return self.last_finish is None or self.last_finish < event.nanoseconds

    def note(self, event: Marker | DensityPairs) -> None:
        if isinstance(event, DensityPairs):
            self.touch(Span(event.span.start, LATEST))
            return
        self.touch(Span(event.nanoseconds, event.nanoseconds + HOUR))
        if event.type == "run_finished":
            self.last_finish = max(event.nanoseconds, self.last_finish or event.nanoseconds)

    def note_samples(self, block: PlainBlock, span: Span, now: float) -> bool:
        """Whether a fill without markers seems to have ended.

        A reading bears on the runs from its channel's reading before it to the one after, at most an hour away.
        """
        (start, end), before = span, self.channels.get(block.channel)
        if before and start >= before.last:
            reach = Span(max(before.last + (start > before.last), start - HOUR), end)
        else:
            reach = span.widened(HOUR)
        self.channels[block.channel] = Channel(max(end, before.last) if before else end, now)
        _join(self.dirty, reach)
        if block.channel != "scale":
            return False
        _join(self.scale_dirty, reach)
        return self.tank.drains(block.values) and (self.last_finish is None or self.last_finish < start - HOUR)

    def touch(self, span: Span) -> None:
        _join(self.dirty, span)


def _join(spans: list[Span], span: Span) -> None:
    """Keeps them apart from each other, and in order. Nearly always the span is in the last, or goes on from it."""
    if not spans or not spans[-1].start <= span.start <= spans[-1].end + 1:
        spans[:] = _merged([*spans, span])
    elif span.end > spans[-1].end:
        spans[-1] = Span(spans[-1].start, span.end)


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span.start <= merged[-1].end + 1:
            merged[-1] = merged[-1].joined(span)
        else:
            merged.append(span)
    return merged
