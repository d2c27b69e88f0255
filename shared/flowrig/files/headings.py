"""Which columns a reader wants, and how it knows their headings."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

from flowrig.errors import InputError, fault
from flowrig.files import limits
from flowrig.files.column import Column
from flowrig.files.table import LONGEST_HEADING, Table, key_of, spelt, split_unit
from flowrig.methods.catalogue import INPUTS
from flowrig.units import is_unit, kind_of, parse_unit

FIGURE = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/ TZeE%]*(?:[AaPp][Mm])?")
"""A number, a time or a date."""
GENERIC = ("value", "values", "reading", "readings", "measurement", "data", "y", "untitled", "wert", "messwert")
_COUNTER = re.compile(r"(?:part|day|log|file)?\d*(?:t\d+)?")


class Found(NamedTuple):
    """The likeliest row of headings. A higher rank is likelier."""

    rank: tuple[int, ...]
    position: int


@dataclass(frozen=True)
class Wanted:
    headings: Mapping[str, str]
    """Our name = the file's heading."""
    labels: Collection[str]
    """The names that hold text."""
    mend: str
    """For a file that has none of the headings."""
    most_rows: int = limits.ROWS
    spare: Mapping[str, str] = field(default_factory=dict)
    """A heading's key = our name, which it feeds if no other heading does."""
    file: str = ""
    """The file's name, where it is one of several."""
    part: str = ""
    """The name of the sheet or group."""
    is_glance: bool = False
    """Only the first rows are wanted, and bad ones are passed over."""

    @cached_property
    def _names(self) -> dict[str, str]:
        return {key_of(heading): name for name, heading in self.headings.items()}

    def is_reading(self, name: str) -> bool:
        return name != "time" and name not in self.labels

    def match(self, row: Sequence[str]) -> dict[int, str]:
        """Our name for each position that has one."""
        cells = {at: cell for at, cell in enumerate(row) if 0 < len(cell) < LONGEST_HEADING}
        keys = {at: key_of(split_unit(cell)[0]) for at, cell in cells.items()}
        names = {at: n for at in cells if (n := self._names.get(key_of(cells[at])) or self._names.get(keys[at]))}
        for at, key in keys.items():
            if at not in names and key in self.spare and self.spare[key] not in names.values():
                names[at] = self.spare[key]
        if self._of_file and not any(map(self.is_reading, names.values())):
            others = [at for at in keys if at not in names and not FIGURE.fullmatch(cells[at])]
            values = [at for at in others if keys[at] in GENERIC] or others
            if len(values) == 1 and keys[values[0]] not in INPUTS and (names or keys[values[0]] in GENERIC):
                names[values[0]] = self._of_file
        return names

    @property
    def stem(self) -> str:
        return PurePosixPath(self.file).stem

    @cached_property
    def _of_file(self) -> str | None:
        """The channel that the sheet or the file is named after, with or without a counter or a date."""
        known = {name: name for name in self.headings} | self._names
        for title in (self.part, self.stem):
            whole = key_of(split_unit(title)[0])
            bare = "_".join(word for word in re.split("[_.]", whole) if not _COUNTER.fullmatch(word))
            if "time" in self.headings and (name := known.get(whole) or known.get(bare)) and self.is_reading(name):
                return name
        return None

    def find(self, rows: Sequence[Sequence[str]]) -> Found | None:
        """The first of the rows that name the most."""
        best = None
        for position, row in enumerate(rows):
            if names := set(self.match(row).values()):
                has_readings = any(map(self.is_reading, names))
                rank = (has_readings and len(names) > 1, len(names), not any(map(FIGURE.fullmatch, row)))
                best = best if best and best.rank >= rank else Found(rank, position)
        return best

    def columns(self, row: Sequence[str], table: Table, place: str) -> dict[str, int]:
        """Gives the table its columns, still empty. Returns the position of each."""
        positions: dict[str, int] = {}
        for position, name in sorted(self.match(row).items()):
            heading, unit = row[position], split_unit(row[position])[1]
            if name in positions:
                both = f"{row[positions[name]]!r} and {heading!r} would both feed {name}"
                raise fault(place, f"the columns {both}. Rename or remove one.")
            unit = unit and spelt(unit)
            if unit and self.is_whole_name(heading) and not heading.endswith("]") and not is_unit(unit):
                unit = None
            table.columns[name], positions[name] = Column(heading, unit), position
            if name == self._of_file:
                in_name = split_unit(self.part)[1] or split_unit(self.stem)[1]
                add_unit(table.columns[name], in_name if _is_meant_as_unit(in_name) else None, place)
        table.unused = [cell[:LONGEST_HEADING] for at, cell in enumerate(row) if cell and at not in positions.values()]
        return positions

    def is_whole_name(self, heading: str) -> bool:
        """Whether what stands in its brackets may be part of the name."""
        return key_of(heading) in self._names


def add_unit(column: Column, unit: str | None, place: str) -> None:
    """A unit from elsewhere than the heading, which must agree with any there."""
    if not (unit := unit and spelt(unit)):
        return
    if column.unit not in (None, unit) and not _are_one(column.unit or "", unit):
        why = f"the unit {unit!r:.60} is not the one in the heading. Keep one of the two."
        raise fault(f"{place}, column {column.heading!r}" if place else f"column {column.heading!r}", why)
    column.unit = column.unit or unit


def _is_meant_as_unit(text: str | None) -> bool:
    """A copy of a file is named `scale (1)` or `scale (copy)`."""
    return text is not None and not text.isdigit() and is_unit(spelt(text))


def _are_one(first: str, second: str) -> bool:
    with suppress(InputError):
        return parse_unit(first, kind := kind_of(first)) == parse_unit(second, kind)
    return False
