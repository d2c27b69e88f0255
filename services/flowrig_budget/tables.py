"""The budget service's tables."""

from pathlib import Path

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from flowrig_platform.database.columns import big
from flowrig_platform.database.migrate import Tables
from flowrig_platform.outbox import Outbox

TABLES = Tables("budget", Path(__file__).with_name("migrations"))


def key_of(run: str, revision: int) -> str:
    return f"{run}-{revision}"


class BudgetOutbox(Outbox, table=True):
    __tablename__ = "budget_outbox"


class BudgetRow(SQLModel, table=True):
    """One revision of a run. Only `stands` ever changes."""

    __tablename__ = "budget_runs"
    __table_args__ = (Index("budget_runs_of_calibration", "lab", "calibration", "time"),)

    lab: str = Field(primary_key=True)
    run: str = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    calibration: str
    time: int = big()
    label: str
    stands: bool
    """It is the run's newest revision, and not a withdrawal."""
    event: str
    """The `run_reduced` event that it was computed from."""
    shown: str
    """As the API gives it, before its Monte Carlo."""

    @property
    def key(self) -> str:
        return key_of(self.run, self.revision)


class SimulationRow(SQLModel, table=True):
    """The Monte Carlo of a run's revision, or of a point with such revisions."""

    __tablename__ = "budget_simulations"

    lab: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    results: str


class CalibrationRow(SQLModel, table=True):
    """A calibration that has runs."""

    __tablename__ = "budget_calibrations"
    __table_args__ = (
        Index("budget_calibrations_of_lab", "lab", "time", "id"),
        Index("budget_calibrations_of_rig", "lab", "rig", "time", "id"),
        Index("budget_calibrations_of_meter", "lab", "serial", "time"),
    )

    lab: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    rig: str
    time: int = big()
    serial: str | None = None
    """Of its meter."""
    shown: str
    """As the API lists it."""
    due_at: float | None = Field(default=None, index=True)
    """When its Monte Carlo is next to be worked on."""


class LabRow(SQLModel, table=True):
    __tablename__ = "budget_labs"

    lab: str = Field(primary_key=True)
    profile: str


class ActRow(SQLModel, table=True):
    """What a person did to a calibration. Rows are only added: its details and exclusions are the latest of them."""

    __tablename__ = "budget_acts"

    lab: str = Field(primary_key=True)
    calibration: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    act: str
    details: str | None = None
    run: str | None = None
    excluded: bool | None = None


class CertificateRow(SQLModel, table=True):
    """Never changed."""

    __tablename__ = "budget_certificates"
    __table_args__ = (Index("budget_certificates_of_calibration", "lab", "calibration"),)

    lab: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    """Counts the lab's certificates, so that two that are issued at once collide."""
    id: str = Field(index=True)
    calibration: str
    supersedes: str | None = None
    issue: str


class CertificateFile(SQLModel, table=True):
    """A certificate's record, PDF and DCC, as they were issued."""

    __tablename__ = "budget_certificate_files"

    lab: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    format: str = Field(primary_key=True)
    content: bytes


class RecallRow(SQLModel, table=True):
    """One request. Never changed."""

    __tablename__ = "budget_recalls"

    lab: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    """Counts the lab's requests, so that two that are made at once collide."""
    id: str
    states: str
    facts: str
    report: str


class RecalledRow(SQLModel, table=True):
    """A certificate that a recall concerns."""

    __tablename__ = "budget_recalled"

    lab: str = Field(primary_key=True)
    certificate: str = Field(primary_key=True)
    recall: str = Field(primary_key=True)
