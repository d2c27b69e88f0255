"""The comparison service's tables."""

from pathlib import Path

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from flowrig_platform.database.columns import big
from flowrig_platform.database.migrate import Tables
from flowrig_platform.outbox import Outbox

TABLES = Tables("comparison", Path(__file__).with_name("migrations"))


class ComparisonOutbox(Outbox, table=True):
    __tablename__ = "comparison_outbox"


class ComparisonRow(SQLModel, table=True):
    __tablename__ = "comparison_protocols"

    id: str = Field(primary_key=True)
    pilot: str
    protocol: str
    opened: int = big()
    closes: int = big()
    """The protocol's date, or the moment at which the pilot closed it."""
    salt: str
    """Never shown. The labs' codes follow from it."""


class MemberRow(SQLModel, table=True):
    """A lab or a guest that a protocol names."""

    __tablename__ = "comparison_members"

    comparison: str = Field(primary_key=True)
    lab: str = Field(primary_key=True, index=True)
    is_guest: bool
    """Then `lab` is only a name, and a lab of this installation that has it as its id is a stranger."""
    joined: bool
    entries: str = "[]"
    """What was last submitted."""
    submitted: int = big(default=0)
    """When."""


class IssuedRow(SQLModel, table=True):
    """A certificate's event. It is read only for a comparison that its lab has joined."""

    __tablename__ = "comparison_certificates"
    __table_args__ = (Index("comparison_certificates_by_time", "lab", "time"),)

    lab: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    time: int = big()
    serial: str | None
    supersedes: str | None
    event: str
