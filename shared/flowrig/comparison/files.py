"""A comparison file: one row a lab and point."""

import unicodedata

from flowrig.comparison.inputs import Entry
from flowrig.documents import validate
from flowrig.errors import Fault, InputError, fault, suggest
from flowrig.files import limits
from flowrig.files.cells import settle
from flowrig.files.formats import read_table
from flowrig.files.headings import Wanted
from flowrig.files.numbers import parse_number
from flowrig.files.stated import AS_ARGUMENT, Stated
from flowrig.files.table import Table, key_of, split_unit
from flowrig.rig.format import Format

_IN_UNIT = ("value", "standard_uncertainty", "expanded_uncertainty")
_NUMBERS = (*_IN_UNIT, "k", "dof", "flow")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_NO_HEADINGS = "Head the columns lab, value and standard_uncertainty."
_LABELS = [name for name in Entry.model_fields if name not in _NUMBERS]
_FOR_PEOPLE = ("remark", "note", "comment", "date", "country", "certificate", "method")
_INFINITE = ("inf", "infinite", "infinity", "∞")


def read_with_warnings(content: bytes, lab: str | None, stated: Stated | None) -> tuple[list[Entry], list[str]]:
    """`lab` serves where the file names none. An unknown column is refused: it may be `include`, misspelt."""
    stated = stated or Stated(Format(), AS_ARGUMENT)
    wanted = Wanted({name: name for name in Entry.model_fields}, _LABELS, _NO_HEADINGS, limits.RUNS)
    table = read_table(content, wanted, stated)
    faults = [
        Fault(f"column {heading!r}", f"is not known. {suggest(key_of(split_unit(heading)[0]), Entry.model_fields)}")
        for heading in table.unused
        if key_of(heading).removesuffix("s") not in _FOR_PEOPLE
    ]
    needed = ("value",) if lab else ("lab", "value")
    faults += [Fault(f"column {name!r}", "missing. Add it.") for name in needed if name not in table.columns]
    if faults:
        raise InputError(*faults)
    mark, entries = settle(table, [name for name in _NUMBERS if name in table.columns], stated), []
    unit = _heading_unit(table)
    for row, line in enumerate(table.lines):
        try:
            cells = ({"lab": lab} if lab else {}) | ({"unit": unit} if unit else {}) | _cells(table, row, mark)
            if unit and cells["unit"] != unit:
                raise fault("unit", f"is {cells['unit']!r}, but the headings say {unit!r}. Convert all to one unit.")
            entries.append(validate(Entry, cells))
        except InputError as error:
            faults += error.within(table.at_line(line)).faults
    if faults:
        raise InputError(*faults)
    return entries, table.warnings


def _heading_unit(table: Table) -> str | None:
    columns = [table.columns[name] for name in _IN_UNIT if name in table.columns]
    units = dict.fromkeys(column.unit for column in columns if column.unit)
    if any(column.has_unit_in_cells for column in columns) and any(
        any(each.cells) for each in columns if not each.unit
    ):
        raise fault(
            "headings", "some cells have a unit, such as %, and some have not. Write value and uncertainty alike."
        )
    if len(units) > 1 or (units and not table.columns["value"].unit and "unit" not in table.columns):
        raise fault(
            "headings", f"the value and its uncertainty have mixed units: {', '.join(units)}. Give both in one."
        )
    return next(iter(units), None)


def _cells(table: Table, row: int, mark: str) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, column in table.columns.items():
        cell = unicodedata.normalize("NFC", " ".join(column.cells[row].split()))
        if not cell and name == "point" and any(column.cells):
            raise fault(name, "is empty. Name the point in every row.")
        if not cell or (name == "dof" and cell.casefold() in _INFINITE):
            continue
        if name == "include" and cell.casefold() not in _FLAGS:
            raise fault(name, f"{cell!r:.40} is neither yes nor no. Write one of the two.")
        try:
            cells[name] = parse_number(cell, mark) if name in _NUMBERS else cell.casefold() if name == "stage" else cell
        except InputError as error:
            raise error.within(name) from None
        if name == "include":
            cells[name] = _FLAGS[cell.casefold()]
    return cells
