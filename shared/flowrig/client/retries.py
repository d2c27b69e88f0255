"""When a request is sent again."""

import random
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

PASSING = frozenset({429, 502, 503, 504})
LONGEST_PAUSE = 60.0
_FIRST_PAUSE = 0.5


def pause_after(failures: int, retry_after: str = "") -> float:
    """Seconds: the back-off, or what the server asks for if that is more. Jitter keeps clients out of step."""
    back_off = min(_FIRST_PAUSE * 2.0 ** min(failures - 1, 10), LONGEST_PAUSE) * random.uniform(0.5, 1)
    return max(back_off, _asked_for(retry_after))


def _asked_for(retry_after: str) -> float:
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        then = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (then.replace(tzinfo=then.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
