"""A rig's live channels against the time of day."""

from fastapi import HTTPException
from sqlmodel import Session

from flowrig.clock import SECOND
from flowrig.errors import fault, suggest
from flowrig.logs.channels import channels_of
from flowrig.logs.series import EMPTY, Span
from flowrig.results import Shape
from flowrig_reduction.progress import Progress
from flowrig_reduction.readout import Readout
from flowrig_reduction.record import Stream
from flowrig_reduction.tables import LIVE, StreamRow

_USUAL_LENGTH = 300 * SECOND


class Samples(Shape):
    channel: str
    """The input that it feeds."""
    unit: str
    """The rig's own."""
    times: list[float]
    """Unix seconds by the rig's clock, in order."""
    values: list[float]
    """One for each time."""


class ChannelTrace(Samples):
    thinned: bool
    """There were more readings than `limit`. The lowest and the highest of each slice of time are kept."""


class LiveChannels:
    def __init__(self, session: Session, lab: str, rig: str) -> None:
        self._stream = Stream(session, lab, rig, LIVE)
        row = session.get(StreamRow, (lab, rig, LIVE))
        if row is None or not self._stream.revisions:
            raise HTTPException(404, f"There is no rig {rig!r}, or it is only seconds old. GET /v1/rigs lists them.")
        revisions = sorted((event for _, event in self._stream.revisions), key=lambda event: event.revision)
        self._rigs = {name: event.config for event in revisions for name in channels_of(event.config)}
        heard = Progress.model_validate_json(row.progress).channels
        self.latest = {name: channel.last for name, channel in sorted(heard.items()) if name in self._rigs}
        """By channel that has been heard: the time of its last reading."""

    def trace(self, channel: str, start: int | None, end: int | None, limit: int) -> ChannelTrace:
        """In the unit of the newest revision that takes the channel."""
        if channel not in self._rigs:
            raise fault("channel", f"the rig {self._stream.rig} has no {channel!r}. {suggest(channel, self._rigs)}")
        readout, series, is_thinned = Readout(self._stream, self._rigs[channel], channel), EMPTY, False
        if channel in self.latest:
            end = self.latest[channel] if end is None else end
            series, is_thinned = readout.thinned(Span(end - _USUAL_LENGTH if start is None else start, end), limit)
        times, values = series.seconds_from(0).round(6).tolist(), series.values.tolist()
        return ChannelTrace(channel=channel, unit=readout.unit, times=times, values=values, thinned=is_thinned)
