"""A run sheet: one row a run."""

import math
import unicodedata
from collections.abc import Iterator
from datetime import date

from flowrig.errors import Fault, InputError
from flowrig.files import limits
from flowrig.files.cells import read_numbers, settle
from flowrig.files.stated import Stated
from flowrig.files.table import Table, is_summary, key_of
from flowrig.files.times import read_days
from flowrig.observation import Observation
from flowrig.recording import Sheet
from flowrig.rig.checks import LABEL_COLUMNS
from flowrig.rig.rig import Rig

_EXTREMES = ("min", "max", "minimum", "maximum", "range")
_LONGEST_LABEL = 200


def read_sheet(rig: Rig, table: Table) -> Sheet:
    if len(table.lines) > limits.RUNS:
        raise limits.past(limits.RUNS, "runs", place=table.source)
    names = [name for name in table.columns if name not in LABEL_COLUMNS]
    faults: list[Fault] = []
    columns = read_numbers(rig, table, names, settle(table, names, stated := Stated(rig.format)), faults)
    labels = {name: [*map(_label, table.columns[name].cells)] for name in LABEL_COLUMNS if name in table.columns}
    for name, cells in labels.items():
        for row, cell in enumerate(cells):
            if len(cell) > _LONGEST_LABEL:
                faults.append(Fault(table.place(row, name), f"a label has at most {_LONGEST_LABEL} characters."))
            elif name == "run" and (is_summary(cell) or key_of(cell).rstrip(":.") in _EXTREMES):
                faults.append(
                    Fault(table.place(row, name), f"{cell!r} looks like a summary, not a run. Remove the row.")
                )
    blank = [""] * len(table.lines)
    days = list(read_days(labels.get("date", blank), stated))
    faults += [Fault(table.place(row, "date"), str(day)) for row, day in enumerate(days) if isinstance(day, InputError)]
    if faults:
        raise InputError(*faults)
    table.warnings += [*_gaps(table, labels), *_copies(table)]
    return Sheet(
        [
            Observation(
                label=labels.get("run", blank)[row] or str(row + 1),
                point=labels.get("point", blank)[row] or None,
                date=day if isinstance(day := days[row], date) else None,
                tags={tag: labels[tag][row] for tag in rig.tags if labels.get(tag, blank)[row]},
                readings={name: float(values[row]) for name, values in columns.items() if not math.isnan(values[row])},
                place=table.at_line(line),
            )
            for row, line in enumerate(table.lines)
        ]
    )


def _gaps(table: Table, labels: dict[str, list[str]]) -> Iterator[str]:
    """A row of means has no number of a run, and a point that is merged down its rows is saved in the first only."""
    for name, risk in (
        ("run", "Such a row counts as a run. If it is a summary, remove it."),
        ("point", "Such runs are grouped by flow, apart from those that name a point. Name it in every row."),
    ):
        if any(cells := labels.get(name, [])) and "" in cells:
            yield f"{table.place(cells.index(''), name)}: is empty. {risk}"


def _copies(table: Table) -> Iterator[str]:
    """Rows without labels may well be alike."""
    rows = zip(*(column.cells for column in table.columns.values()), strict=True)
    first: dict[tuple[str, ...], int] = {}
    for line, row in zip(table.lines, rows, strict=True) if "run" in table.columns else ():
        if first.setdefault(row, line) != line:
            yield f"{table.at_line(line)}: is a copy of {table.row_word} {first[row]}, and both count. Remove one."
            return


def _label(cell: str) -> str:
    """Labels that differ only in their kind of space or accent look alike, and so must be one point."""
    return unicodedata.normalize("NFC", " ".join(cell.split()))
