"""A run's totals from its channels, where its markers say when it began and ended: every method but a fill."""

import numpy as np

from flowrig.clock import SECOND
from flowrig.display import against
from flowrig.errors import InputError
from flowrig.logs.channels import Channels, channels_of
from flowrig.logs.coverage import Findings
from flowrig.logs.line import fit_line
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.logs.states import observe_states
from flowrig.logs.steadiness import flow_variation
from flowrig.methods.catalogue import ENDS, INPUTS, input_of, numbered
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria

AT_REST = 2 * SECOND
"""Before each marker: the time over which a scale, or a meter at a standing start, is read."""

_STILL = 1e-4  # of the run's total: a smaller drift in that time is rest
_TIMERS = {"pulses": "pulse_duration", "master_pulses": "master_duration"}


class _Lacking(Exception):
    pass


def observe_totals(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    """Adds each total and each state that the markers have not given."""
    findings, readings = Findings(), dict(run.readings)
    given = set(map(input_of, readings))
    if rig.timed_by_markers and "duration" not in given:
        readings["duration"] = span.seconds
    duration = readings.get("duration", rig.fallback("duration") if "duration" in rig.measured else None)
    for name in channels_of(rig):
        series = channels.get(name, EMPTY)
        if INPUTS[name].role == "state" or name in given or not len(series):
            continue
        try:
            if name != "scale" and np.diff(series.within(span, 1, 1).values).min(initial=0.0) < 0:
                raise InputError("the count falls during the run; it was reset or has wrapped.")
            if name == "scale" or rig.standing_start or duration is None:
                start, end = _at_rest(series, span)
            else:
                start, rise, seconds = _whole_counts(series, span, rig.criteria or Criteria())
                timer = _own_timer(rig, name, readings)
                readings |= {timer: seconds} if timer else {}
                end = start + rise * (1.0 if timer else _timed(rig, name, readings, duration) / seconds)
        except _Lacking as lacking:
            findings.missing.append(f"{name}: {lacking} Send what is missing.")
        except InputError as error:
            findings.rejected.append(f"{name}: {error}")
        else:
            readings |= (
                {name: end - start} if INPUTS[name].role == "count" else {name + ENDS[0]: start, name + ENDS[1]: end}
            )
    return observe_states(rig, channels, span, findings.added_to(run, readings=readings))


def _own_timer(rig: Rig, name: str, readings: dict[str, float]) -> str | None:
    """The input that takes the time of this counter's whole pulses, if it has one to itself and no reading yet."""
    quantity = INPUTS[name]
    timer = numbered(_TIMERS.get(quantity.base, ""), quantity.part)
    return timer if timer in rig.measured and timer not in readings else None


def _timed(rig: Rig, name: str, readings: dict[str, float], duration: float) -> float:
    """The time that the model will divide this count by."""
    quantity = INPUTS[name]
    timer = _TIMERS.get(quantity.base, "")
    sensor = rig.sensors.get(numbered(timer, quantity.part)) or rig.sensors.get(timer)
    return readings.get(sensor or "duration", duration)


def _whole_counts(series: Series, span: Span, criteria: Criteria) -> tuple[float, float, float]:
    """Double chronometry: the count at the first reading from the start on, its rise to the first from the end on, and
    the time between those two. With readings taken at pulse edges, no part of a pulse is lost."""
    first, last = (int(i) for i in np.searchsorted(series.times, span))
    wait = max(0.05 * span.seconds, 1.0)
    if last == len(series) or max(series.times[[first, last]] - span) > wait * SECOND or first == last:
        raise _Lacking(f"no reading follows each marker within {wait:.1f} s.")
    counted = series[first : last + 1]
    rise, seconds = float(counted.values[-1] - counted.values[0]), counted.span.seconds
    varies = flow_variation(counted.seconds_from(span.start), counted.values, rise / seconds) if rise else 0.0
    if varies > (limit := fraction(criteria.meter_variation)):
        mend = "If the flow starts and stops within the run, set standing_start = true."
        raise InputError(f"meter_variation: its rate varies by {against(varies, limit)}. {mend}")
    return float(counted.values[0]), rise, seconds


def _at_rest(series: Series, span: Span) -> tuple[float, float]:
    """The mean of the last seconds before each marker, and of three readings at least."""
    parts = {}
    for marker, time in zip(("run_started", "run_finished"), span, strict=True):
        before = series.within(Span(time - 5 * AT_REST, time))
        if len(before) < 3:
            raise _Lacking(f"there are not three readings in the 10 s before {marker}.")
        parts[marker] = before[-max(len(before.within(Span(time - AT_REST, time))), 3) :]
    start, end = (float(part.values.mean()) for part in parts.values())
    for marker, part in parts.items():
        line, seconds = fit_line(part.seconds_from(span.start), part.values), part.span.seconds
        if (drift := abs(line.slope) * seconds) > max(4 * line.standard_error * seconds, _STILL * abs(end - start)):
            mend = "Let the markers enclose the run, or give the readings in them."
            raise InputError(f"not at rest before {marker}: it moves by {drift:.3g} in {seconds:.1f} s. {mend}")
    return start, end
