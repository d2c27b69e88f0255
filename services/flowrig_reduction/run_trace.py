"""A run's mass against time, and how far it departs from a line."""

from sqlmodel import Session, col, select

from flowrig.clock import SECOND
from flowrig.events.received import FileReceived
from flowrig.events.reduced import RunReduced
from flowrig.logs.channels import channels_of
from flowrig.logs.line import FEWEST, fit_line
from flowrig.logs.series import EMPTY, Series, Span
from flowrig.results import Shape, Window
from flowrig.units import Kind
from flowrig_reduction.readout import Readout
from flowrig_reduction.record import Stream
from flowrig_reduction.tables import LIVE, EventRow, RevisionRow, RunRow, StreamRow
from flowrig_reduction.thinning import thin

_CHANNEL = "scale"
_LEAST_MARGIN = 10 * SECOND


class Residuals(Shape):
    times: list[float]
    """Seconds, on the origin of the window."""
    values: list[float]
    """Each reading less the line, in the trace's unit."""


class RunTrace(Shape):
    """The lists are empty for a run that has no samples of a scale, such as a row of a sheet."""

    channel: str
    """Always `scale`."""
    unit: str
    """The rig's own."""
    times: list[float]
    """Seconds, on the origin of the window. They reach a little before and after the run."""
    values: list[float]
    """One for each time."""
    window: Window | None
    """As the run has it."""
    residuals: Residuals
    """Of the least-squares line through every reading in the window."""


def trace_of(session: Session, row: RunRow, limit: int) -> RunTrace:
    reduced = RunReduced.model_validate_json(session.get_one(RevisionRow, (row.id, row.revision)).event)
    rig, window = reduced.config, reduced.run.window
    file, origin = _source(session, row, window)
    unit, mass, residuals = Kind.MASS.si, EMPTY, EMPTY
    if _CHANNEL in channels_of(rig):
        readout = Readout(Stream(session, row.lab, row.rig, file), rig, _CHANNEL)
        unit = readout.unit
        if origin is not None:
            fitted = Span(*(origin + round(end * SECOND) for end in (window.start, window.end))) if window else None
            if span := row.span.joined(fitted) if file == LIVE else fitted:
                mass, _ = readout.thinned(span.widened(max(_LEAST_MARGIN, (span.end - span.start) // 10)), limit)
            if fitted:
                residuals, _ = thin([_residuals(readout.whole(fitted))], fitted, limit)
    return RunTrace(
        channel=_CHANNEL,
        unit=unit,
        times=mass.seconds_from(origin or 0).tolist(),
        values=mass.values.tolist(),
        window=window,
        residuals=Residuals(times=residuals.seconds_from(origin or 0).tolist(), values=residuals.values.tolist()),
    )


def _source(session: Session, row: RunRow, window: Window | None) -> tuple[str, int | None]:
    """The stream that has the run's samples, and the time from which its window counts. A sheet has no such time."""
    if row.origin == "marked":
        return LIVE, row.time
    if row.origin == "found":
        return LIVE, row.time - (round(window.start * SECOND) if window else 0)
    live = Stream(session, row.lab, row.rig, LIVE)
    read_under = {event.id for _, event in live.revisions if event.revision == row.rig_revision}
    uploads = select(StreamRow.file).where(StreamRow.lab == row.lab, StreamRow.rig == row.rig)
    closings = select(EventRow.event).where(
        EventRow.lab == row.lab,
        EventRow.rig == row.rig,
        col(EventRow.file).in_(uploads),
        EventRow.kind == "file_received",
        col(EventRow.event).contains(row.origin, autoescape=True),
    )
    files = [
        file for file in map(FileReceived.model_validate_json, session.exec(closings)) if file.source == row.origin
    ]
    # A run that a later revision of the rig has withdrawn keeps the revision that found it.
    file = max(files, key=lambda file: file.rig_event in read_under)
    return file.file, file.origin


def _residuals(inside: Series) -> Series:
    if len(inside) < FEWEST:
        return EMPTY
    return Series(inside.times, fit_line(inside.seconds_from(inside.span.start), inside.values).residuals)
