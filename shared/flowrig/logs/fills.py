"""Finding the fills in a scale's readings.

The readings are first cut wherever the mass falls back, which needs no threshold in kilograms and no look ahead. So a
search that resumes at a cut finds what one from the very start would, and a live stream gives the fills of its log.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowrig.arrays import Floats
from flowrig.clock import SECOND
from flowrig.logs.series import Series, Span

CONTEXT = 16
"""How many readings before a cut a resumed search needs."""

_MEDIAN = 5  # readings in the trailing median that hides single bad ones
_FALL = 0.2  # a fall by this part of the rise so far is a drain
_SILENCE = 60 * SECOND
_FEWEST, _SHORTEST = 8, 3.0  # readings and seconds in a fill
_CLEAR_OF_NOISE = 60  # a fill rises by at least so many standard deviations of the scale's noise
_RATE_BAND = 4  # within a fill the rate stays within this factor of its median
_CORE_BAND = 2  # and somewhere comes this close, or a flow at the band's edge would be cut to shreds
_REST = 5.0  # seconds without a rise, after which a fill is over though the tank is not drained


@dataclass(frozen=True)
class Fill:
    span: Span
    cut: int
    """The time of the last cut before it."""
    has_onset: bool
    """It was seen to start, and was not already under way when the readings began."""
    is_over: bool


def find_fills(scale: Series, resume: int | None = None) -> tuple[list[Fill], int | None]:
    """The fills from the cut at `resume` on, and the time of the last cut."""
    first = 0 if resume is None else int(np.searchsorted(scale.times, resume))
    if first >= len(scale):
        return [], resume
    padded = np.concatenate([np.full(_MEDIAN - 1, scale.values[0]), scale.values])
    smooth = np.sort(sliding_window_view(padded, _MEDIAN), axis=1)[:, _MEDIAN // 2].copy()
    cuts = [*_cuts(scale, smooth, first), len(scale)]
    fills = []
    for start, stop in pairwise(cuts):
        if stop - start < _FEWEST:
            continue
        part = scale[start:stop]
        t = part.seconds_from(part.span.start)
        for low, high in _rises(t, part.values, smooth[start:stop]):
            is_over = stop < len(scale) or (t[-1] - t[high - 1] >= _REST and len(t) - high >= _FEWEST)
            has_onset = start + low >= CONTEXT // 2
            lag = _MEDIAN // 2
            readings = scale[start + low - lag if has_onset else 0 : start + high - lag * (start + high < len(scale))]
            fills.append(Fill(readings.span, part.span.start, has_onset, bool(is_over)))
    return fills, int(scale.times[cuts[-2]])


def _cuts(scale: Series, smooth: Floats, first: int) -> Iterator[int]:
    times, masses = scale.times.data, smooth.data  # these give Python's own numbers, one at a time
    yield first
    low = high = masses[first]
    for i in range(first + 1, len(masses)):
        if (mass := masses[i]) > high:
            high = mass
        pause = times[i] - times[i - 1]
        silent = pause > _SILENCE and i > 1 and pause > 10 * (times[i - 1] - times[i - 2])
        if silent or (pause and high - mass >= _FALL * (high - low)):
            yield i
            low = high = mass


def _rises(t: Floats, raw: Floats, smooth: Floats) -> list[tuple[int, int]]:
    """The stretches that rise at one rate, give or take. What lies between them is searched in turn."""
    found, left = [], [(0, len(t))]
    while left:
        start, stop = left.pop()
        if stop - start < _FEWEST or np.ptp(smooth[start:stop]) <= 0:
            continue
        noise = _noise(raw[start:stop])
        if smooth[start:stop].max() - smooth[start] < _CLEAR_OF_NOISE * noise:
            continue
        edge = start
        for low, high in _at_median_rate(t[start:stop], smooth[start:stop], noise):
            low, high = start + low, start + high
            is_long = high - low >= _FEWEST and t[high - 1] - t[low] >= _SHORTEST
            if is_long and smooth[high - 1] - smooth[low] >= _CLEAR_OF_NOISE * noise:
                found.append((low, high))
            left.append((edge, low))
            edge = high
        if edge > start:
            left.append((edge, stop))
    return sorted(found)


def _noise(masses: Floats) -> float:
    """A robust standard deviation from second differences, and at least that of the scale's last digit."""
    bends = np.abs(np.diff(masses, 2))
    steps = bends[bends > 1e-9 * np.abs(masses).max()]
    digit = steps.min() if len(steps) > _FEWEST else 0.0  # fewer are the corners of a ramp that has no noise
    return float(max(1.48 * np.median(bends) / 6**0.5, digit / 12**0.5))


def _at_median_rate(t: Floats, masses: Floats, noise: float) -> list[tuple[int, int]]:
    """The median is over mass, not time, so that hours at rest do not count."""
    levels = np.linspace(masses[0], masses.max(), 22)
    crossed = t[np.searchsorted(np.maximum.accumulate(masses), levels[1:-1])]
    seconds = float(np.median(crossed[4:] - crossed[:-4]))
    interval = (t[-1] - t[0]) / (len(t) - 1)
    if seconds == 0:  # a jump, such as a vessel put on: search what lies before and after it
        jump = int(np.searchsorted(t, np.median(crossed)))
        return [(jump, jump + 1)]
    rate = 4 * (levels[1] - levels[0]) / seconds
    reach = int(np.clip(max(15 * noise / rate, 1.0) / interval, 2, max(len(t) // 8, 2)))
    index = np.arange(len(t))
    before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(t) - 1)
    rise, expected = masses[after] - masses[before], rate * (t[after] - t[before])
    moving = (rise >= expected / _RATE_BAND) & (rise <= expected * _RATE_BAND)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], moving, [0]])))
    typical = (rise >= expected / _CORE_BAND) & (rise <= expected * _CORE_BAND)
    return [(int(a), int(b)) for a, b in zip(edges[::2], edges[1::2], strict=True) if typical[a:b].any()]
