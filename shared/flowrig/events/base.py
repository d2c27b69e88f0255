"""What every event has."""

from datetime import datetime
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, AwareDatetime, Field

from flowrig.clock import LATEST, to_nanoseconds
from flowrig.documents import Document, Name, Text, digest_of
from flowrig.errors import Fault, InputError


def _within_reach(time: datetime) -> datetime:
    if not 1900 < time.year < 2100 and abs(to_nanoseconds(time)) > LATEST:
        raise InputError(f"the year {time.year} is centuries away. Check the clock.")
    return time


Time = Annotated[AwareDatetime, AfterValidator(_within_reach)]
UnitText = Annotated[str, Field(max_length=40)]


class Event(Document):
    id: Text
    """Unique within the rig. An event that is sent again with the same id is stored once."""
    time: Time
    """RFC 3339, with a zone."""
    lab: Name | None = None
    """Required on Kafka. Over HTTP it comes from the token."""
    rig: Name | None = None
    """Required on Kafka. Over HTTP it comes from the route."""
    schema_version: Literal[1] | None = None
    """Required on Kafka."""
    file: Name | None = None
    """Set by a gateway on the events of an uploaded file, which are reduced apart from the live stream."""

    @property
    def nanoseconds(self) -> int:
        return to_nanoseconds(self.time)

    def addressed(self, lab: str, rig: str) -> bytes:
        """As it goes into the event log."""
        event = self.model_copy(update={"lab": lab, "rig": rig, "schema_version": 1})
        return event.model_dump_json(exclude_defaults=True).encode()

    def digest(self) -> str:
        """Of what it says, to tell an event that was sent twice from an id that was used twice."""
        content = self.model_dump(mode="json", exclude={"time", "lab", "rig", "schema_version"}, exclude_defaults=True)
        return digest_of(content, self.nanoseconds)[:32]

    def sealed(self, lab: str, rig: str) -> tuple[str, bytes]:
        """Its digest, and itself addressed."""
        return self.digest(), self.addressed(lab, rig)


E = TypeVar("E", bound=Event)


class IdUsedTwice(InputError):
    def __init__(self, id_: str) -> None:
        super().__init__(Fault("id", f"{id_!r} was already used for another event. Give each its own."))
