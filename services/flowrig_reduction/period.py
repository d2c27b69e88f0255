"""The `from` and `to` of a query."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Query

from flowrig.clock import LATEST, SECOND, to_nanoseconds
from flowrig.errors import fault

_FORMS = "An ISO 8601 date-time with its zone, or Unix milliseconds. It is included."
_MEND = "Write a date-time with its zone, such as 2026-03-01T10:00:00Z, or Unix milliseconds, such as 1772359200000."


@dataclass(frozen=True)
class _Period:
    """In nanoseconds, both included."""

    start: int | None
    end: int | None


async def _period(
    start: Annotated[str | None, Query(alias="from", max_length=64, description=_FORMS)] = None,
    end: Annotated[str | None, Query(alias="to", max_length=64, description=_FORMS)] = None,
) -> _Period:
    first, last = _moment("from", start), _moment("to", end)
    if first is not None and last is not None and last < first:
        raise fault("to", "is before `from`. Give the earlier time as `from`.")
    return _Period(first, last)


def _moment(place: str, text: str | None) -> int | None:
    if text is None:
        return None
    if re.fullmatch(r"-?\d+", text, re.ASCII):
        time = int(text) * (SECOND // 1000)
    else:
        try:  # a zone's + that was not percent-encoded arrives as a space
            moment = datetime.fromisoformat(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text))
        except ValueError:
            raise fault(place, f"{text!r} is not a time. {_MEND}") from None
        if moment.tzinfo is None:
            raise fault(place, f"{text!r} has no zone. {_MEND}")
        time = to_nanoseconds(moment)
    if abs(time) > LATEST:
        raise fault(place, f"{text!r} is centuries away. {_MEND}")
    return time


Period = Annotated[_Period, Depends(_period)]
