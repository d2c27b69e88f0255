"""The number columns of a table, as written."""

from collections.abc import Collection

import numpy as np

from flowrig.arrays import Floats
from flowrig.errors import Fault, InputError
from flowrig.files.numbers import parse_number
from flowrig.files.table import Table
from flowrig.rig.rig import Rig


def read_numbers(rig: Rig, table: Table, names: Collection[str], mark: str, faults: list[Fault]) -> dict[str, Floats]:
    """NaN stands for an empty cell. What cannot be read is added to `faults`."""
    columns = {}
    for name in names:
        column = table.columns[name]
        try:
            rig.unit(name, column.unit)
        except InputError as error:
            faults.append(Fault(f"column {column.heading!r}", str(error)))
            continue
        columns[name] = read_column(table, name, mark, faults)
    return columns


def read_column(table: Table, name: str, mark: str, faults: list[Fault]) -> Floats:
    values = np.full(len(table.lines), np.nan)
    for row, cell in enumerate(table.columns[name].cells):
        if cell:
            try:
                values[row] = parse_number(cell, mark)
            except InputError as error:
                faults.append(Fault(table.place(row, name), str(error)))
    return values
