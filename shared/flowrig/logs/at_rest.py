"""A reading that stands still: the scale of a static weighing, or a meter at a standing start."""

import numpy as np

from flowrig.clock import SECOND
from flowrig.errors import InputError
from flowrig.logs.line import fit_line
from flowrig.logs.series import Series, Span

AT_REST = 2 * SECOND
"""The time over which such a reading is taken."""

SETTLING = 30 * SECOND
"""After a run: the time in which it must have come to rest."""

_STILL = 1e-4  # of the run's total: a smaller movement is rest
_COARSEST = 1e-3  # of the run's total: the largest step that passes for the flicker of a last digit
_DRAINING = 0.1  # of the run's total: a fall that is no sloshing


class Lacking(Exception):
    """More readings may mend it."""


def ends_at_rest(series: Series, span: Span) -> tuple[float, float]:
    """The mean of the last seconds before the run, and that of the first seconds at rest from its end on."""
    start = _last_seconds(series, span.start, "run_started")
    first = _level(start)
    total = abs(float(_last_seconds(series, span.end, "run_finished").values[-1]) - first)
    if _drifts(start, total):
        raise InputError("not at rest before run_started. Start the run later, or give the readings in its markers.")
    steps = np.abs(np.diff(series.within(Span(start.span.start, span.end)).values))
    flicker = min(1.01 * float(steps[steps > 0].min(initial=np.inf)), _COARSEST * total)
    still = max(_STILL * total, 2 * float(np.ptp(start.values)), flicker)
    after = series.within(Span(span.end + 1, span.end + SETTLING))
    for time in (span.end, *after.times.tolist()):
        end = _last_seconds(series, time, "run_finished")
        if end.values[-1] - first < (1 - _DRAINING) * total:
            raise InputError(
                "it falls again before it has come to rest. Drain later, or give the readings in the markers."
            )
        if np.ptp(end.values) <= still and not _drifts(end, total):
            return first, _level(end)
    raise Lacking(f"it has not come to rest within {SETTLING // SECOND} s of run_finished.")


def _last_seconds(series: Series, time: int, marker: str) -> Series:
    """Three readings at least."""
    before = series.within(Span(time - 5 * AT_REST, time))
    if len(before) < 3:
        raise Lacking(f"there are not three readings in the 10 s about {marker}.")
    return before[-max(len(before.within(Span(time - AT_REST, time))), 3) :]


def _level(part: Series) -> float:
    """The mean, which for equal readings is exactly that reading: a stuck register must not seem to move."""
    return float(part.values.mean() if np.ptp(part.values) else part.values[0])


def _drifts(part: Series, total: float) -> bool:
    line, seconds = fit_line(part.seconds_from(part.span.start), part.values), part.span.seconds
    return abs(line.slope) * seconds > max(4 * line.standard_error * seconds, _STILL * total)
