"""The end of an uploaded file's events."""

from typing import Annotated, Literal

from pydantic import Field

from flowrig.clock import LATEST
from flowrig.documents import Flag, Name, Text, digest_of
from flowrig.events.base import Event

Nanoseconds = Annotated[int, Field(strict=True, ge=-LATEST, le=LATEST)]


class FileReceived(Event):
    """Published by a gateway after a file's other events. The file is reduced only when all of them have arrived."""

    type: Literal["file_received"]
    """Always this."""
    file: Name
    """What its other events carry as `file`."""
    source: Name
    """A digest of the file's bytes and windows. The same source under a newer rig revision revises the same runs."""
    name: Text | None = None
    """The file's name, if the sender gave one."""
    rig_event: Text
    """The id of the `rig_configured` event under which the file was read."""
    events: Annotated[int, Field(strict=True, ge=0)]
    """How many other events the file has."""
    origin: Nanoseconds | None = None
    """For a log: the time of its first row, in nanoseconds on the clock of its samples."""
    windows: list[tuple[Nanoseconds, Nanoseconds]] = []
    """For a log: the windows asked for, on the same clock."""
    dated: Flag = False
    """The file gives dates. If it does not, its events are placed as if it began in 1970."""

    def digest(self) -> str:
        """Without the time and the name: two gateways may be handed the same file."""
        return digest_of(self.source, self.rig_event, self.events)[:32]
