"""The reduction service's tables. Times are nanoseconds on the rig's clock, unless a name ends in `_at`."""

from pathlib import Path

from sqlalchemy import Index, UniqueConstraint
from sqlmodel import Field, SQLModel

from flowrig.logs.series import Span
from flowrig_platform.database.columns import big, serial
from flowrig_platform.database.migrate import Tables
from flowrig_platform.outbox import Outbox

TABLES = Tables("reduction", Path(__file__).with_name("migrations"))

LIVE = ""
"""The `file` of a rig's live stream."""


class ReductionOutbox(Outbox, table=True):
    __tablename__ = "reduction_outbox"


class EventRow(SQLModel, table=True):
    """The record: every event, once, in the order of arrival. Nothing here is ever changed."""

    __tablename__ = "reduction_events"
    __table_args__ = (
        UniqueConstraint("lab", "rig", "id", name="reduction_events_once"),
        Index("reduction_events_by_end", "lab", "rig", "file", "kind", "end_time"),
        Index("reduction_events_by_start", "lab", "rig", "file", "kind", "start_time"),
    )

    position: int = serial()
    lab: str
    rig: str
    id: str
    file: str
    kind: str
    """A sample block's channel, "marker", or else the event's type."""
    label: str | None
    """A marker's run."""
    start_time: int = big()
    end_time: int = big()
    event: str


class StreamRow(SQLModel, table=True):
    """A rig's live stream, or one uploaded file. Its lock keeps two replicas from working on it at once."""

    __tablename__ = "reduction_streams"

    lab: str = Field(primary_key=True)
    rig: str = Field(primary_key=True)
    file: str = Field(primary_key=True)
    heard_at: float = Field(default=0.0, index=True)
    due_at: float | None = Field(default=None, index=True)
    progress: str = "{}"


class RunRow(SQLModel, table=True):
    """A run, as its newest revision has it."""

    __tablename__ = "reduction_runs"
    __table_args__ = (
        Index("reduction_runs_of_lab", "lab", "time", "label", "id"),
        Index("reduction_runs_of_rig", "lab", "rig", "time", "label", "id"),
        Index("reduction_runs_of_lab_by_status", "lab", "status", "time", "label", "id"),
        Index("reduction_runs_of_rig_by_status", "lab", "rig", "status", "time", "label", "id"),
        Index("reduction_runs_by_end", "lab", "rig", "origin", "end_time"),
    )

    id: str = Field(primary_key=True)
    lab: str
    rig: str
    origin: str
    """"marked", "found", or a file's source digest."""
    label: str
    time: int = big()
    start_time: int = big()
    end_time: int = big()
    cut: int | None = big(default=None)
    """For a found fill: where a search can resume to find it again."""
    revision: int
    rig_revision: int
    status: str
    withdrawn: bool
    digest: str
    """Of all that a new revision would be made for."""
    shown: str
    """The newest revision as the API gives it."""

    @property
    def span(self) -> Span:
        return Span(self.start_time, self.end_time)


class RevisionRow(SQLModel, table=True):
    __tablename__ = "reduction_revisions"

    run: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    event: str
    """Its `run_reduced` event."""
