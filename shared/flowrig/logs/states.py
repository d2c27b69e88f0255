"""A run's conditions from their channels: temperatures, pressures, and a meter's rate output."""

import math

import numpy as np

from flowrig.display import against
from flowrig.logs.channels import Channels, channels_of
from flowrig.logs.coverage import Findings, around, check_counter, check_state
from flowrig.logs.jumps import check_jumps
from flowrig.logs.line import FEWEST, fit_line
from flowrig.logs.series import Series, Span
from flowrig.methods.catalogue import ENDS, INPUTS, input_of
from flowrig.observation import Observation, Scatter
from flowrig.rig.rig import Rig
from flowrig.rig.sources import fraction
from flowrig.rig.tables import Criteria

_BATCHES = 8


def observe_states(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    """Adds each state that the run does not have yet, from the line through its channel over the span.

    The line's ends, not the first and last readings, give the storage term: it then is the slope of the pipe's
    content, fitted as the tank's is.
    """
    findings, readings, scatter = Findings(), dict(run.readings), dict(run.scatter)
    twice = {rig.sensors.get(name) for name in rig.needs.at_ends}
    for name in channels_of(rig):
        if name not in channels or not INPUTS[name].is_averaged or name in map(input_of, run.readings):
            continue
        near = around(channels[name], span)
        if INPUTS[name].base == "meter_rate":
            if rate := _rate(name, near.within(span), span, rig.criteria or Criteria(), findings):
                readings[name], scatter[name] = rate
        elif len(near):
            check_state(name, near, span, findings)
            check_jumps(name, near, span, findings)
            t = np.linspace(0, span.seconds, max(201, 4 * len(near)))
            values = np.interp(t, near.seconds_from(span.start), near.values)
            line = fit_line(t, values)
            readings[name] = line.mean if np.ptp(values) else float(values[0])
            if name in twice:
                change = line.slope * span.seconds / 2 if np.ptp(values) else 0.0
                readings |= {name + ENDS[0]: readings[name] - change, name + ENDS[1]: readings[name] + change}
        elif not rig.needs_data(name):
            findings.warnings.append(f"{name}: its channel has no reading within an hour, so the rig's value is used.")
    return findings.added_to(run, readings=readings, scatter=scatter)


def _rate(
    name: str, inside: Series, span: Span, criteria: Criteria, findings: Findings
) -> tuple[float, Scatter] | None:
    """The meter's mean indication. Its uncertainty is the scatter of the means of a few parts, whatever its filter."""
    if len(inside) < FEWEST or not span.seconds:
        findings.missing.append(
            f"{name}: {len(inside)} readings in the run, and a mean needs {FEWEST}. Check the channel."
        )
        return None
    check_counter(name, inside, span, findings)
    t = inside.seconds_from(span.start)
    weights = np.diff([0.0, *(t[1:] + t[:-1]) / 2, span.seconds])
    mean, count = float(np.average(inside.values, weights=weights)), min(_BATCHES, len(inside))
    parts = np.array([part.mean() for part in np.array_split(inside.values, count)])
    noise = 1.48 * float(np.median(np.abs(np.diff(inside.values)))) / math.sqrt(2 * (len(inside) // count))
    varies = (float(np.abs(parts - mean).max()) - 5 * noise) / (abs(mean) or 1.0)
    if varies > (limit := fraction(criteria.meter_variation)):
        findings.rejected.append(
            f"meter_variation: the flow is unsteady; by {name} it varies by {against(varies, limit)}."
        )
    return mean, Scatter(size=float(parts.std(ddof=1)) / count**0.5, dof=count - 1, source="scatter")
