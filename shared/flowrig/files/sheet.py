"""A run sheet: one row a run."""

import math
from datetime import date

from flowrig.errors import Fault, InputError
from flowrig.files.cells import read_numbers
from flowrig.files.numbers import decimal_mark
from flowrig.files.table import Table, key_of
from flowrig.files.times import read_days
from flowrig.observation import Observation
from flowrig.recording import Sheet
from flowrig.rig.checks import LABEL_COLUMNS
from flowrig.rig.rig import Rig

_SUMMARIES = {"total", "totals", "sum", "mean", "average", "avg", "min", "max", "sd", "stdev", "std_dev", "median"}
_LONGEST_LABEL = 200


def read_sheet(rig: Rig, table: Table) -> Sheet:
    names = [name for name in table.columns if name not in LABEL_COLUMNS]
    faults: list[Fault] = []
    columns = read_numbers(rig, table, names, decimal_mark(table, names, rig.format.decimal), faults)
    # Labels that differ only in their kind of space look alike, and so must be one point.
    labels = {n: [" ".join(c.split()) for c in table.columns[n].cells] for n in LABEL_COLUMNS if n in table.columns}
    for name, cells in labels.items():
        for row, cell in enumerate(cells):
            if len(cell) > _LONGEST_LABEL:
                faults.append(Fault(table.place(row, name), f"a label has at most {_LONGEST_LABEL} characters."))
            elif name == "run" and key_of(cell).rstrip(":.") in _SUMMARIES:
                faults.append(
                    Fault(table.place(row, name), f"{cell!r} looks like a summary, not a run. Remove the row.")
                )
    blank = [""] * len(table.lines)
    days = list(read_days(labels.get("date", blank), rig.format.date_order))
    faults += [Fault(table.place(row, "date"), str(day)) for row, day in enumerate(days) if isinstance(day, InputError)]
    if faults:
        raise InputError(*faults)
    return Sheet(
        [
            Observation(
                label=labels.get("run", blank)[row] or str(row + 1),
                point=labels.get("point", blank)[row] or None,
                date=day if isinstance(day := days[row], date) else None,
                tags={tag: labels[tag][row] for tag in rig.tags if labels.get(tag, blank)[row]},
                readings={name: float(values[row]) for name, values in columns.items() if not math.isnan(values[row])},
                place=f"line {line}",
            )
            for row, line in enumerate(table.lines)
        ]
    )
