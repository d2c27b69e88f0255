"""The steady part of a fill, and how steady it is."""

import math

import numpy as np

from flowrig.arrays import Floats
from flowrig.logs.line import fit_line
from flowrig.logs.series import Series, Span

_MOST_OFF_THE_START, _MOST_OFF_THE_END = 0.45, 0.15
_ONSET = 3.0  # seconds in which a scale is taken to be catching up, even where its noise hides that
_WORTH_TRIMMING = 25  # trimming must gain as much as so many more readings would; noise alone gives less
_NOISE_SECONDS, _NOISE_READINGS = 3.0, 12  # whatever is faster than both is the scale's noise, not the flow
_SIGNIFICANT = 5.0


def steady_part(fill: Series, has_onset: bool) -> Span:
    """The fill without the sloshing at its start and the draining at its end.

    Each end is put where the slope's standard error is least, and then moved in a little further, as a dying
    transient still pulls on a slope when it has sunk to the size of the noise.
    """
    t, n = fill.seconds_from(fill.span.start), len(fill)
    head, tail = int(_MOST_OFF_THE_START * n), int(_MOST_OFF_THE_END * n)
    if n - head - tail < 5:
        return fill.span
    core = fit_line(t[head : n - tail], fill.values[head : n - tail])
    y = fill.values - core.mean - core.slope * (t - core.centre)
    floor = 1e-12 * float(np.abs(fill.values).max())
    start = _best_trim(t[: n - tail], y[: n - tail], head, floor)
    stop = n - _best_trim(t[start:][::-1], y[start:][::-1], tail, floor)
    onset = int(np.searchsorted(t, min(_ONSET, t[-1] / 10))) if has_onset else 0
    start = min(max(math.ceil(1.4 * start), onset), head)
    return fill[start : stop - (stop < n)].span


def _best_trim(t: Floats, y: Floats, most: int, floor: float) -> int:
    """How many leading readings to drop."""
    t = t - t[-1]
    n, st, sy, stt, sty, syy = (
        np.cumsum(x[::-1])[::-1][: most + 1] for x in (np.ones(len(t)), t, y, t * t, t * y, y * y)
    )
    spread = np.maximum(stt - st * st / n, 1e-300)
    squares = syy - sy * sy / n - (sty - st * sy / n) ** 2 / spread
    variance = np.maximum(squares / np.maximum(n - 2, 1), floor**2 + 1e-300) / spread
    best = int(np.argmin(variance))
    return best if variance[0] > (1 + _WORTH_TRIMMING / len(t)) * variance[best] else 0


def flow_variation(t: Floats, y: Floats, slope: float) -> float:
    """The largest departure of a part's slope from the whole's beyond what noise explains, as a fraction of the latter.

    The window is split in halves, quarters and so on, down to parts so short that only noise bends them. Their
    scatter about a parabola each is the noise, and each such part counts as just two independent readings.
    """
    shortest = max(min(int((t[-1] - t[0]) / _NOISE_SECONDS), len(t) // _NOISE_READINGS), 1)
    if shortest < 2:
        return 0.0
    noise = math.sqrt(np.median([_scatter(*part) for part in _parts(t, y, shortest)]))
    worst = 0.0
    for count in {shortest, *(2**i for i in range(1, shortest.bit_length()))}:
        for part_t, part_y in _parts(t, y, count):
            if seconds := part_t[-1] - part_t[0]:
                allowed = _SIGNIFICANT * noise * math.sqrt(12 / (2 * shortest / count)) / seconds
                worst = max(worst, abs(fit_line(part_t, part_y).slope - slope) - allowed)
    return float(worst / abs(slope))


def _parts(t: Floats, y: Floats, count: int) -> list[tuple[Floats, Floats]]:
    return list(zip(np.array_split(t, count), np.array_split(y, count), strict=True))


def _scatter(t: Floats, y: Floats) -> float:
    """The variance about a parabola."""
    residuals, bend = fit_line(t, y).residuals, fit_line(t, (t - t.mean()) ** 2).residuals
    explained = (residuals @ bend) ** 2 / (bend @ bend) if bend.any() else 0.0
    return max(float(residuals @ residuals - explained), 0.0) / (len(t) - 3)
