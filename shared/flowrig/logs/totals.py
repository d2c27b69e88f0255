"""A run's totals from its channels, where its markers say when it began and ended: every method but a fill."""

import numpy as np

from flowrig.clock import SECOND
from flowrig.display import against
from flowrig.errors import InputError
from flowrig.logs.at_rest import Lacking, ends_at_rest
from flowrig.logs.channels import Channels, channels_of
from flowrig.logs.coverage import Findings, note_gap
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.logs.states import observe_states
from flowrig.logs.steadiness import flow_variation
from flowrig.methods.catalogue import ENDS, INPUTS, input_of, numbered
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria

_TIMERS = {"pulses": "pulse_duration", "master_pulses": "master_duration"}


def observe_totals(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    """Adds each total and each state that the markers have not given."""
    findings, readings = Findings(), dict(run.readings)
    given = set(map(input_of, readings))
    if rig.timed_by_markers and "duration" not in given:
        readings["duration"] = span.seconds
    duration = readings.get("duration", rig.fallback("duration") if "duration" in rig.measured else None)
    for name in sorted(channels_of(rig)):
        series, quantity = channels.get(name, EMPTY), INPUTS[name]
        if name in given or not len(series) or (quantity.role == "state" and quantity.base != "meter_rate"):
            continue
        try:
            is_flying = name != "scale" and not rig.standing_start and duration is not None
            if duration is not None and (is_flying or quantity.base == "meter_rate"):
                _check_span(span, duration)
            if quantity.base == "meter_rate":
                continue
            if name != "scale" and np.diff(series.within(span, 1, 1).values).min(initial=0.0) < 0:
                raise InputError("the count falls during the run; it was reset or has wrapped.")
            if is_flying and duration is not None:
                note_gap(name, series.within(span, 0, 1), findings)
                start, rise, seconds = _whole_counts(series, span, rig.criteria or Criteria())
                timer = _timer(rig, name)
                # The first counter on a timer gives it its reading, and any other is scaled to that.
                end = (
                    start + rise * (duration if timer == "duration" else readings.setdefault(timer, seconds)) / seconds
                )
            else:
                start, end = ends_at_rest(series, span)
        except Lacking as lacking:
            findings.missing.append(f"{name}: {lacking} Send what is missing.")
        except InputError as error:
            findings.rejected.append(f"{name}: {error}")
            channels = {other: kept for other, kept in channels.items() if other != name}  # nor is a rate averaged
        else:
            readings |= (
                {name: end - start} if quantity.role == "count" else {name + ENDS[0]: start, name + ENDS[1]: end}
            )
    return observe_states(rig, channels, span, findings.added_to(run, readings=readings))


def _check_span(span: Span, duration: float) -> None:
    """A running meter is read between the markers, and the flow outside the collection may be another."""
    if abs(span.seconds - duration) > max(0.01 * duration, 0.5):
        mend = (
            "Send them at the diverter's times; if the flow starts and stops between them, set standing_start = true."
        )
        raise InputError(f"the markers are {span.seconds:.1f} s apart, but the run lasts {duration:.1f} s. {mend}")


def _timer(rig: Rig, name: str) -> str:
    """The input that the model will divide this count by."""
    timer = _TIMERS.get(INPUTS[name].base, "duration")
    return rig.sensors.get(numbered(timer, INPUTS[name].part)) or rig.sensors.get(timer) or "duration"


def _whole_counts(series: Series, span: Span, criteria: Criteria) -> tuple[float, float, float]:
    """Double chronometry: the count at the first reading from the start on, its rise to the first from the end on, and
    the time between those two. With readings taken at pulse edges, no part of a pulse is lost."""
    first, last = (int(i) for i in np.searchsorted(series.times, span))
    counted = series[first : last + 1]
    wait = max(
        0.05 * span.seconds, 1.0, 1.5 * float(np.median(np.diff(counted.times))) / SECOND if len(counted) > 2 else 0
    )
    if last == len(series) or first == last or max(series.times[[first, last]] - span) > wait * SECOND:
        raise Lacking(f"no reading follows each marker within {wait:.1f} s.")
    rise, seconds = float(counted.values[-1] - counted.values[0]), counted.span.seconds
    varies = flow_variation(counted.seconds_from(span.start), counted.values, rise / seconds) if rise else 0.0
    if varies > (limit := fraction(criteria.meter_variation)):
        mend = "If the flow starts and stops within the run, set standing_start = true."
        raise InputError(f"meter_variation: its rate varies by {against(varies, limit)}. {mend}")
    return float(counted.values[0]), rise, seconds
