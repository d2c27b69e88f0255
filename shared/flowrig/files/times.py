"""A log's times: seconds, clock times or date-times, read to whole nanoseconds."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, Self

import numpy as np

from flowrig.arrays import Integers
from flowrig.clock import DAY, EPOCH, HOUR, LATEST, SECOND, to_datetime
from flowrig.errors import InputError
from flowrig.files.numbers import plain
from flowrig.files.stated import Doubt, Stated
from flowrig.rig.format import Format
from flowrig.units import Kind, parse_unit

_SECONDS = r"(?P<s>[0-5]\d(?:[.,]\d+|:\d{3})?)"
_CLOCK = rf"(?P<h>\d{{1,3}}):(?P<m>[0-5]\d)(?::{_SECONDS})?[\s\u202f\xa0]*+(?P<half>[AaPp]\.?[Mm]\.?)?"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE = r"(?P<a>\d{1,4})(?P<sep>[-/. ]) ?(?P<b>\d{1,2}|[A-Za-z]{3})[-/. ] ?(?P<c>\d{4}|\d{1,2})\.?"
_ZONE = r"(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<zh>\d\d)(?::?(?P<zm>\d\d))?)?"
PATTERNS = {
    "clock": re.compile(_CLOCK, re.ASCII),
    "minutes": re.compile(r"(?P<h>)(?P<m>\d{1,4}):(?P<s>[0-5]\d(?:[.,]\d+)?)(?P<half>)", re.ASCII),
    "dated": re.compile(rf"{DATE}[T,_\s]+{_CLOCK}\s*{_ZONE}", re.ASCII),
}
_EXAMPLES = {"number": "12.5", "clock": "15:00:00", "minutes": "01:30", "dated": "2026-03-01 15:00:00"}
_NOTHING = Stated(Format())


@dataclass(frozen=True)
class TimeFormat:
    """How one file writes its times. A date-time without a zone is taken as UTC."""

    form: Literal["number", "clock", "minutes", "dated"]
    mark: str = "."
    seconds_per_unit: float = 1.0
    date_order: str | None = None
    stated: Stated = _NOTHING

    @classmethod
    def of(cls, cells: Sequence[str], mark: str, unit: str | None, stated: Stated) -> Self:
        first, pattern = next((cell for cell in cells if cell), ""), (unit or "").lower()
        if PATTERNS["dated"].fullmatch(first):
            return cls("dated", date_order=stated.format.date_order or _date_order(cells), stated=stated)
        is_clock = PATTERNS["clock"].fullmatch(first)
        if PATTERNS["minutes"].fullmatch(first) and not pattern.startswith("h"):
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
        elif self.form != "number" and (match := PATTERNS[self.form].fullmatch(cell)):
            time = _clock(match) + (self.midnight(match) if self.form == "dated" else 0)
        if time is None:
            example = f"{_EXAMPLES[self.form]} (seconds, clock times and date-times all serve, but not mixed)"
            raise InputError(f"{cell!r:.60} is not a time as this file writes them. Write it like {example}.")
        if abs(time) > LATEST:
            raise InputError(f"{cell!r:.60} is centuries away. If it is not in seconds, give its unit: 'time [ms]'.")
        return time

    def midnight(self, match: re.Match[str]) -> int:
        """When the day of a date-time began."""
        named = match["b"].lower()
        a, b, c = int(match["a"]), int(named) if named.isdigit() else _month(named), int(match["c"])
        if len(match["a"]) == 4:
            year, month, day = a, b, c
        elif not named.isdigit():
            year, month, day = c + 2000 * (c < 100), b, a
        elif self.date_order or a == b:
            year, month, day = (c + 2000 * (c < 100), *((b, a) if self.date_order == "dmy" else (a, b)))
        else:
            mend = self.stated.ask("date_order", "dmy", "mdy")
            raise Doubt(f"{match[0]!r} may have its day or its month first. {mend}")
        try:
            days = (date(year, month, day) - EPOCH.date()).days
        except ValueError:
            raise InputError(f"{match[0]!r} is not a date. Correct it.") from None
        zone = (60 * int(match["zh"] or 0) + int(match["zm"] or 0)) * 60 * SECOND
        return days * DAY - (-zone if match["sign"] == "-" else zone)


def _month(name: str) -> int:
    return _MONTHS.index(name) + 1 if name in _MONTHS else 0


def _clock(match: re.Match[str]) -> int:
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"][0] in "Pp")
    seconds = Decimal((match["s"] or "0").replace(",", ".").replace(":", "."))
    return hours * HOUR + round((60 * int(match["m"]) + seconds) * SECOND)


def _date_order(cells: Iterable[str]) -> str | None:
    for start in dict.fromkeys(cell[:8] for cell in cells):
        if match := re.match(r"(\d\d?)([-/. ]) ?(\d\d?)", start, re.ASCII):
            if match[2] == "." or int(match[1]) > 12:
                return "dmy"
            if int(match[3]) > 12:
                return "mdy"
    return None


def read_days(cells: Sequence[str], stated: Stated) -> Iterator[date | InputError | None]:
    """The day in each cell, which may have a time too; None for an empty one."""
    stamps = [f"{match[0]} 00:00" if (match := re.match(DATE, cell, re.ASCII)) else cell for cell in cells]
    form = TimeFormat("dated", date_order=stated.format.date_order or _date_order(stamps), stated=stated)
    for stamp in stamps:
        try:
            yield to_datetime(form.parse(stamp)).date() if stamp else None
        except InputError as error:
            yield error


def unwrapped(times: Integers, period: int) -> Integers:
    """The times of a clock that starts again after each period, as at midnight.

    A step back by over half a period passes that moment. A step forward by as much comes back over it, unless it has
    not been passed and the step may be a long pause.

    >>> (unwrapped(np.array([86399, 0, 1]) * SECOND, DAY) // SECOND).tolist()
    [86399, 86400, 86401]
    """
    steps, turns, passed = np.diff(times), np.zeros(len(times), dtype=np.int64), 0
    for at in np.flatnonzero(np.abs(steps) > period // 2).tolist():
        turn = 1 if steps[at] < 0 else -1 if passed > 0 or steps[at] > 0.95 * period else 0
        turns[at + 1], passed = turn, passed + turn
    if not turns.any():
        return times
    if np.ptp(turns := np.cumsum(turns)) > 10_000:
        raise InputError("the clock goes round more than 10,000 times. Check the column.")
    return np.asarray(times + (turns - turns.min()) * period)
