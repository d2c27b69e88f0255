"""Numbers as a table writes them, with a decimal point or a decimal comma."""

import math
import re

from flowrig.errors import InputError

LARGEST = 1e100

_NARROW = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_PLAIN = {mark: re.compile(rf"[-+]?(?:\d++\{mark}?\d*+|\{mark}\d+)(?:[eE][-+]?\d{{1,3}})?", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’\xa0\u202f\u2009]\d{{3}})+(?:\{mark}\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def plain(cell: str, mark: str) -> str | None:
    """The cell as Python writes a number, if it is one with this decimal mark.

    >>> plain("1.234,5", ","), plain("1,5", "."), plain("NaN", ".")
    ('1234.5', None, None)
    """
    cell = cell if cell.isascii() else cell.translate(_NARROW)
    if _PLAIN[mark].fullmatch(cell):
        return cell.replace(",", ".")
    if _GROUPED[mark].fullmatch(cell):
        return re.sub(rf"[^-\d\{mark}]", "", cell).replace(",", ".")
    return None


def parse_number(cell: str, mark: str) -> float:
    text = plain(cell, mark)
    if text is None or not math.isfinite(value := float(text)) or abs(value) > LARGEST:
        if cell.startswith("="):
            raise InputError(f"{cell!r:.60} is a formula with no result. Open the file in a spreadsheet, and save it.")
        name = "point" if mark == "." else "comma"
        mend = f"Write one with a decimal {name} and no unit, or leave the cell empty where there is no reading."
        raise InputError(f"{cell!r:.60} is not a finite number. {mend}")
    return value
