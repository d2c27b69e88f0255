"""The columns of a file whose headings are not known in advance."""

import re
from itertools import islice
from typing import NamedTuple

from flowrig.errors import InputError
from flowrig.files.table import _DELIMITERS, _rows, split_unit
from flowrig.files.text import decode
from flowrig.rig.format import Format
from flowrig.units import is_unit

_CELLS = 200
_FIGURE = re.compile(r"[-+.]?\d[-+\d.,:/ TZeE]*")


class Peeked(NamedTuple):
    heading: str
    """As `[columns]` needs it."""
    unit: str | None
    cells: list[str]
    """The first that are not empty."""


def peek(content: bytes, stated: Format) -> list[Peeked]:
    text, best = decode(content, stated.encoding).text, list[Peeked]()
    for delimiter in _DELIMITERS:
        rows = [row for _, row in islice(_rows(text, delimiter), 20_000) if any(row)]
        words = [0 if any(map(_FIGURE.fullmatch, row)) else sum(map(bool, row)) for row in rows[:100]]
        if max(words, default=0) > len(best):
            header, *below = rows[words.index(max(words)) :]
            units = below.pop(0) if below and not any(map(_FIGURE.fullmatch, below[0])) else []
            best = []
            for i, heading in enumerate(header):
                name, unit = split_unit(heading)
                if not (unit and (heading.endswith("]") or is_unit(unit))):
                    name, unit = heading, "".join(units[i : i + 1]).strip("[]()") or None
                if heading:
                    best.append(Peeked(name, unit, [row[i] for row in below if row[i:] and row[i]][:_CELLS]))
    if not best:
        raise InputError("no row of headings was found. Put one above the data.")
    return best
