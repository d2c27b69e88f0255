"""The number columns of a table, as written."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from flowrig.arrays import Floats
from flowrig.errors import Fault, InputError, fault
from flowrig.files import limits
from flowrig.files.column import GAP, Cells, Column, Numbers
from flowrig.files.headings import add_unit
from flowrig.files.numbers import LARGEST, parse_number, plain
from flowrig.files.stated import Stated
from flowrig.files.table import Table, spelt
from flowrig.units import is_unit

if TYPE_CHECKING:
    from flowrig.rig.rig import Rig

_MARKS = {"point": ".", "comma": ",", None: None}
_OTHER = {".": ",", ",": "."}
_WITH_UNIT = re.compile(r"[-+−]?[\d.,]++(?:[eE][-+]?\d++)?+\s*+([^\d\s:/.,-].{0,20})")
_PLAIN = {mark: f"0123456789+-eE{GAP}{mark}".encode() for mark in ".,"}


def settle(table: Table, names: Collection[str], stated: Stated, *, is_one_of_several: bool = False) -> str:
    """Makes the columns ready to be read as numbers, and gives their decimal mark.

    That is the format's, or the stated one, or else that of the first number that can be read in one way only. One
    setting serves all files that come together, so there a file's own numbers outrank it.
    """
    for name in names:
        _take_unit(table.columns[name], table.source)
    given = _MARKS[stated.format.decimal]
    if table.mark is None:
        is_firm = given and not is_one_of_several
        mark = (given if is_firm else None) or _mark_of(table, _marked(table, names), stated, given)
        for name in names if mark != given else ():
            if any(_OTHER[mark] in text and ":" not in text for _, text in table.columns[name].cells.blocks()):
                _check_thousands(table, name, range(len(table.lines)), mark, stated)
        return mark
    as_text = [(row, name, table.columns[name].cells[row]) for name in names for row in table.columns[name].as_text]
    mark = given or _mark_of(table, as_text, stated, None)
    for name in names if not given else ():
        _check_thousands(table, name, table.columns[name].as_text, mark, stated)
    for column in (table.columns[name] for name in names if table.columns[name].as_text):
        rows, column.as_text = set(column.as_text), []
        cells = enumerate(column.cells)
        column.cells = Cells((plain(cell, mark) or f"'{cell}") if row in rows else cell for row, cell in cells)
    return table.mark


def _take_unit(column: Column, place: str) -> None:
    """A unit that follows every number is the column's. So 0.45, which a spreadsheet shows as 45%, is 45 in %."""
    match = _WITH_UNIT.fullmatch(next(filter(None, column.cells), ""))
    if match and is_unit(spelt(unit := match[1])) and all(cell.endswith(unit) for cell in column.cells if cell):
        add_unit(column, unit, place)
        column.cells = Cells(cell.removesuffix(unit).rstrip() or cell for cell in column.cells)
        column.has_unit_in_cells = True


def _marked(table: Table, names: Collection[str]) -> Iterator[tuple[int, str, str]]:
    """Row by row, the cells that hold a point or a comma."""
    for blocks in zip(*(table.columns[name].cells.blocks() for name in names), strict=True):
        texts = {name: text for name, (_, text) in zip(names, blocks, strict=True) if ":" not in text}
        columns = {name: text.split(GAP) for name, text in texts.items() if "." in text or "," in text}
        for row, cells in enumerate(zip(*columns.values(), strict=True), blocks[0][0]):
            yield from ((row, name, cell) for name, cell in zip(columns, cells, strict=True) if cell)


def _mark_of(table: Table, cells: Iterable[tuple[int, str, str]], stated: Stated, given: str | None) -> str:
    doubt = None
    for row, name, cell in cells:
        by_point, by_comma = plain(cell, "."), plain(cell, ",")
        if (by_point is None) != (by_comma is None):
            return "," if by_point is None else "."
        if not doubt and by_point != by_comma and ("," in cell or table.delimiter == ";"):
            doubt = table.place(row, name), f"{cell!r} may be {by_point} or {by_comma}"
    if doubt and not given:
        raise fault(doubt[0], f"{doubt[1]}. {stated.ask('decimal', 'point', 'comma')}")
    return given if given and (doubt or table.delimiter != ",") else "."


def _check_thousands(table: Table, name: str, rows: Sequence[int], mark: str, stated: Stated) -> None:
    """Among decimal commas 23.711 is in thousands, unless it was typed or pasted with the other mark.

    One such as 1.234,5 in its column settles that. Beside ones such as 23,713 it is likely a slip.
    """
    cells, other, first, has_decimals = table.columns[name].cells, _OTHER[mark], None, False
    for row in rows:
        has_decimals |= mark in (cell := cells[row])
        if other in cell and plain(cell, mark):
            if not plain(cell, other):
                return
            first = row if first is None else first
    if first is not None:
        doubt = f"{cells[first]!r} may be {plain(cells[first], mark)} or {plain(cells[first], other)}"
        place, ask = table.place(first, name), stated.ask("decimal", "point", "comma")
        if has_decimals:
            raise fault(place, f"{doubt}. {ask} Write every number with that mark.")
        table.warnings.append(f"{place}: {doubt}, and was read as the first, by the file's other numbers. {ask}")


def read_numbers(rig: "Rig", table: Table, names: Collection[str], mark: str, faults: list[Fault]) -> dict[str, Floats]:
    """NaN stands for an empty cell. What cannot be read is added to `faults`."""
    columns = {}
    for name in names:
        try:
            rig.unit(name, table.columns[name].unit)
        except InputError as error:
            faults.append(Fault(table.at_column(name), str(error)))
            continue
        columns[name] = read_column(table, name, mark, faults)
    return columns


def read_column(table: Table, name: str, mark: str, faults: list[Fault]) -> Floats:
    cells = table.columns[name].cells
    if isinstance(cells, Numbers) and not (np.abs(cells.values) > LARGEST).any():
        return cells.values
    values = np.full(len(cells), np.nan)
    for first, text in cells.blocks():
        if _read_plain(text, mark, values[first:]):
            continue
        for row, cell in enumerate(text.split(GAP), first):
            try:
                values[row] = parse_number(cell, mark) if cell else np.nan
            except InputError as error:
                limits.note(faults, table.place(row, name), str(error))
    return values


def _read_plain(text: str, mark: str, values: Floats) -> bool:
    """A whole block at once, if it holds nothing but plain numbers."""
    if not text.isascii() or (written := text.encode()).translate(None, _PLAIN[mark]):
        return False
    with suppress(ValueError):
        found = np.fromiter(map(float, written.replace(b",", b".").replace(b"\x00", b" ").split()), float)
        if np.abs(found).max(initial=0.0) <= LARGEST:
            gaps = np.flatnonzero(np.frombuffer(b"\x00" + written + b"\x00", np.uint8) == 0)
            values[np.flatnonzero(np.diff(gaps) > 1)] = found
            return True
    return False
