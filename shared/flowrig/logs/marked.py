"""A run's readings from its channels, between its two markers."""

from flowrig.logs.channels import Channels
from flowrig.logs.coverage import Findings, check_counter
from flowrig.logs.fills import find_fills
from flowrig.logs.observe import observe_window, steady_window
from flowrig.logs.series import EMPTY, Span
from flowrig.logs.totals import observe_totals
from flowrig.methods.catalogue import DURATIONS, INPUTS, input_of
from flowrig.observation import Observation
from flowrig.rig.rig import Rig


def is_fill(rig: Rig, run: Observation) -> bool:
    """With the scale's readings in its markers, a run of dynamic weighing is like a row of a sheet."""
    return rig.fits_fills and "scale" not in map(input_of, run.readings)


def observe_marked(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    return (_observe_fill if is_fill(rig, run) else observe_totals)(rig, channels, span, run)


def _observe_fill(rig: Rig, channels: Channels, span: Span, run: Observation) -> Observation:
    """The markers bound the fill; its steady part is still found from the data."""
    totals = [name for name in run.readings if name in DURATIONS or INPUTS[input_of(name)].role != "state"]
    if totals:
        mend = "Send counters as samples, or give scale_start and scale_end in the markers too."
        run = run.failed(
            rejected=[f"{name}: is for the whole run, but the flow is for a window. {mend}" for name in totals]
        )
        run = run.model_copy(update={"readings": {n: x for n, x in run.readings.items() if n not in totals}})
    scale = channels.get("scale", EMPTY).within(span)
    window = span
    if fills := find_fills(scale)[0]:
        window, run = steady_window(scale.within(fills[0].span.joined(fills[-1].span)), True, run)
    observed = observe_window(rig, channels, window, span.start, run)
    if fills and observed.status != "incomplete":  # the steady part may be whole while the rest is still on its way
        findings, rest = Findings(), Span(window.start, span.end)
        check_counter("scale", scale.within(rest), rest, findings)
        observed = observed.failed(missing=findings.missing)
    return observed
