"""A log: a time column and one column a channel, in one table or in several."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from flowrig.clock import DAY, HOUR, SECOND
from flowrig.errors import Fault, InputError, fault
from flowrig.files.axis import Clock, on_one_axis, read_clock
from flowrig.files.cells import read_numbers, settle
from flowrig.files.stated import Stated
from flowrig.files.table import Table
from flowrig.files.times import PATTERNS, TimeFormat
from flowrig.logs.series import Series, Span
from flowrig.progress import working
from flowrig.recording import Log
from flowrig.rig.rig import Rig

Written = tuple[str | float, str | float]
"""A window's two ends, as the file writes its times."""


class _Part(NamedTuple):
    """One table's readings of a channel."""

    place: str
    unit: str
    series: Series


def read_log(rig: Rig, tables: Sequence[Table], windows: Sequence[Written]) -> tuple[Log, dict[str, str], list[str]]:
    """The log, the unit of each channel, and warnings."""
    stated, faults, is_split = Stated(rig.format), list[Fault](), len(tables) > 1
    marks = [settle(table, [*_channels(table), "time"], stated, is_one_of_several=is_split) for table in tables]
    parts: defaultdict[str, list[_Part]] = defaultdict(list)
    with working("Reading the numbers", sum(len(t.lines) * (len(_channels(t)) + 1) for t in tables)) as advance:
        clocks, warnings = list[Clock](), list[str]()
        for table, mark in zip(tables, marks, strict=True):
            clocks.append(read_clock(table, mark, stated, faults))
            advance(len(table.lines))
        if not faults:
            clocks, warnings = on_one_axis(clocks)
        for table, mark, clock in zip(tables, marks, clocks, strict=True):
            for name in _channels(table):
                for values in read_numbers(rig, table, [name], mark, faults).values():
                    there, unit = ~np.isnan(values), rig.unit_text(name, table.columns[name].unit)
                    parts[name].append(_Part(table.at_column(name), unit, Series.of(clock.times[there], values[there])))
                advance(len(table.lines))
    if faults:
        raise InputError(*faults)
    channels, units = {}, {}
    for name, own in parts.items():
        if filled := sorted((part for part in own if len(part.series)), key=lambda part: part.series.span):
            channels[name], units[name] = _joined(rig, name, filled), filled[0].unit
        elif rig.needs_data(name):
            raise fault(own[0].place, "has no readings. Fill it in.")
        else:
            warnings.append(f"{own[0].place} has no readings, so the rig's value is used.")
    for name, series in channels.items() if is_split and "scale" in channels else ():
        if not series.span.overlaps(channels["scale"].span.widened(HOUR)):
            raise fault(parts[name][0].place, "its times are nowhere near the scale's. Record all by one clock.")
    warnings += [warning for table, clock in zip(tables, clocks, strict=True) for warning in _doubts(table, clock)]
    whole = Span(min(int(clock.times.min()) for clock in clocks), max(int(clock.times.max()) for clock in clocks))
    spans = _windows(tables, clocks, windows, whole)
    if any(a.start < b.end and b.start < a.end for a, b in combinations(spans, 2)):
        warnings.append("two windows overlap. Their runs share readings, but a point takes them as independent.")
    return Log(channels, whole.start, list(dict.fromkeys(spans)), clocks[0].is_dated), units, [*dict.fromkeys(warnings)]


def _channels(table: Table) -> list[str]:
    return [name for name in table.columns if name not in ("time", "date")]


def _joined(rig: Rig, name: str, parts: list[_Part]) -> Series:
    """Parts that follow each other, in the first one's unit. Where two overlap, they must be copies."""
    if len(parts) == 1:
        return parts[0].series
    unit, latest, values = rig.unit(name, parts[0].unit), parts[0], []
    for part in parts:
        shared = Span(part.series.span.start, min(part.series.span.end, latest.series.span.end))
        ours, theirs = part.series.within(shared), latest.series.within(shared)
        is_copy = np.array_equal(ours.times, theirs.times) and np.array_equal(ours.values, theirs.values)
        if shared.end > shared.start and not is_copy:
            mend = "Leave one out, or write times that go on from one to the next."
            if "group '" in part.place:
                mend += f" If one group is meant: {Stated(rig.format).ask('sheet', 'NAME')}"
            raise fault(part.place, f"it feeds {name} at the same times as {latest.place}. {mend}")
        latest = max(latest, part, key=lambda each: each.series.span.end)
        own = rig.unit(name, part.unit)
        values.append(part.series.values if own == unit else (own.to_si(part.series.values) - unit.zero) / unit.factor)
    return Series.of(np.concatenate([part.series.times for part in parts]), np.concatenate(values))


def _doubts(table: Table, clock: Clock) -> Iterator[str]:
    yield from table.timing_doubts
    if "scale" in table.columns and clock.form.form != "number" and not (clock.times % SECOND).any():
        risk = "If the readings were not taken on the clock's ticks, a fill's duration may be off by up to a second."
        yield f"the times are whole seconds. {risk}"
    if len(back := np.flatnonzero(clock.times[1:] < clock.times[:-1])):
        yield f"{table.at_line(table.lines[back[0] + 1])}: the time goes back. The rows were put in time order."


def _windows(tables: Sequence[Table], clocks: list[Clock], windows: Sequence[Written], whole: Span) -> list[Span]:
    """In the times of the first table that has the scale."""
    spans, pairs = [], list(zip(tables, clocks, strict=True))
    table, clock = min(pairs, key=lambda pair: ("scale" not in pair[0].columns, int(pair[1].times[0])))
    for written in windows:
        place = f"window {written[0]} {written[1]}"
        try:
            start, end = (_moment(clock, str(text).strip(), whole) for text in written)
        except InputError as error:
            raise error.within(place) from None
        if end <= start:
            raise fault(place, "does not end after it starts. Give the earlier time first.")
        if not whole.overlaps(Span(start, end)):
            ends = " to ".join(
                table.columns["time"].cells[int(i)] for i in (clock.times.argmin(), clock.times.argmax())
            )
            raise fault(place, f"lies outside the log, which runs from {ends}. Give times as the file writes them.")
        spans.append(Span(start, end))
    return spans


def _moment(clock: Clock, text: str, whole: Span) -> int:
    form = clock.form
    if clock.zero is not None and PATTERNS["dated"].fullmatch(text):
        return TimeFormat("dated").parse(text)
    if form.form == "number":
        mark = "." if "," not in text else "," if clock.zero is not None else form.mark
        return TimeFormat("number", mark, form.seconds_per_unit).parse(text) + (clock.zero or 0)
    if form.form == "dated" and PATTERNS["clock"].fullmatch(text) and not clock.has_zone:
        if whole.end - whole.start >= DAY:
            raise InputError(f"{text!r} may be on more than one day of the log. Give the date too.")
        form = TimeFormat("clock")
        time = whole.start // DAY * DAY + form.parse(text)
    else:
        time = form.parse(text)
    period = {"clock": DAY, "minutes": HOUR}.get(form.form, 0)
    return time + period * (whole.start - time > max(time + period - whole.end, 0))
