"""The channels of an LVM file, each with its times."""

import re
from array import array
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from flowrig.arrays import Integers
from flowrig.clock import LATEST, SECOND
from flowrig.errors import Fault, InputError, fault
from flowrig.files import limits
from flowrig.files.column import GAP, Cells
from flowrig.files.delimited import check_lines
from flowrig.files.headings import Wanted
from flowrig.files.labview.segments import END, Segment, segments
from flowrig.files.labview.waveforms import YEAR_1904, Waveform, about_step, evenly, tables_of
from flowrig.files.numbers import parse_number
from flowrig.files.stamps import read_stamps
from flowrig.files.table import Table, Timing
from flowrig.files.text import Decoded
from flowrig.files.times import TimeFormat

Mask = NDArray[np.bool_]

_SINCE_1904 = 2_000_000_000 * SECOND  # an X as large as this is a date


@dataclass
class _Channel:
    heading: str
    unit: str
    cells: Cells = field(default_factory=Cells)
    lines: list[Integers] = field(default_factory=list)
    times: list[Integers] = field(default_factory=list)
    zero: int | None = None
    shift: int = 0
    """From the X values of the present segment to the first's."""
    doubts: list[str] = field(default_factory=list)


def read_lvm(decoded: Decoded, wanted: Wanted) -> list[Table]:
    text = decoded.text
    check_lines(text)
    if text.count(END) > limits.SEGMENTS:
        raise limits.past(limits.SEGMENTS, "segments")
    head = text[:10_000].partition(END)[0]
    separator = "," if re.search(r"^Separator.Comma", head, re.MULTILINE) else "\t"
    named = re.search(r"Decimal_Separator.([.,])", head)
    mark = named[1] if named else "," if re.search(r"\n(?:X0|Delta_X)\t-?\d+,", text[:100_000]) else "."
    channels: dict[tuple[str, int], _Channel] = {}
    for segment in segments(text, separator):
        _add(segment, mark, channels)
    if not channels:
        raise InputError("the LabVIEW file has no data below a line that starts with X_Value. Check that it is whole.")
    zero = min((each.zero for each in channels.values() if each.zero is not None), default=None)
    waveforms = [_waveform(each, zero) for each in channels.values()]
    return tables_of(waveforms, wanted, Table(mark=mark, guessed=decoded.guessed))


def _add(segment: Segment, mark: str, channels: dict[tuple[str, int], _Channel]) -> None:
    lines, seen = np.array(segment.lines, dtype=np.int64), dict[str, int]()
    x, x_at = np.empty(0, dtype=np.int64), 0
    has_x = np.zeros(len(lines), dtype=bool)
    for at, heading in enumerate(segment.headings):
        if heading == "X_Value":
            x_at, has_x, x = at, *_x_values(segment.columns[at], lines, mark)
            continue
        seen[heading] = seen.get(heading, 0) + 1
        unit = segment.tag("Y_Unit_Label", at)
        channel = channels.setdefault((heading, seen[heading]), _Channel(heading, unit))
        if len(channels) > limits.COLUMNS:
            raise limits.past(limits.COLUMNS, "channels")
        try:
            if unit != channel.unit:
                raise InputError(f"its unit changes from {channel.unit!r:.40} to {unit!r:.40}. Split the file there.")
            filled = np.array([bool(cell) for cell in segment.columns[at]])
            steps = {segment.tag("Delta_X", each) for each in (at, x_at + 1)}
            # One X column holds only for the channels that have the first one's rate.
            is_slower = len(steps - {""}) > 1 and segment.tag("Samples", at) not in ("", "0", "1")
            if has_x.any() and not (is_slower and at > x_at + 1):
                if (filled & ~has_x).any():
                    raise InputError(f"line {lines[filled & ~has_x][0]} has a value but no X. Correct it.")
                rows, times, timed = has_x, x, x_at + 1
            else:
                timed, (rows, times) = at, _counted(segment, at, mark, filled, channel)
            _extend(channel, times, _start(segment, timed))
        except InputError as error:
            raise error.within(f"line {lines[0]}, column {heading!r:.60}") from None
        channel.lines.append(lines[rows])
        for first, text in segment.columns[at].blocks():
            cells = text.split(GAP)
            if kept := [
                cell for cell, keep in zip(cells, rows[first : first + len(cells)].tolist(), strict=True) if keep
            ]:
                channel.cells.add(GAP.join(kept), len(kept))


def _x_values(cells: Cells, lines: Integers, mark: str) -> tuple[Mask, Integers]:
    has_x, faults = np.array([bool(cell) for cell in cells]), list[Fault]()
    given = cells if has_x.all() else Cells(filter(None, cells))
    own = lines[has_x]
    times = read_stamps(TimeFormat("number", mark), given, lambda row: f"line {own[row]}, column 'X_Value'", faults)
    if faults:
        raise InputError(*faults)
    return has_x, times


def _counted(segment: Segment, at: int, mark: str, filled: Mask, channel: _Channel) -> tuple[Mask, Integers]:
    """The rows and times of a channel without X values. Below a slower channel's values, its cells are only padding."""
    if not (written := segment.tag("Delta_X", at)):
        raise InputError("it has neither X values nor a Delta_X. Write the file with an X column.")
    step = parse_number(written, mark)
    others = [parse_number(cell.strip(), mark) for cell in segment.tags["Delta_X"][1:] if cell.strip()]
    rows = filled if step > min(others) else np.ones(len(filled), dtype=bool)
    channel.doubts += about_step(step)
    if re.fullmatch(r"0[.,]0\d{4}[1-9]", written) and 1 / step % 1:
        mend = "If it was rounded, write the file with an X column."
        channel.doubts.append(
            f"Delta_X = {written} has so few digits that flows may be {5e-5 / step:.2g} % off. {mend}"
        )
    return rows, evenly(parse_number(segment.tag("X0", at) or "0", mark), step, np.arange(rows.sum()))


def _start(segment: Segment, at: int) -> int | None:
    with suppress(InputError):
        return TimeFormat("dated").parse(f"{segment.tag('Date', at)} {segment.tag('Time', at) or '?'}")
    return None


def _extend(channel: _Channel, times: Integers, start: int | None) -> None:
    """X values that go on from the last segment's count from the same zero. Those that start again, from its own."""
    if not len(times):
        return
    if times[0] > _SINCE_1904:
        start = YEAR_1904
    if not channel.times:
        channel.zero = start
    elif int(times[0]) + channel.shift <= (last := int(channel.times[-1][-1])):
        if start is None or channel.zero is None or int(times[0]) + start - channel.zero <= last:
            raise InputError("its times start again, and its header gives no later start. Split the file there.")
        channel.shift = start - channel.zero
    if abs(channel.shift) + int(np.abs(times).max()) > LATEST:
        raise InputError("its times are centuries away. Check the header's date.")
    channel.times.append(times + channel.shift)


def _waveform(channel: _Channel, zero: int | None) -> Waveform:
    times, lines = (np.concatenate([np.empty(0, dtype=np.int64), *parts]) for parts in (channel.times, channel.lines))
    timing = Timing(times)
    if zero is not None and channel.zero is not None:
        if channel.zero - zero + int(np.abs(times).max()) > LATEST:
            raise fault(f"column {channel.heading!r:.60}", "its times are centuries away. Check the header's date.")
        timing = Timing(times + (channel.zero - zero), zero, zero == YEAR_1904)
    numbers = array("i", lines.astype(np.intc).tobytes())
    return Waveform(
        channel.heading, channel.unit or None, channel.cells, numbers, timing, [*dict.fromkeys(channel.doubts)]
    )
