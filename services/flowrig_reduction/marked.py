"""The live runs between `run_started` and `run_finished`."""

from functools import partial

from sqlmodel import col, select

from flowrig.clock import DAY
from flowrig.logs.channels import Channels, channels_of
from flowrig.logs.coverage import Findings, check_counter
from flowrig.logs.fills import find_fills
from flowrig.logs.observe import observe_window, steady_window
from flowrig.logs.series import EMPTY, Span
from flowrig.logs.totals import observe_totals
from flowrig.methods.catalogue import DURATIONS, INPUTS, input_of
from flowrig.observation import Observation
from flowrig.rig.rig import Rig
from flowrig.runs import Evaluated
from flowrig_reduction.markers import Pair, observe_markers, pair_up
from flowrig_reduction.revisions import Outcome
from flowrig_reduction.tables import EventRow, RunRow
from flowrig_reduction.turn import Turn, match

_LONGEST_RUN = 7 * DAY


def settle_marked(turn: Turn, dirty: Span) -> None:
    stream, at = turn.stream, col(EventRow.start_time)
    labels = {row.label for row in turn.ledger.standing("marked", dirty)}
    marked = select(EventRow.label).where(*stream.of("marker"), at.between(*dirty))
    labels.update(label for label in stream.session.exec(marked) if label)
    near = dirty.widened(_LONGEST_RUN)
    for label in sorted(labels):
        pairs = pair_up(stream.markers(EventRow.label == label, at.between(*near)))
        rows = turn.ledger.standing("marked", near, label)
        revised, left = match([pair.span for pair in pairs], rows)
        for pair, row in zip(pairs, revised, strict=True):
            if pair.span.overlaps(dirty) or (row and row.span.overlaps(dirty)):
                _settle(turn, pair, row)
        for row in left:
            if row.span.overlaps(dirty):
                turn.ledger.withdraw(row, "a marker that came later pairs its markers differently.")


def _settle(turn: Turn, pair: Pair, stored: RunRow | None) -> None:
    span = pair.span
    configured = turn.stream.rig_for(span.start, pair.position)
    rig, key = configured.config, f"{pair.name} at {span.start}"
    bare = observe_markers(rig, pair)
    run: Evaluated | None = Evaluated(rig, bare)
    if pair.start and pair.finish:
        given = set(map(input_of, bare.readings))
        is_fill = rig.fits_fills and "scale" not in given
        names = [name for name in channels_of(rig) if name not in given or (is_fill and INPUTS[name].role != "state")]
        observe = partial(_observe_fill if is_fill else observe_totals, rig, span=span, run=bare)
        run = turn.reduce(key, span, rig, names, bare, observe, stored)
    elif stored is None and _other_marker_may_come(turn, pair, key):
        return
    if run:
        id_ = stored.id if stored else turn.id_for(pair.name, pair.markers[0].type, span.start)
        calibration = turn.calibration(rig, bare, span.start, pair.said("calibration"))
        turn.ledger.store(id_, Outcome(run, "marked", span, span.start, configured.revision, calibration))


def _other_marker_may_come(turn: Turn, pair: Pair, key: str) -> bool:
    """A run may be long, so its finish is overdue only when the rig falls silent or a later run finishes."""
    finished = turn.progress.last_finish
    if pair.start and (finished is None or finished <= pair.span.start):
        return turn.must_wait(pair.span, turn.heard_at)
    return turn.run_must_wait(key, pair.span)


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
