"""The runs of an uploaded file, once all of its events are in the record."""

from datetime import UTC

from sqlalchemy import func
from sqlmodel import select

from flowrig.events.received import FileReceived
from flowrig.logs.channels import channels_of
from flowrig.logs.series import Span
from flowrig.observation import Observation
from flowrig.recording import Log, Sheet, reduce_recording
from flowrig.stored import file_calibration, stored_id
from flowrig_reduction.markers import observe_markers, pair_up
from flowrig_reduction.record import Stream
from flowrig_reduction.revisions import Ledger, Outcome
from flowrig_reduction.tables import EventRow


def settle_file(stream: Stream, ledger: Ledger) -> bool:
    """Whether the file was whole, and so is done with."""
    closing = stream.session.exec(select(EventRow.event).where(*stream.of("file_received"))).first()
    if closing is None:
        return False
    file = FileReceived.model_validate_json(closing)
    configured = next((event for _, event in stream.revisions if event.id == file.rig_event), None)
    if configured is None or stream.session.exec(select(func.count()).where(*stream.of(None))).one() <= file.events:
        return False
    before = {row.id: row for row in ledger.standing(file.source)}
    if any(row.rig_revision > configured.revision for row in before.values()):
        return True

    rig = configured.config
    recording: Sheet | Log
    if file.origin is None:
        recording = Sheet([observe_markers(rig, pair) for pair in pair_up(stream.markers())])
    else:
        channels = {name: series for name in channels_of(rig) if len(series := stream.series(rig, name))}
        recording = Log(channels, file.origin, [Span(*window) for window in file.windows], file.dated)
    calibration = file_calibration(stream.lab, stream.rig, file.source)
    runs = reduce_recording(
        rig,
        recording,
        lambda run: rig.water or stream.water(rig, _time(file, run, 0)),
        file.time.astimezone(UTC).date(),
    )
    for number, run in enumerate(runs):
        time = _time(file, run.observation, number)
        id_ = stored_id(calibration, number)
        ledger.store(
            id_, Outcome(run, file.source, Span(time, time), time, configured.revision, calibration, file.name)
        )
        before.pop(id_, None)
    for row in before.values():
        ledger.withdraw(row, f"revision {configured.revision} of the rig finds fewer runs in the file.")
    return True


def _time(file: FileReceived, run: Observation, number: int) -> int:
    """A file without dates has its runs when it came, a microsecond apart, which keeps their order."""
    if file.dated and file.origin is not None and run.window:
        return file.origin + 1000 * round(1e6 * run.window.start)
    return file.nanoseconds + 1000 * number
