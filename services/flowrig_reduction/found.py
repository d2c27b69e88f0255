"""The fills of a live stream that has no markers. Each UTC day of it is numbered and timed as one log."""

from functools import partial

from flowrig.clock import DAY, HOUR
from flowrig.logs.channels import channels_of
from flowrig.logs.fills import CONTEXT, Fill, find_fills
from flowrig.logs.observe import observe_window, steady_window
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.observation import Observation
from flowrig_reduction.markers import pair_up
from flowrig_reduction.revisions import Outcome
from flowrig_reduction.tables import RunRow
from flowrig_reduction.turn import Turn, match


def settle_found(turn: Turn, dirty: Span, scale_dirty: list[Span]) -> None:
    progress, scale = turn.progress, turn.progress.channels.get("scale")
    weighing = [event.config for _, event in turn.stream.revisions if event.config.fits_fills]
    if scale is None or not weighing:
        return
    # A change can renumber the fills after it, so the search runs to the end of the day.
    until = dirty.end // DAY * DAY + DAY - 1
    starts = [span.start for span in scale_dirty if span.overlaps(dirty)]
    starts += [row.cut for row in turn.ledger.standing("found", Span(dirty.start, until)) if row.cut is not None]
    is_at_front = scale.last <= until + HOUR
    if is_at_front and progress.open_from is not None:
        starts.append(progress.open_from)
    searched = Span(min(starts, default=dirty.start), scale.last if is_at_front else until + HOUR)

    marked = _marked_spans(turn, searched)
    readings = EMPTY
    if not any(span.start <= searched.start and searched.end <= span.end for span in marked):
        readings = turn.stream.series(weighing[-1], "scale", searched, CONTEXT)
    fills, last_cut = find_fills(readings, searched.start)
    if is_at_front:
        progress.open_from = last_cut if len(readings) else scale.last
    kept = Span(searched.start, searched.end if is_at_front else until)
    fills = [fill for fill in fills if fill.span.overlaps(kept) and not any(map(fill.span.overlaps, marked))]
    revised, left = match([fill.span for fill in fills], turn.ledger.standing("found", kept))
    for gone in left:
        turn.ledger.withdraw(gone, "data that came later shows that it is marked, or part of another fill, or none.")

    numbers: dict[int, int] = {}
    for fill, row in zip(fills, revised, strict=True):
        day = fill.span.start // DAY * DAY
        if day not in numbers:
            numbers[day] = turn.ledger.count_within("found", Span(day, searched.start - 1))
        numbers[day] += 1
        is_open = is_at_front and not fill.is_over and turn.must_wait(fill.span, scale.heard_at)
        if is_open or not _settle(turn, fill, readings, day, numbers[day], row):
            progress.open_from = min(fill.cut, progress.open_from or fill.cut)


def _marked_spans(turn: Turn, searched: Span) -> list[Span]:
    """Where no fill is looked for: during a marked run, and for an hour after any marker."""
    since = turn.stream.latest_marker(Span(searched.start - DAY, searched.start))
    pairs = pair_up(turn.stream.markers(Span(since or searched.start, searched.end)))
    return [Span(pair.span.start, pair.span.end + HOUR) for pair in pairs]


def _settle(turn: Turn, fill: Fill, scale: Series, day: int, number: int, stored: RunRow | None) -> bool:
    """Whether the fill is done with for now."""
    configured = turn.stream.rig_for(fill.span.start, turn.stream.first_position("scale", fill.span))
    rig, bare = configured.config, Observation(label=str(number))
    if not rig.fits_fills:
        return True
    window, bare = steady_window(scale.within(fill.span), fill.has_onset, bare)
    origin = turn.stream.first_time(turn.progress.channels, day)
    observe = partial(observe_window, rig, span=window, origin=origin, run=bare)
    run = turn.reduce(f"fill {number} of {day}", fill.span, rig, channels_of(rig), bare, observe, stored)
    if run:
        id_, calibration = stored.id if stored else turn.id_for("fill", window.start), turn.calibration(rig, bare, day)
        turn.ledger.store(
            id_, Outcome(run, "found", fill.span, window.start, configured.revision, calibration, cut=fill.cut)
        )
    return run is not None
