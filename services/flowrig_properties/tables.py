"""The properties service's tables."""

from pathlib import Path

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from flowrig_platform.database.columns import big
from flowrig_platform.database.migrate import Tables
from flowrig_platform.outbox import Outbox

TABLES = Tables("properties", Path(__file__).with_name("migrations"))


class PropertiesOutbox(Outbox, table=True):
    __tablename__ = "properties_outbox"


class EventRow(SQLModel, table=True):
    """A densitometer's pairs, or a rig revision, which has that densitometer's sources."""

    __tablename__ = "properties_events"
    __table_args__ = (Index("properties_events_by_time", "lab", "rig", "type", "time"),)

    lab: str = Field(primary_key=True)
    rig: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    type: str
    time: int = big()
    event: str
