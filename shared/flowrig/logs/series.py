"""One channel's readings in time."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flowrig.arrays import Floats, Integers
from flowrig.clock import SECOND


class Span(NamedTuple):
    """From one time to another in nanoseconds, both included."""

    start: int
    end: int

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / SECOND

    def overlaps(self, other: "Span") -> bool:
        return self.start <= other.end and other.start <= self.end

    def widened(self, by: int) -> "Span":
        return Span(self.start - by, self.end + by)

    def joined(self, other: "Span | None") -> "Span":
        return self if other is None else Span(min(self.start, other.start), max(self.end, other.end))


@dataclass(frozen=True, eq=False)
class Series:
    times: Integers
    values: Floats

    @classmethod
    def of(cls, times: Integers, values: Floats) -> Self:
        """In time order, whatever order they came in. A reading that came twice counts once."""
        if (times[1:] > times[:-1]).all():
            return cls(times, values)
        order = np.lexsort((values, times))
        times, values = times[order], values[order]
        new = np.ones(len(times), dtype=bool)
        new[1:] = (times[1:] != times[:-1]) | (values[1:] != values[:-1])
        return cls(times[new], values[new])

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "Series":
        return Series(self.times[part], self.values[part])

    @property
    def span(self) -> Span:
        return Span(int(self.times[0]), int(self.times[-1]))

    def seconds_from(self, origin: int) -> Floats:
        return (self.times - origin) / SECOND

    def within(self, span: Span, before: int = 0, after: int = 0) -> "Series":
        """The readings in the span, and up to so many of their neighbours."""
        first = int(self.times.searchsorted(span.start, "left"))
        last = int(self.times.searchsorted(span.end, "right"))
        return self[max(first - before, 0) : last + after]


EMPTY = Series(np.empty(0, dtype=np.int64), np.empty(0))
