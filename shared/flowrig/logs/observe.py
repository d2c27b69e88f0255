"""A run's readings from the channels of a log, or of a live stream."""

from collections.abc import Mapping

import numpy as np

from flowrig.arrays import Floats
from flowrig.clock import SECOND
from flowrig.display import against
from flowrig.logs.coverage import Findings, around, check_counter, check_state
from flowrig.logs.line import FEWEST, boxcar, fit_line, slope_uncertainty
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.logs.steadiness import flow_variation
from flowrig.methods.catalogue import ENDS, INPUTS, input_of
from flowrig.observation import Observation, Scatter
from flowrig.results import Fit, Window
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria

Channels = Mapping[str, Series]

WINDOW_LENGTHS = ("duration", "pulse_duration")
"""In a fill these are the window's length, not channels."""


def channels_of(rig: Rig) -> list[str]:
    """The inputs that samples can feed. Only a fill has its counters read from samples."""
    if rig.fits_fills:
        return [name for name in rig.measured if name not in WINDOW_LENGTHS]
    return [name for name in rig.measured if INPUTS[name].role == "state"]


def observe_states(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    """Adds each state that the run does not have yet, from the line through its channel over the span.

    The line's ends, not the first and last readings, give the storage term: it then is the slope of the pipe's
    content, fitted as the tank's is.
    """
    findings, readings = Findings(), dict(run.readings)
    twice = {rig.sensors[name] for name in rig.needs.at_ends}
    for name in channels_of(rig):
        near = around(channels.get(name, EMPTY), span)
        if INPUTS[name].role != "state" or not len(near) or name in map(input_of, run.readings):
            continue
        check_state(name, near, span, findings)
        t = np.linspace(0, span.seconds, max(201, 4 * len(near)))
        values = np.interp(t, near.seconds_from(span.start), near.values)
        line = fit_line(t, values)
        readings[name] = line.mean if np.ptp(values) else float(values[0])
        if name in twice and np.ptp(values):
            readings |= {name + ENDS[0]: line.at(0), name + ENDS[1]: line.at(span.seconds)}
    return _with(run, findings, readings=readings)


def observe_window(rig: Rig, channels: Channels, span: Span, origin: int, run: Observation) -> Observation:
    """Adds what a window of a fill gives: the line through each counter, its verdict, and the states."""
    scale = channels.get("scale", EMPTY).within(span)
    findings = Findings()
    if len(np.unique(scale.times)) >= FEWEST:
        check_counter("scale", scale, span, findings)
        span = scale.span
    readings = {name: span.seconds for name in WINDOW_LENGTHS if name in rig.measured}
    scatter: dict[str, Scatter] = {}
    fits: dict[str, Fit] = {}
    for name in channels_of(rig):
        if INPUTS[name].role == "state":
            continue
        inside, size = channels.get(name, EMPTY).within(span), (rig.boxcar or 1) if name == "scale" else 1
        if (count := len(np.unique(inside.times))) < FEWEST + size - 1:
            mend = "Check the window and the channel" + (", or use a smaller boxcar." if size > 1 else ".")
            findings.missing.append(
                f"{name}: {count} readings in the window, and a fit needs {FEWEST + size - 1}. {mend}"
            )
            continue
        if name != "scale":
            check_counter(name, inside, span, findings)
        t = inside.seconds_from(span.start)
        line = fit_line(boxcar(t, size), boxcar(inside.values, size))
        if name != "scale" and (fall := -np.diff(inside.values).min()) > 0:
            findings.rejected.append(f"{name}: the count falls by {fall:g} in the window; it was reset or has wrapped.")
        elif line.slope <= 0 or not np.ptp(inside.values):
            findings.rejected.append(f"{name}: does not rise in the window; its slope must be above zero.")
        else:
            fits[name] = _fit(t, inside.values, size)
            findings.rejected += _verdict(name, fits[name], rig.criteria or Criteria())
            rise, last = line.slope * span.seconds, name if INPUTS[name].role == "count" else name + ENDS[1]
            readings |= {last: rise} if last == name else {name + ENDS[0]: line.at(0), last: line.at(span.seconds)}
            if fits[name].residual_deviation > 1e-10 * rise:  # readings exactly on a line hide their own errors
                scatter[last] = Scatter(size=fits[name].slope_uncertainty * rise, dof=fits[name].degrees_of_freedom)
    window = Window(start=(span.start - origin) / SECOND, end=(span.end - origin) / SECOND)
    run = _with(run, findings, window=window, readings=run.readings | readings, scatter=scatter, fits=fits)
    return observe_states(rig, channels, span, run)


def _fit(t: Floats, y: Floats, size: int) -> Fit:
    raw, line = fit_line(t, y), fit_line(boxcar(t, size), boxcar(y, size))
    uncertainty, dof = slope_uncertainty(t, raw, size)
    return Fit(
        readings=len(t),
        slope_uncertainty=uncertainty / line.slope,
        degrees_of_freedom=dof,
        standard_error=line.standard_error / line.slope,
        residual_deviation=raw.deviation,
        autocorrelation=raw.autocorrelation,
        flow_variation=flow_variation(t, y, line.slope),
    )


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


def _with(run: Observation, findings: Findings, **fields: object) -> Observation:
    run = run.model_copy(update={**fields, "warnings": run.warnings + findings.warnings})
    return run.failed(missing=findings.missing, rejected=findings.rejected)
