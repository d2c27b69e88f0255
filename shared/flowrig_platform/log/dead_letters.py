"""What becomes of a record that cannot be handled."""

import base64
from datetime import UTC, datetime

from flowrig.results import Shape
from flowrig_platform.log.contract import Record, Topic

_KEPT_BYTES = 600_000


class DeadLetter(Shape):
    """A record that could not be handled."""

    service: str
    """The service that gave up on it."""
    time: datetime
    """When."""
    topic: str
    """Where the record was, without the prefix."""
    key: str
    """The record's key."""
    reason: str
    """The place, the cause and the mend."""
    value_base64: str
    """The record's value, up to 600 000 bytes of it."""
    truncated: bool
    """Whether the value was longer."""


def dead_letter(service: str, record: Record, reason: str) -> Record:
    letter = DeadLetter(
        service=service,
        time=datetime.now(UTC),
        topic=record.topic.value,
        key=record.key[:200].replace("\x00", ""),
        reason=reason,
        value_base64=base64.b64encode(record.value[:_KEPT_BYTES]).decode(),
        truncated=len(record.value) > _KEPT_BYTES,
    )
    return Record(Topic.DEAD_LETTERS, letter.key, letter.model_dump_json().encode())
