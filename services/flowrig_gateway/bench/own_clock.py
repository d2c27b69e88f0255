"""Timing a streaming instrument's readings by its own clock, not by when its lines arrive."""

import math

HELD_BACK = 1.0
"""Seconds for which a reading waits, so that later lines can show whether it was only late or followed a lost one."""

_EARLY = 0.25  # of a period: how much sooner than the soonest so far a line may come
_WORST_RATE = 1e-4  # by which two sound quartz clocks differ
_STRETCH, _SLACK = 10.0, 0.01  # seconds: the least delays of any two stretches agree within the slack


class OwnClock:
    """Reading n is at origin + n · period.

    Lines are delayed, never early. So a reading's n is at most that of its own arrival, and at most one less than the
    next reading's. The largest n that meets both puts a burst back in its places, and leaves a gap for a lost line.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._held: list[tuple[float, float]] = []
        self._phase: float | None = None  # when reading 0 would have come with the least delay, by the host's clock
        self._origin = 0.0
        self._last = -1
        self._stretch: list[tuple[float, float]] = []
        self._first_soonest: tuple[float, float] | None = None
        self._last_soonest, self._has_slipped = 0.0, False
        self.true_period: float | None = None
        """By the host's clock, once that shows the given one to be wrong."""

    def add(self, arrival: float, value: float) -> None:
        self._held.append((arrival, value))

    def release(self, before: float) -> list[tuple[float, float]]:
        """The readings that had arrived by then, each with its time."""
        if not (count := sum(arrival <= before for arrival, _ in self._held)):
            return []
        period = self._period
        if self._phase is None:
            self._phase = self._origin = min(t - n * period for n, (t, _) in enumerate(self._held))
        numbers = [math.floor((arrival - self._phase) / period + _EARLY) for arrival, _ in self._held]
        for i in reversed(range(len(numbers) - 1)):
            numbers[i] = min(numbers[i], numbers[i + 1] - 1)
        for i in range(len(numbers)):
            numbers[i] = max(numbers[i], (numbers[i - 1] if i else self._last) + 1)
        delay = min(arrival - self._phase - n * period for n, (arrival, _) in zip(numbers, self._held, strict=True))
        self._phase += delay if delay < 0 else delay / 4
        released, self._held, self._last = self._held[:count], self._held[count:], numbers[count - 1]
        self._stretch += [(t - n * period, t) for n, (t, _) in zip(numbers, released, strict=False)]
        self._compare_clocks()
        # The two clocks drift apart. They are brought together only while the reading does not rise: never in a fill.
        apart = self._phase - self._origin
        if abs(apart) > period / 4 and count > 1 and released[-1][1] <= released[0][1]:
            self._origin += math.copysign(period / 4, apart)
        return [(self._origin + n * period, value) for n, (_, value) in zip(numbers, released, strict=False)]

    def _compare_clocks(self) -> None:
        if self._stretch[-1][1] - self._stretch[0][1] < _STRETCH:
            return
        (phase, time), self._stretch = min(self._stretch), []
        step = phase - self._last_soonest if self._first_soonest else 0.0
        first_phase, first_time = self._first_soonest or (phase, time)
        # A long delay can put the count out by whole lines, once. A wrong period would do so in every stretch.
        slip = round(step / self._period) * self._period
        self._has_slipped = bool(slip) and abs(step - slip) <= _SLACK and not self._has_slipped
        first_phase += slip if self._has_slipped else 0.0
        self._first_soonest, self._last_soonest = (first_phase, first_time), phase
        drift, seconds = phase - first_phase, time - first_time
        if abs(drift) > _SLACK + _WORST_RATE * seconds:
            self.true_period = self._period / max(1 - drift / seconds, 1e-3)
