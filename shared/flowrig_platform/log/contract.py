"""What the services ask of an event log."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from flowrig.errors import FlowrigError


class Topic(Enum):
    MEASUREMENTS = "measurements"
    RIGS = "rigs"
    RUNS = "runs"
    CERTIFICATES = "certificates"
    DEAD_LETTERS = "dead-letters"


RETENTION_DAYS = {
    Topic.MEASUREMENTS: 30,
    Topic.RUNS: 30,
    Topic.CERTIFICATES: 30,
    Topic.DEAD_LETTERS: 365,
    Topic.RIGS: None,
}
"""The services' tables are the lasting record. Rigs stay for good, as a new gateway learns them from their topic."""


TIME_HEADER = "Flowrig-Time"
"""Every HTTP answer of flowrig's has its clock here, in seconds since 1970."""


class LogUnavailable(FlowrigError):
    """The log cannot be reached now. What was being appended may or may not be in it."""


class Record(NamedTuple):
    topic: Topic
    key: str
    value: bytes


def key_for(lab: str, rig: str) -> str:
    return f"{lab}/{rig}"


class Subscription(Protocol):
    """One member of a group. What the group has not committed comes again to its next subscriber."""

    async def poll(self) -> Sequence[Record]:
        """The next records, in order for each key; none if there are none within a moment."""

    async def commit(self) -> None:
        """Marks all that `poll` has returned as handled."""

    async def lag(self) -> int:
        """How many records `poll` has yet to return."""

    async def close(self) -> None: ...


class EventLog(Protocol):
    clock_lead: float | None
    """The log's own clock less time.monotonic(), as last seen. None where that is this machine's, or not yet known."""

    async def append(self, records: Sequence[Record]) -> None:
        """Returns when all are durable."""

    def subscribe(self, topic: Topic, group: str, wake: Callable[[], None]) -> Subscription:
        """A new group starts at the oldest record. `wake` is called, from any thread, when a poll may be worth it."""

    async def close(self) -> None: ...
