"""A run as it was observed: all that its results follow from, besides the rig."""

from pydantic import Field

from flowrig.densitometer import DensitySeries
from flowrig.results import RunFacts, Shape


class Scatter(Shape):
    """The standard uncertainty of a reading that is made from many samples."""

    size: float
    """In the reading's SI unit."""
    dof: float
    """Its degrees of freedom."""
    source: str = "slope"
    """Its name in the budget."""


class Observation(RunFacts):
    """The readings of one run, in SI."""

    readings: dict[str, float] = {}
    """By input name, with `_start` and `_end` for an input read twice. The rig's own values fill in the rest."""
    scatter: dict[str, Scatter] = {}
    """By reading. It stands in for the input's sources of scope `reading`, which are already in the residuals."""
    water: DensitySeries | None = None
    """For the fluid `measured`: the rig's latest series before the run."""
    place: str | None = Field(default=None, exclude=True)
    """Where a person finds it, such as a line of a file."""

    def failed(self, *, missing: list[str] | None = None, rejected: list[str] | None = None) -> "Observation":
        """The same with more reasons. Missing data outranks a rejection, which more data might lift."""
        status = "incomplete" if missing else "rejected" if rejected and self.status == "accepted" else self.status
        reasons = [*self.reasons, *(missing or []), *(rejected or [])]
        return self.model_copy(update={"status": status, "reasons": reasons})
