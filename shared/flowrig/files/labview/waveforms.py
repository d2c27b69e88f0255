"""What LabVIEW's two formats share: channels that each have a unit and times of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import repeat

import numpy as np

from flowrig.arrays import Integers
from flowrig.clock import DAY, LATEST, SECOND
from flowrig.errors import InputError, fault
from flowrig.files import limits
from flowrig.files.column import Cells, Column, Numbers
from flowrig.files.headings import Wanted, add_unit
from flowrig.files.table import Table, Timing
from flowrig.units import is_unit

YEAR_1904 = -24107 * DAY
"""LabVIEW counts its time from then."""


@dataclass
class Waveform:
    heading: str
    unit: str | None
    cells: Cells
    lines: Sequence[int]
    timing: Timing | None
    doubts: list[str] = field(default_factory=list)
    """About its timing."""


def evenly(first: float, step: float, counts: Integers) -> Integers:
    """In nanoseconds, the times of the samples with these numbers."""
    if not (step > 0 and (abs(first) + step * (int(counts.max(initial=0)) + 1)) * SECOND < LATEST):
        raise InputError(f"its samples start at {first:g} s and are {step:g} s apart. Check how it was written.")
    return np.asarray(np.rint(counts * (step * SECOND)), np.int64) + round(Decimal(repr(first)) * SECOND)


def about_step(step: float) -> list[str]:
    default = "its samples are 1 s apart, which is also what LabVIEW writes when it is not told. Check that they were."
    return [default] * (step == 1)


def tables_of(waveforms: Sequence[Waveform], wanted: Wanted, blank: Table) -> list[Table]:
    """One table for each set of wanted channels that share their times. A channel of times outranks the format's."""
    whole = replace(blank, columns={})
    positions = wanted.columns([each.heading for each in waveforms], whole, blank.source)
    chosen = {name: waveforms[position] for name, position in positions.items()}
    for name, waveform in chosen.items():
        column, unit = whole.columns[name], waveform.unit
        if unit and column.unit and not is_unit(column.unit):
            column.unit = None
        if not (wanted.is_glance and column.unit):
            add_unit(column, unit, blank.source)
        column.cells, column.timing_doubts = waveform.cells, waveform.doubts
        if len(waveform.cells) > wanted.most_rows and not wanted.is_glance:
            raise limits.past(wanted.most_rows, "rows", place=whole.at_column(name))
    tables = [_table(whole, group, wanted) for group in _sets(chosen)]
    for table in tables[1:]:
        table.unused = []
    return tables


def _sets(chosen: dict[str, Waveform]) -> list[dict[str, Waveform]]:
    sets: dict[object, dict[str, Waveform]] = {}
    for name, each in chosen.items():
        key = None
        if each.timing and not ("time" in chosen and len(each.cells) == len(chosen["time"].cells)):
            key = each.timing.zero, each.timing.times.tobytes()
        sets.setdefault(key, {})[name] = each
    return [group for group in sets.values() if len(sets) == 1 or set(group) != {"time"}]


def _table(whole: Table, group: dict[str, Waveform], wanted: Wanted) -> Table:
    longest = max(group.values(), key=lambda each: len(each.cells))
    table = replace(whole, columns={name: whole.columns[name] for name in group}, lines=longest.lines, warnings=[])
    if not table.lines and not wanted.is_glance:
        raise fault(table.at_column(next(iter(group))), "has no readings. Check how it was written.")
    for name, column in table.columns.items():
        if (lacking := len(table.lines) - len(column.cells)) and not wanted.is_glance:
            if column.cells:
                counts = f"it has {len(column.cells)} values, and {longest.heading!r:.60} has {len(table.lines)}."
                raise fault(table.at_column(name), f"{counts} Give each its own times, or write them together.")
            column.cells = Cells(repeat("", lacking))
    if longest.timing and "time" not in group and (wanted.is_glance or "time" in wanted.headings):
        table.timing = longest.timing
        table.columns = {"time": Column("time", "s", Numbers(longest.timing.times / SECOND))} | table.columns
    return table
