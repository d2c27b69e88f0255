"""A sequence file: the flows and repeats of an unattended calibration."""

from typing import Annotated, Literal

from pydantic import Field

from flowrig.documents import Document, Number
from flowrig.events.markers import Label, MeterUnderTest


class Sequence(Document):
    flows: Annotated[tuple[Annotated[Number, Field(gt=0)], ...], Field(min_length=1, max_length=100)]
    """In the unit of the reference meter's channel, in the order in which they are run."""
    repeats: Annotated[int, Field(strict=True, ge=1, le=100)] = 3
    """Accepted runs wanted at each flow."""
    retries: Annotated[int, Field(strict=True, ge=0, le=20)] = 2
    """How many rejected runs are repeated at each flow, before it is given up."""
    mode: Literal["weighing", "bypass"] = "weighing"
    """In the bypass mode the tank is not used, and the reference meter is the master."""
    bypass_seconds: Annotated[Number, Field(ge=5, le=3600)] = 60.0
    """The length of a run in the bypass mode."""
    meter: MeterUnderTest | None = None
    """The meter under test."""
    calibration: Label | None = None
    """A label, to add to the runs of an earlier sequence; when absent, this sequence is a calibration by itself."""
