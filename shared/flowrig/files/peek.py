"""The columns of a file whose headings are not known in advance."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple

from flowrig.files.formats import read_tables
from flowrig.files.headings import FIGURE, GENERIC, Found, Wanted
from flowrig.files.stated import Stated
from flowrig.files.table import LONGEST_HEADING, key_of, spelt, split_unit
from flowrig.rig.format import Format
from flowrig.units import is_unit

_CELLS, _ROWS = 200, 20_000


class Peeked(NamedTuple):
    heading: str
    """As `[columns]` needs it."""
    unit: str | None
    cells: list[str]
    """The first that are not empty."""


class _Any(Wanted):
    """Takes every column, below the widest row of words that has figures close below it."""

    def match(self, row: Sequence[str]) -> dict[int, str]:
        names = {at: f"column {at}" for at, cell in enumerate(row) if 0 < len(cell) < LONGEST_HEADING}
        return names | dict.fromkeys([at for at in names if key_of(split_unit(row[at])[0]) == "time"][:1], "time")

    def is_whole_name(self, heading: str) -> bool:
        return True

    def find(self, rows: Sequence[Sequence[str]]) -> Found | None:
        has_figures = [any(map(FIGURE.fullmatch, row)) for row in rows]
        best = None
        for position, row in enumerate(rows):
            if has_figures[position] or not (count := len(self.match(row))):
                continue
            below = next((n for n in range(position + 1, min(position + 4, len(rows))) if has_figures[n]), None)
            is_over_data = below is not None and all(len(each) >= min(count, 2) for each in rows[position : below + 1])
            if best and (is_over_data and count > 1, count) < best.rank[:2]:
                continue
            some = list(filter(None, row))[:7]
            is_units = 2 * sum(is_unit(spelt(cell.strip("[]()")[:50])) for cell in some) > len(some)
            rank = (is_over_data and count > 1, count, not is_units)
            if not best or rank > best.rank or (rank == best.rank and position == best.position + 1):
                best = Found(rank, position)
        return best


def peek(content: bytes, stated: Format) -> list[Peeked]:
    """Of every file, sheet and group. Among several files, a heading such as `value` gives way to its file's name."""
    wanted = _Any({}, (), "Put a row of headings above the data.", _ROWS, is_glance=True)
    found: dict[str, Peeked] = {}
    for table in read_tables(content, wanted, Stated(stated)):
        file = re.sub(r"(^|, )(sheet|group) ['\"].*", "", table.source)
        for column in table.columns.values():
            heading = split_unit(column.heading)[0]
            if not heading or spelt(split_unit(column.heading)[1] or "") != column.unit:
                heading = column.heading
            if file and key_of(heading) in GENERIC:
                heading = split_unit(PurePosixPath(file).stem)[0]
            cells = list(islice(filter(None, column.cells), _CELLS))
            found.setdefault(key_of(heading), Peeked(heading, column.unit, cells))
    return list(found.values())
