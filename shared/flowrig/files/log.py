"""A log: a time column, and one column a channel."""

import re
from collections.abc import Sequence

import numpy as np

from flowrig.clock import DAY, SECOND
from flowrig.errors import Fault, InputError, fault
from flowrig.files.cells import read_numbers
from flowrig.files.numbers import decimal_mark
from flowrig.files.table import Table
from flowrig.files.times import TimeFormat, past_midnight
from flowrig.logs.series import Series, Span
from flowrig.recording import Log
from flowrig.rig.format import Format
from flowrig.rig.rig import Rig

Written = tuple[str | float, str | float]
"""A window's two ends, as the file writes its times."""


def read_log(rig: Rig, table: Table, windows: Sequence[Written]) -> tuple[Log, list[str]]:
    """The log, and warnings."""
    names = [name for name in table.columns if name not in ("time", "date")]
    mark = decimal_mark(table, [*names, "time"], rig.format.decimal)
    faults: list[Fault] = []
    columns = read_numbers(rig, table, names, mark, faults)
    form, stamps = read_times(rig.format, table, mark, faults)
    if faults:
        raise InputError(*faults)
    times = np.array(past_midnight(stamps) if form.form == "clock" else stamps, dtype=np.int64)
    channels = {name: Series.of(times[~np.isnan(v)], v[~np.isnan(v)]) for name, v in columns.items()}
    warnings = []
    for name in [name for name, series in channels.items() if not len(series)]:
        if rig.needs_data(name):
            raise fault(f"column {table.columns[name].heading!r}", "has no readings. Fill it in.")
        warnings.append(f"column {table.columns[name].heading!r} has no readings, so the rig's value is used.")
        del channels[name]
    if form.form != "number" and not (times % SECOND).any():
        risk = "If the readings were not taken on the clock's ticks, a fill's duration may be off by up to a second."
        warnings.append(f"the times are whole seconds. {risk}")
    if len(back := np.flatnonzero(np.diff(times) < 0)):
        warnings.append(f"line {table.lines[back[0] + 1]}: the time goes back. The rows were put in time order.")
    whole = Span(int(times.min()), int(times.max()))
    ends = " to ".join(table.columns["time"].cells[int(i)] for i in (times.argmin(), times.argmax()))
    spans = [_window(form, window, whole, ends) for window in windows]
    if any(a.start < b.end and b.start < a.end for i, a in enumerate(spans) for b in spans[:i]):
        warnings.append("two windows overlap. Their runs share readings, but a point takes them as independent.")
    return Log(channels, whole.start, list(dict.fromkeys(spans)), form.form == "dated"), warnings


def read_times(stated: Format, table: Table, mark: str, faults: list[Fault]) -> tuple[TimeFormat, list[int]]:
    column = table.columns["time"]
    cells = column.cells
    if "date" in table.columns and re.fullmatch(r"\d+:[\d:.,]+\s*[A-Za-z]*", cells[0]):
        cells = [f"{day} {time}" for day, time in zip(table.columns["date"].cells, cells, strict=True)]
    try:
        form = TimeFormat.of(cells, mark, column.unit, stated.date_order)
    except InputError as error:
        raise error.within(f"column {column.heading!r}") from None
    stamps = []
    for row, cell in enumerate(cells):
        try:
            stamps.append(form.parse(cell))
        except InputError as error:
            faults.append(Fault(table.place(row, "time"), str(error)))
    return form, stamps


def _window(form: TimeFormat, written: Written, whole: Span, ends: str) -> Span:
    place = f"window {written[0]} {written[1]}"
    try:
        start, end = (_moment(form, text, whole) for text in written)
    except InputError as error:
        raise error.within(place) from None
    if end <= start:
        raise fault(place, "does not end after it starts. Give the earlier time first.")
    if not whole.overlaps(Span(start, end)):
        raise fault(place, f"lies outside the log, which runs from {ends}. Give times as the file writes them.")
    return Span(start, end)


def _moment(form: TimeFormat, text: str | float, whole: Span) -> int:
    if form.form == "number" and "," not in str(text):
        form = TimeFormat("number", ".", form.seconds_per_unit)
    time = form.parse(str(text).strip())
    is_next_day = form.form == "clock" and whole.start - time > max(time + DAY - whole.end, 0)
    return time + DAY * is_next_day
