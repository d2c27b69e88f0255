"""A recall, as the budget service puts it into the stream of each rig that it concerns."""

from typing import Annotated, Literal

from pydantic import Field

from flowrig.documents import Day, Document, Name, Text
from flowrig.events.base import Event, Time
from flowrig.traceability.recall import Recall

MOST_RUNS = 1000


class NamedRun(Document):
    """A replay may give a live run another id, so its time and label also identify it."""

    id: Name
    """The run's."""
    time: Time
    """The run's."""
    label: Text
    """The run's."""
    day: Day
    """On which it was made."""


class ReferenceRecalled(Event):
    """These runs get a new revision, and keep the correction in every later one."""

    type: Literal["reference_recalled"]
    """Always this."""
    recall: Recall
    """The reference and its correction."""
    states: list[Text]
    """Those in which the reference was wrong. Under a rig that has mended it, a run is not corrected."""
    runs: Annotated[list[NamedRun], Field(max_length=MOST_RUNS)]
    """More go into further events."""
