"""From delimited text to the columns that a rig reads."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from flowrig.errors import Fault, InputError, fault
from flowrig.rig.checks import LABEL_COLUMNS
from flowrig.units import is_unit

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 100
_AS_INPUTS = "Name the columns after the rig's inputs, or map them in its [columns]."
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


@dataclass
class Column:
    heading: str
    unit: str | None
    cells: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    """By our name."""
    lines: list[int]
    """The file's line number of each row."""
    unused: list[str]
    """The headings that feed nothing."""
    delimiter: str

    def place(self, row: int, name: str) -> str:
        return f"line {self.lines[row]}, column {self.columns[name].heading!r}"


def key_of(heading: str) -> str:
    """A heading without regard to case, spaces and hyphens.

    >>> key_of(" Meter  Temperature")
    'meter_temperature'
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", heading).casefold().strip(" \t#\"'\u200b"))


def split_unit(heading: str) -> tuple[str, str | None]:
    """
    >>> split_unit("scale [g]"), split_unit("scale (g)"), split_unit("scale")
    (('scale', 'g'), ('scale', 'g'), ('scale', None))
    """
    match = _WITH_UNIT.fullmatch(heading.strip())
    return (match[1], (match[2] or match[3] or "").strip() or None) if match else (heading.strip(), None)


def read_table(text: str, headings: Mapping[str, str], mend: str = _AS_INPUTS) -> Table:
    """The columns named in `headings` (our name = the file's heading), below the row that names most of them."""
    names = {key_of(heading): name for name, heading in headings.items()}
    delimiter, header_line, header = _find_header(text, names, mend)
    columns: dict[str, Column] = {}
    positions: dict[str, int] = {}
    for position, heading in enumerate(header):
        if name := _name_of(heading, names):
            if name in columns:
                both = f"{columns[name].heading!r} and {heading!r} would both feed {name}"
                raise fault(f"line {header_line}", f"the columns {both}. Rename or remove one.")
            unit = split_unit(heading)[1]
            is_part_of_name = key_of(heading) in names and not heading.endswith("]") and not is_unit(unit or "")
            columns[name], positions[name] = Column(heading, None if is_part_of_name else unit), position
    unused = [heading for position, heading in enumerate(header) if heading and position not in positions.values()]
    table = Table(columns, [], unused, delimiter)

    faults, width = [], max(position for position, heading in enumerate(header) if heading) + 1
    for line, row in _rows(text, delimiter):
        if line <= header_line or not any(row) or row == header or _is_comment(row):
            continue
        if any(row[width:]) or len(row) <= max(positions.values()):
            mend = "Give every row a cell for each heading, and quote a cell that holds the separator."
            faults.append(Fault(f"line {line}", f"{len(row)} cells under {width} headings. {mend}"))
        elif table.lines or not _take_units(columns, {name: row[i] for name, i in positions.items()}, line):
            table.lines.append(line)
            for name, position in positions.items():
                columns[name].cells.append(row[position])
    if faults:
        raise InputError(*faults)
    if not table.lines:
        raise fault(f"line {header_line}", "there are headings but no rows below them. Add the data.")
    return table


def _name_of(heading: str, names: Mapping[str, str]) -> str | None:
    return names.get(key_of(heading)) or names.get(key_of(split_unit(heading)[0]))


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 1
    try:
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise fault(f"line {line}", f"cannot be read as CSV ({error}). Check for a quote left open.") from None


def _find_header(text: str, names: Mapping[str, str], mend: str) -> tuple[str, int, list[str]]:
    best, most = None, 0
    for delimiter in _DELIMITERS:
        for line, row in islice(_rows(text[:100_000], delimiter), _TITLE_ROWS):
            if (known := len({_name_of(cell, names) for cell in row if len(cell) < 300} - {None})) > most:
                best, most = (delimiter, line, row), known
    if best is None:
        found = f"{text.strip().splitlines()[0]!r:.80}"
        raise fault("line 1", f"no heading names an input; the file starts {found}. {mend}")
    return best


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not any(re.fullmatch(r"[-+.,\deE]+", cell) for cell in row[1:])


def _take_units(columns: dict[str, Column], cells: dict[str, str], line: int) -> bool:
    """Whether the row is one of units, which the columns then take. A comparison's row that names a lab is none."""
    if cells.get("lab"):
        return False
    units = {name: cell.strip("[]() ") for name, cell in cells.items() if name == "time" or name not in LABEL_COLUMNS}
    if "-" in cells.values() and set(units.values()) <= {"", "-"}:
        return True
    units = {name: unit for name, unit in units.items() if unit not in ("", "-")}
    if any(re.fullmatch(r"[-+.,:\s\d]{2,}(e[-+]?\d+)?|[02-9]", unit, re.IGNORECASE) for unit in units.values()):
        return False
    if not any(unit != "1" and is_unit(unit) for unit in units.values()):
        return False
    for name, unit in units.items():
        if columns[name].unit not in (None, unit):
            place = f"line {line}, column {columns[name].heading!r}"
            raise fault(place, f"the unit {unit!r} is not the one in the heading. Keep one of the two.")
        columns[name].unit = unit
    return True
