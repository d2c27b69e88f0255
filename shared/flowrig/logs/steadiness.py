"""The steady part of a fill, and how steady it is."""

import math
import statistics
from collections.abc import Iterator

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
    noise = math.sqrt(statistics.median(v for parts in _parts(t, y, shortest) for v in _scatters(*parts)))
    worst = 0.0
    for count in {shortest, *(2**i for i in range(1, shortest.bit_length()))}:
        allowed = _SIGNIFICANT * noise * math.sqrt(12 / (2 * shortest / count))
        for part_t, part_y in _parts(t, y, count):
            seconds = part_t[:, -1] - part_t[:, 0]
            departures = np.abs(_lines(_centred(part_t), part_y)[0] - slope)[seconds != 0]
            worst = (departures - allowed / seconds[seconds != 0]).max(initial=worst)
    return float(worst / abs(slope))


def _parts(t: Floats, y: Floats, count: int) -> Iterator[tuple[Floats, Floats]]:
    """So many parts, one a row: first those that are one reading longer, then the rest."""
    size, longer = divmod(len(t), count)
    edge = longer * (size + 1)
    if longer:
        yield t[:edge].reshape(longer, -1), y[:edge].reshape(longer, -1)
    yield t[edge:].reshape(-1, size), y[edge:].reshape(-1, size)


def _centred(rows: Floats) -> Floats:
    return np.asarray(rows - rows.sum(axis=1, keepdims=True) / rows.shape[1])


def _lines(dt: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The slope and the residuals of each row, over centred times."""
    dy, spread = _centred(y), np.vecdot(dt, dt)
    slopes = np.vecdot(dt, dy) / np.where(spread, spread, np.inf)
    return slopes, dy - slopes[:, None] * dt


def _scatters(t: Floats, y: Floats) -> Iterator[float]:
    """The variance of each row about a parabola."""
    dt = _centred(t)
    residuals, bend = _lines(dt, y)[1], _lines(dt, dt**2)[1]
    sums = np.vecdot(residuals, residuals), np.vecdot(residuals, bend), np.vecdot(bend, bend)
    for whole, along, size in zip(*sums, strict=True):
        yield max(float(whole - (along**2 / size if size else 0.0)), 0.0) / (t.shape[1] - 3)
