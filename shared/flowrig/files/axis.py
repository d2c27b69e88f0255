"""A table's times, and those of several tables on one axis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from flowrig.arrays import Integers
from flowrig.clock import DAY, HOUR, LATEST
from flowrig.errors import Fault, InputError
from flowrig.files.column import Cells
from flowrig.files.stamps import read_stamps
from flowrig.files.stated import Stated
from flowrig.files.table import Table
from flowrig.files.times import DATE, PATTERNS, TimeFormat, unwrapped

_WORDS = {"number": "seconds", "clock": "clock times", "minutes": "minutes and seconds", "dated": "date-times"}
_ONE_CLOCK = "Their readings cannot be put on one axis."


@dataclass(frozen=True)
class Clock:
    source: str
    form: TimeFormat
    times: Integers
    zero: int | None = None
    """The date-time from which its seconds count, where a LabVIEW file tells it."""
    has_zone: bool = False

    @property
    def is_dated(self) -> bool:
        return self.form.form == "dated" or self.zero is not None


def read_clock(table: Table, mark: str, stated: Stated, faults: list[Fault]) -> Clock:
    """What cannot be read is added to `faults`."""
    if timing := table.timing:
        return Clock(table.source, TimeFormat("number"), timing.times, timing.zero, timing.is_utc)
    cells, before = table.columns["time"].cells, len(faults)
    if "date" in table.columns and re.fullmatch(r"\d+:[\d:.,]+\s*[A-Za-z.]*(?:[-+][\d:]+)?", cells[0]):
        cells = Cells(f"{_day(day)} {time}" for day, time in zip(table.columns["date"].cells, cells, strict=True))
    try:
        form = TimeFormat.of(cells, mark, table.columns["time"].unit, stated)
    except InputError as error:
        raise error.within(table.at_column("time")) from None
    times = read_stamps(form, cells, lambda row: table.place(row, "time"), faults)
    if len(faults) == before and (form.form == "clock" or (form.form == "minutes" and times.max() < HOUR)):
        times = unwrapped(times, DAY if form.form == "clock" else HOUR)
    first = PATTERNS["dated"].fullmatch(cells[0])
    return Clock(table.source, form, times, has_zone=bool(first and first["zone"]))


@lru_cache(maxsize=16)
def _day(cell: str) -> str:
    """A spreadsheet's column of dates may have a time of its own, as 00:00."""
    return match[0] if (match := re.match(DATE + r"(?=[T\s])", cell, re.ASCII)) else cell


def on_one_axis(clocks: Sequence[Clock]) -> tuple[list[Clock], list[str]]:
    """The same clocks, with times that can be compared; and warnings. Dated ones then count from 1970."""
    if all(clock.is_dated for clock in clocks):
        zoned = {clock.has_zone: clock.source for clock in clocks}
        doubt = f"{zoned.get(False)} names no time zone, and {zoned.get(True)} does. The former was taken as UTC."
        return [_from_1970(clock) for clock in clocks], [doubt] * (len(zoned) > 1)
    forms = {clock.form.form: clock.source for clock in clocks}
    if len(forms) > 1:
        found = "; ".join(f"{source} has {_WORDS[form]}" for form, source in forms.items())
        raise InputError(f"{found}. {_ONE_CLOCK} Write the times of all in one way.")
    if starts := {clock.zero: clock.source for clock in clocks if clock.zero is not None}:
        bare = next(clock.source for clock in clocks if clock.zero is None)
        if len(starts) > 1:
            found = f"{' and '.join(starts.values())} start at different times, and {bare} does not say when it starts"
            raise InputError(f"{found}. {_ONE_CLOCK} Write its times as date-times.")
        doubt = (
            f"{bare} does not say when it starts. Its seconds were counted from the start of {[*starts.values()][0]}."  # noqa: RUF015
        )
        return [replace(clock, zero=None) for clock in clocks], [doubt]
    if len(clocks) > 1 and (form := clocks[0].form.form) != "number":
        period = DAY if form == "clock" else HOUR
        if form == "clock" or all(clock.times.min() < HOUR for clock in clocks):
            return _across_midnight(clocks, period), []
    return list(clocks), []


def _from_1970(clock: Clock) -> Clock:
    if clock.zero is None:
        return clock
    if max(abs(clock.zero + int(end)) for end in (clock.times.min(), clock.times.max())) > LATEST:
        raise InputError("the times are centuries away. Check the date at which the file starts.")
    return replace(clock, times=clock.times + clock.zero)


def _across_midnight(clocks: Sequence[Clock], period: int) -> list[Clock]:
    """The recording starts after the longest time of day that no file covers.

    Files that cover the whole day leave no such time. They must start within an hour of each other.
    """
    spans = [(int(clock.times.min()), int(clock.times.max())) for clock in clocks]
    if any(start >= period for start, _ in spans):  # a running time, which does not start again
        return list(clocks)

    def extent(first: int, ends: bool) -> int:
        return max((start - first) % period + (end - start) * ends for start, end in spans)

    first = min(sorted(start for start, _ in spans), key=lambda start: extent(start, True))
    if extent(first, True) >= period:
        first = min((start for start, _ in spans), key=lambda start: extent(start, False))
        if extent(first, False) > period // 24:
            raise InputError(f"the files span more than their clock shows. {_ONE_CLOCK} Write the dates too.")
    return [replace(clock, times=clock.times + period * int(np.min(clock.times) < first)) for clock in clocks]
