"""A log's times: seconds, clock times or date-times, read to whole nanoseconds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, Self

from flowrig.clock import DAY, EPOCH, HOUR, LATEST, SECOND, to_datetime
from flowrig.errors import InputError
from flowrig.files.numbers import plain
from flowrig.units import Kind, parse_unit

_CLOCK = r"(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?\s*(?P<half>[AaPp][Mm])?"
_DATE = r"(?P<a>\d{1,4})(?P<sep>[-/.])(?P<b>\d{1,2})[-/.](?P<c>\d{4}|\d{1,2})"
_ZONE = r"(?:Z|UTC|(?P<sign>[-+])(?P<zh>\d\d)(?::?(?P<zm>\d\d))?)?"
_PATTERNS = {
    "clock": re.compile(_CLOCK, re.ASCII),
    "minutes": re.compile(r"(?P<h>)(?P<m>\d{1,4}):(?P<s>[0-5]\d(?:[.,]\d+)?)(?P<half>)", re.ASCII),
    "dated": re.compile(rf"{_DATE}[T,\s]+{_CLOCK}\s*{_ZONE}", re.ASCII),
}
_EXAMPLES = {"number": "12.5", "clock": "15:00:00", "minutes": "01:30", "dated": "2026-03-01 15:00:00"}


@dataclass(frozen=True)
class TimeFormat:
    """How one file writes its times. A date-time without a zone is taken as UTC."""

    form: Literal["number", "clock", "minutes", "dated"]
    mark: str = "."
    seconds_per_unit: float = 1.0
    date_order: str | None = None

    @classmethod
    def of(cls, cells: Sequence[str], mark: str, unit: str | None, date_order: str | None) -> Self:
        first, pattern = next((cell for cell in cells if cell), ""), (unit or "").lower()
        if _PATTERNS["dated"].fullmatch(first):
            return cls("dated", date_order=date_order or _date_order(cells))
        is_clock = _PATTERNS["clock"].fullmatch(first)
        if _PATTERNS["minutes"].fullmatch(first) and not pattern.startswith("h"):
            if is_clock and not pattern.startswith("m"):
                raise InputError(
                    f"{first!r} may be hours or minutes first. Head the column 'time [hh:mm]' or 'time [mm:ss]'."
                )
            return cls("minutes")
        return cls("clock") if is_clock else cls("number", mark, parse_unit(unit or "s", Kind.TIME).factor)

    def parse(self, cell: str) -> int:
        time = None
        if self.form == "number" and (number := plain(cell, self.mark)):
            time = round(Decimal(number) * Decimal(repr(self.seconds_per_unit)) * SECOND)
        elif self.form != "number" and (match := _PATTERNS[self.form].fullmatch(cell)):
            time = _clock(match) + (self._midnight(match) if self.form == "dated" else 0)
        if time is None:
            example = f"{_EXAMPLES[self.form]} (seconds, clock times and date-times all serve, but not mixed)"
            raise InputError(f"{cell!r:.60} is not a time as this file writes them. Write it like {example}.")
        if abs(time) > LATEST:
            raise InputError(f"{cell!r:.60} is centuries away. If it is not in seconds, give its unit: 'time [ms]'.")
        return time

    def _midnight(self, match: re.Match[str]) -> int:
        a, b, c = int(match["a"]), int(match["b"]), int(match["c"])
        if len(match["a"]) == 4:
            year, month, day = a, b, c
        elif self.date_order or a == b:
            year, month, day = (c + 2000 * (c < 100), *((b, a) if self.date_order == "dmy" else (a, b)))
        else:
            mend = 'Say which in the rig file: [format] date_order = "dmy" or "mdy".'
            raise InputError(f"{match[0]!r} may have its day or its month first. {mend}")
        try:
            days = (date(year, month, day) - EPOCH.date()).days
        except ValueError:
            raise InputError(f"{match[0]!r} is not a date. Correct it.") from None
        zone = (60 * int(match["zh"] or 0) + int(match["zm"] or 0)) * 60 * SECOND
        return days * DAY - (-zone if match["sign"] == "-" else zone)


def _clock(match: re.Match[str]) -> int:
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    seconds = Decimal((match["s"] or "0").replace(",", "."))
    return hours * HOUR + round((60 * int(match["m"]) + seconds) * SECOND)


def _date_order(cells: Sequence[str]) -> str | None:
    for cell in cells:
        if match := _PATTERNS["dated"].fullmatch(cell):
            if match["sep"] == "." or int(match["a"]) > 12:
                return "dmy"
            if int(match["b"]) > 12:
                return "mdy"
    return None


def read_days(cells: Sequence[str], date_order: str | None) -> Iterator[date | InputError | None]:
    """The day in each cell, which may have a time too; None for an empty one."""
    stamps = [f"{match[0]} 00:00" if (match := re.match(_DATE, cell, re.ASCII)) else cell for cell in cells]
    form = TimeFormat("dated", date_order=date_order or _date_order(stamps))
    for stamp in stamps:
        try:
            yield to_datetime(form.parse(stamp)).date() if stamp else None
        except InputError as error:
            yield error


def past_midnight(times: list[int]) -> list[int]:
    """Clock times, with a day added wherever the clock goes back by more than half of one, and taken off likewise.

    >>> [t // SECOND for t in past_midnight([86399 * SECOND, 0, SECOND])]
    [86399, 86400, 86401]
    """
    days, unwrapped = 0, []
    for before, time in zip(times[:1] + times, times, strict=False):
        days += (before - time > DAY // 2) - (days > 0 and time - before > DAY // 2)
        unwrapped.append(time + days * DAY)
    return unwrapped
