"""Rigs, runs and calibrations as the services keep and serve them."""

from datetime import datetime
from typing import Any

from flowrig.documents import digest_of
from flowrig.results import Meter, Point, Result, RunFacts, Shape, Value, with_monte_carlo


class RegisteredRig(Shape):
    id: str
    """The rig's id."""
    revision: int
    """Counts from 1, and rises with each change."""
    time: datetime
    """When this revision was registered."""
    config: dict[str, Any]
    """The rig file as JSON, which can be put back as it is."""
    warnings: list[str]
    """What looks like a slip, but is allowed."""


class Taken(Shape):
    """What is counted here is on disk."""

    accepted: int
    """Events that were new."""
    duplicates: int
    """Events that had been taken before."""


class TakenFile(Taken):
    runs: int
    """How many runs the file holds."""
    rig_revision: int
    """The revision that it was read with."""
    calibration: str
    """The id of the calibration that its runs will form."""
    warnings: list[str]
    """Columns that feed no input, and runs that cannot be computed."""


class StoredFacts(RunFacts):
    """What a stored run has besides its results."""

    id: str
    """The same for all its revisions."""
    revision: int
    """Counts from 1. Late data, or the same file under a changed rig, adds one; none is overwritten."""
    withdrawn: bool
    """Later data has shown that this was no run of its own. It is left out of lists and points."""
    rig: str
    """The rig's id."""
    rig_revision: int
    """The revision of the rig that it was computed with."""
    time: datetime
    """When it started; for a file without dates, when the file was received."""
    calibration: str
    """The id of the calibration that it belongs to."""
    file: str | None
    """The name of the file that it came from, if the sender gave one."""
    inputs_digest: str
    """SHA-256 of the rig and of the readings that went into the model."""
    software: str
    """The flowrig release that computed it."""


class StoredRun(StoredFacts):
    """A run with its values. The budget service has it with uncertainties."""

    results: dict[str, Value]
    """Each result whose inputs are there."""


class BudgetedRun(StoredFacts):
    """A run with its uncertainties."""

    results: dict[str, Result]
    """Each result whose inputs are there."""


class CalibrationFacts(Shape):
    """The runs of one file, or a rig's live runs with one meter under one label or on one UTC day."""

    id: str
    """What its runs have as `calibration`."""
    rig: str
    """The rig's id."""
    time: datetime
    """That of its first run."""
    meter: Meter | None
    """As its first run names it."""
    file: str | None
    """The name of the file that it came from, if the sender gave one."""


class Calibration(CalibrationFacts):
    """A calibration with its runs and points."""

    runs: list[BudgetedRun]
    """The newest revision of each, oldest run first."""
    points: list[Point]
    """In the order of their first runs."""
    excluded: dict[str, str] = {}
    """By run id, why a person has taken it out of its point."""
    monte_carlo_pending: bool
    """Some of its results have yet to get their Monte Carlo."""

    def without_monte_carlo(self) -> "Calibration":
        """So that what is shown does not depend on how far the background has come."""
        runs = [run.model_copy(update={"results": with_monte_carlo(run.results, {})}) for run in self.runs]
        points = [point.model_copy(update={"results": with_monte_carlo(point.results, {})}) for point in self.points]
        return self.model_copy(update={"runs": runs, "points": points})


def stored_id(*parts: object) -> str:
    """An id that follows from what it names, so that the same events give the same ids."""
    return digest_of(*parts)[:24]


def file_calibration(lab: str, rig: str, source: str) -> str:
    return stored_id(lab, rig, "file", source)
