"""A running count from a counter that wraps."""


class Unwrapper:
    """A reset looks like a wrap. A fall is a wrap only if the count would then have gone on at about its rate.

    After a reset, or a silence long enough to hide a whole turn, the count starts again from zero. It has then fallen,
    and a run that spans that is rejected.
    """

    def __init__(self, wraps_at: float, max_rate: float) -> None:
        self._wraps_at, self._max_rate = wraps_at, max_rate
        self._before: tuple[float, float] | None = None
        self._total, self._rate = 0.0, max_rate

    def add(self, time: float, count: float) -> float:
        before, self._before = self._before, (time, count)
        if before is None:
            return self._total
        seconds, rise = max(time - before[0], 1e-9), (count - before[1]) % self._wraps_at
        most = self._max_rate * seconds + 1
        if most >= self._wraps_at or rise > (most if count >= before[1] else min(most, 1.5 * self._rate * seconds + 2)):
            self._total = 0.0
        else:
            self._total, self._rate = self._total + rise, rise / seconds
        return self._total
