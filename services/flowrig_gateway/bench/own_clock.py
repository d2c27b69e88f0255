"""Timing a streaming instrument's readings by its own clock, not by when its lines arrive."""

import math

from flowrig_gateway.drivers.base import LinkDown

HELD_BACK = 1.0
"""Seconds for which a reading waits, so that later lines can show whether it was only late or followed a lost one."""

_EARLY = 0.25  # of a period: how much sooner than the soonest so far a line may come
_WORST_RATE = 1e-3


class OwnClock:
    """Reading n is at origin + n · period.

    Lines are delayed, never early. So a reading's n is at most that of its own arrival, and at most one less than the
    next reading's. The largest n that meets both puts a burst back in its places, and leaves a gap for a lost line.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._held: list[tuple[float, float]] = []
        self._phase: float | None = None  # when reading 0 would have come with the least delay, by the host's clock
        self._origin = self._first_phase = 0.0
        self._last = -1

    def add(self, arrival: float, value: float) -> None:
        self._held.append((arrival, value))

    def release(self, before: float) -> list[tuple[float, float]]:
        """The readings that had arrived by then, each with its time."""
        if not (count := sum(arrival <= before for arrival, _ in self._held)):
            return []
        period = self._period
        if self._phase is None:
            self._phase = self._origin = self._first_phase = min(t - n * period for n, (t, _) in enumerate(self._held))
        numbers = [math.floor((arrival - self._phase) / period + _EARLY) for arrival, _ in self._held]
        for i in reversed(range(len(numbers) - 1)):
            numbers[i] = min(numbers[i], numbers[i + 1] - 1)
        for i in range(len(numbers)):
            numbers[i] = max(numbers[i], (numbers[i - 1] if i else self._last) + 1)
        delay = min(arrival - self._phase - n * period for n, (arrival, _) in zip(numbers, self._held, strict=True))
        self._phase += delay if delay < 0 else delay / 4
        released, self._held, self._last = self._held[:count], self._held[count:], numbers[count - 1]
        if abs(self._phase - self._first_phase) > period + _WORST_RATE * period * self._last:
            self._held = []
            raise LinkDown(f"its readings do not come every {period:g} s. Correct `period`, or remove it")
        # The two clocks drift apart. They are brought together only while the reading does not rise: never in a fill.
        apart = self._phase - self._origin
        if abs(apart) > period / 4 and count > 1 and released[-1][1] <= released[0][1]:
            self._origin += math.copysign(period / 4, apart)
        return [(self._origin + n * period, value) for n, (_, value) in zip(numbers, released, strict=False)]
