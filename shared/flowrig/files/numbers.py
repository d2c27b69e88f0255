"""Numbers as a table writes them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Collection

from flowrig.errors import InputError, fault
from flowrig.files.table import Table

_IN_THE_RIG = 'Say which in the rig file: [format] decimal = "point" or "comma".'

_PLAIN = {mark: re.compile(rf"[-+]?(?:\d+\{mark}?\d*|\{mark}\d+)(?:[eE][-+]?\d{{1,3}})?", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’\xa0\u202f\u2009]\d{{3}})+(?:\{mark}\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def plain(cell: str, mark: str) -> str | None:
    """The cell as Python writes a number, if it is one with this decimal mark.

    >>> plain("1.234,5", ","), plain("1,5", "."), plain("NaN", ".")
    ('1234.5', None, None)
    """
    cell = cell.replace("−", "-")
    if _PLAIN[mark].fullmatch(cell):
        return cell.replace(",", ".")
    if _GROUPED[mark].fullmatch(cell):
        return re.sub(rf"[^-\d\{mark}]", "", cell).replace(",", ".")
    return None


def parse_number(cell: str, mark: str) -> float:
    text = plain(cell, mark)
    if text is None or not math.isfinite(value := float(text)) or abs(value) > 1e100:
        name = "point" if mark == "." else "comma"
        mend = f"Write one with a decimal {name} and no unit, or leave the cell empty where there is no reading."
        raise InputError(f"{cell!r:.60} is not a finite number. {mend}")
    return value


def decimal_mark(table: Table, names: Collection[str], stated: str | None, mend: str = _IN_THE_RIG) -> str:
    """The mark that the rig states, or else that of the first number that can be read in one way only."""
    if stated:
        return "." if stated == "point" else ","
    doubt = None
    for row in range(len(table.lines)):
        for name in names:
            cell = table.columns[name].cells[row]
            by_point, by_comma = plain(cell, "."), plain(cell, ",")
            if (by_point is None) != (by_comma is None):
                return "," if by_point is None else "."
            if by_point != by_comma and ("," in cell or table.delimiter == ";"):
                doubt = doubt or (table.place(row, name), f"{cell!r} may be {by_point} or {by_comma}")
    if doubt:
        raise fault(doubt[0], f"{doubt[1]}. {mend}")
    return "."
