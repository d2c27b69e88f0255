"""Times as whole nanoseconds since 1970, so that a result has the same digits whichever way its readings travelled."""

from datetime import UTC, date, datetime, timedelta

SECOND = 1_000_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LATEST = 230 * 365 * DAY
"""How far from 1970 a time may lie, and still fit in 64 bits with room to spare."""


def to_nanoseconds(moment: datetime) -> int:
    return (moment - EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(nanoseconds: int) -> datetime:
    """Rounded down to the microsecond."""
    return EPOCH + timedelta(microseconds=nanoseconds // 1000)


def today() -> date:
    return datetime.now(UTC).date()
