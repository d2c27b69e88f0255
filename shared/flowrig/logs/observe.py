"""A fill's readings from the channels of a log, or of a live stream."""

import math

import numpy as np

from flowrig.clock import SECOND
from flowrig.display import against
from flowrig.logs.channels import Channels, channels_of
from flowrig.logs.coverage import Findings, check_counter
from flowrig.logs.line import FEWEST, Line, boxcar, fit_line, slope_uncertainty
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.logs.states import observe_states
from flowrig.logs.steadiness import flow_variation, steady_part
from flowrig.methods.catalogue import DURATIONS, ENDS, INPUTS
from flowrig.observation import Observation, Scatter
from flowrig.results import Fit, Window
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria

_LONG_TRIM = 15.0  # seconds: more than a tank takes to stop sloshing


def steady_window(fill: Series, has_onset: bool, run: Observation) -> tuple[Span, Observation]:
    """The fill's steady part, and the run with a note if that leaves much of the fill out."""
    window = steady_part(fill, has_onset)
    if (left_out := fill.span.seconds - window.seconds) > max(_LONG_TRIM, fill.span.seconds / 5):
        note = f"scale: {left_out:.0f} s of this fill of {fill.span.seconds:.0f} s are left out, as the flow differed."
        run = Findings(warnings=[note]).added_to(run)
    return window, run


def observe_window(rig: Rig, channels: Channels, span: Span, origin: int, run: Observation) -> Observation:
    """Adds what a window of a fill gives: the line through each counter, its verdict, and the states."""
    scale = channels.get("scale", EMPTY).within(span)
    findings = Findings()
    if len(np.unique(scale.times)) >= FEWEST:
        check_counter("scale", scale, span, findings)
        span = scale.span
    readings = run.readings | {name: span.seconds for name in rig.measured if name in DURATIONS}
    scatter: dict[str, Scatter] = {}
    fits: dict[str, Fit] = {}
    for name in channels_of(rig):
        if INPUTS[name].role != "state" and (fitted := _fit(rig, name, channels.get(name, EMPTY), span, findings)):
            line, fits[name] = fitted
            findings.rejected += _verdict(name, fits[name], rig.criteria or Criteria())
            rise, last = line.slope * span.seconds, name if INPUTS[name].role == "count" else name + ENDS[1]
            readings |= {last: rise} if last == name else {name + ENDS[0]: line.at(0), last: line.at(span.seconds)}
            scatter[last] = Scatter(size=fits[name].slope_uncertainty * rise, dof=fits[name].degrees_of_freedom)
    window = Window(start=(span.start - origin) / SECOND, end=(span.end - origin) / SECOND)
    return observe_states(
        rig, channels, span, findings.added_to(run, window=window, readings=readings, scatter=scatter, fits=fits)
    )


def _fit(rig: Rig, name: str, series: Series, span: Span, findings: Findings) -> tuple[Line, Fit] | None:
    inside, size = series.within(span), (rig.boxcar or 1) if name == "scale" else 1
    if (count := len(np.unique(inside.times))) < FEWEST + size - 1:
        mend = "Check the window and the channel" + (", or use a smaller boxcar." if size > 1 else ".")
        findings.missing.append(f"{name}: {count} readings in the window, and a fit needs {FEWEST + size - 1}. {mend}")
        return None
    t, y = inside.seconds_from(span.start), inside.values
    raw, line = fit_line(t, y), fit_line(boxcar(t, size), boxcar(y, size))
    if name != "scale":
        check_counter(name, inside, span, findings)
        if (fall := -np.diff(y).min()) > 0:
            findings.rejected.append(f"{name}: the count falls by {fall:g} in the window; it was reset or has wrapped.")
            return None
    if line.slope <= 0 or not np.ptp(y):
        findings.rejected.append(f"{name}: does not rise in the window; its slope must be above zero.")
        return None
    seen, dof = slope_uncertainty(t, raw, size)
    # Readings that keep step with the last digit show less than its variance, d²/12. If they show none, the rise may
    # be off by anything up to a digit either way, which has four times that variance.
    unseen = max(_digit(rig, name, inside, findings) ** 2 / 12 - raw.deviation**2, 0.0)
    hidden = 2 * math.sqrt(unseen) / inside.span.seconds
    whole = math.hypot(seen, hidden)
    return line, Fit(
        readings=len(t),
        slope_uncertainty=whole / line.slope,
        degrees_of_freedom=dof / max((seen / whole) ** 4, 1e-6) if hidden else dof,
        standard_error=line.standard_error / line.slope,
        residual_deviation=raw.deviation,
        autocorrelation=raw.autocorrelation,
        flow_variation=flow_variation(t, y, line.slope),
    )


def _digit(rig: Rig, name: str, inside: Series, findings: Findings) -> float:
    """The channel's resolution: as its readings show it, or as the rig states it where they all rise alike."""
    y = inside.values
    steps = np.diff(np.unique(np.diff(y)))
    if len(steps := steps[steps > 1e-12 * np.abs(y).max()]):
        # A missed reading also makes a larger step, but it takes more time as well.
        slips = np.abs(np.diff(y, 2))[np.abs(np.diff(inside.times, 2)) < 0.1 * np.median(np.diff(inside.times))]
        if (slips > steps.min() / 2).any():
            return float(steps.min())
    stated = [source.resolution for source in rig.declared[name].sources if isinstance(source.resolution, float)]
    if stated or INPUTS[name].role == "count":
        return max(stated) * rig.unit(name).factor if stated else float((y == np.rint(y)).all())
    mend = f"Give [inputs.{name}] a `resolution` source, so that the budget has it."
    findings.warnings.append(f"{name}: every reading rises by the same step, which hides up to one digit. {mend}")
    return 0.0


def _verdict(name: str, fit: Fit, criteria: Criteria) -> list[str]:
    reasons = []
    key = "flow_variation" if name == "scale" else "meter_variation"
    if fit.flow_variation > (limit := fraction(getattr(criteria, key))):
        reasons.append(f"{key}: the flow is unsteady; by {name} it varies by {against(fit.flow_variation, limit)}.")
    if name == "scale" and fit.slope_uncertainty > (limit := fraction(criteria.slope_uncertainty)):
        reasons.append(f"slope_uncertainty: the slope is uncertain by {against(fit.slope_uncertainty, limit)}.")
    if name == "scale" and fit.readings < criteria.readings:
        reasons.append(f"readings: the window has {fit.readings} scale readings, limit {criteria.readings} or more.")
    return reasons
