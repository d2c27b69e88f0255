"""The gateway's own file."""

from pathlib import Path

from sqlmodel import Field, SQLModel

from flowrig_platform.database.migrate import Tables
from flowrig_platform.outbox import Outbox

TABLES = Tables("gateway", Path(__file__).with_name("migrations"))


class Spool(Outbox, table=True):
    __tablename__ = "gateway_spool"


class RigRow(SQLModel, table=True):
    """The newest revision of a rig that this gateway knows of."""

    __tablename__ = "gateway_rigs"

    lab: str = Field(primary_key=True)
    rig: str = Field(primary_key=True)
    event: str
    """Its `rig_configured` event, as JSON."""


class Receipt(SQLModel, table=True):
    """An event that was taken lately, so that its sender can be told of a repeat or of an id used twice."""

    __tablename__ = "gateway_receipts"

    lab: str = Field(primary_key=True)
    rig: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    digest: str
    taken_at: float = Field(index=True)


class Identity(SQLModel, table=True):
    """One row, which names this gateway's consumer group: every gateway must hear of every rig."""

    __tablename__ = "gateway_identity"

    id: str = Field(primary_key=True)
