"""The live runs between `run_started` and `run_finished`."""

from functools import partial

from flowrig.clock import DAY
from flowrig.logs.at_rest import SETTLING
from flowrig.logs.channels import channels_of
from flowrig.logs.marked import is_fill, observe_marked
from flowrig.logs.series import Span
from flowrig.methods.catalogue import INPUTS, input_of
from flowrig.runs import Evaluated
from flowrig_reduction.markers import Pair, observe_markers, pair_up
from flowrig_reduction.revisions import Outcome
from flowrig_reduction.tables import RunRow
from flowrig_reduction.turn import Turn, match

_LONGEST_RUN = 7 * DAY


def settle_marked(turn: Turn, dirty: Span) -> None:
    stream = turn.stream
    before = turn.ledger.standing("marked", Span(dirty.start - SETTLING, dirty.start))
    # The scale of an incomplete run may have come to rest since that ended.
    dirty = Span(min([dirty.start, *(row.end_time for row in before if row.status == "incomplete")]), dirty.end)
    labels = {row.label for row in turn.ledger.standing("marked", dirty)} | stream.labels(dirty)
    near = dirty.widened(_LONGEST_RUN)
    for label in sorted(labels):
        pairs = pair_up(stream.markers(near, label))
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
    if pair.said("void"):
        run = Evaluated(rig, bare.model_copy(update={"status": "rejected"}))
    elif pair.start and pair.finish:
        given = set(map(input_of, bare.readings))
        names = [
            name
            for name in channels_of(rig)
            if name not in given or (is_fill(rig, bare) and INPUTS[name].role != "state")
        ]
        observe = partial(observe_marked, rig, span=span, run=bare)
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
