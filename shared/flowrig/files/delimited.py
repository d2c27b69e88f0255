"""Text in which commas, semicolons, tabs or bars separate the cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain, islice

from flowrig.errors import InputError, fault
from flowrig.files import limits
from flowrig.files.grid import TITLE_ROWS, Block, Grid
from flowrig.files.headings import FIGURE
from flowrig.files.table import Table
from flowrig.files.text import Decoded

_DELIMITERS = ",;\t|"
_NAMED = re.compile(r'"?sep=([^\w"\r\n])"?[\r\n,;\t]', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_PIECE, _ROWS = 1 << 18, 512
_QUOTE = "Check for a quote left open."


def grids_of(decoded: Decoded) -> list[Grid]:
    """The text as each separator would split it, first the one that Excel's line `sep=` names."""
    text = decoded.text
    check_lines(text)
    named = _NAMED.match(text)
    return [_grid(decoded, delimiter) for delimiter in dict.fromkeys((named[1] if named else "") + _DELIMITERS)]


def check_lines(text: str) -> None:
    if max(text.count("\n"), text.count("\r")) > limits.ROWS + TITLE_ROWS:
        raise limits.past(limits.ROWS, "rows")


def pieces(text: str) -> Iterator[str]:
    """The text in pieces of whole lines."""
    start = 0
    while start < len(text):
        end = _LINE_END.search(text, start + _PIECE, start + _PIECE + limits.MIB)
        if not end and len(text) > start + _PIECE + limits.MIB:
            raise limits.past(limits.MIB, "characters in one line", "Check that it is the right file.")
        stop = end.end() + (end[0] == "\r" and text.startswith("\n", end.end())) if end else len(text)
        yield text[start:stop]
        start = stop


def _grid(decoded: Decoded, delimiter: str) -> Grid:
    top, line = [], 1
    reader = csv.reader(io.StringIO(decoded.text[:100_000], newline=""), **_dialect(delimiter))  # type: ignore[arg-type]
    with suppress(csv.Error):
        for row in islice(reader, 5 * TITLE_ROWS):
            if any(cells := [cell.strip() for cell in row[: limits.COLUMNS + 1]]):
                top.append((line, cells))
            line = reader.line_num + 1
    blank = Table(delimiter=delimiter, guessed=decoded.guessed)
    return Grid(blank, top[:TITLE_ROWS], lambda: _Reader(decoded.text, delimiter).blocks())


def _dialect(delimiter: str) -> dict[str, object]:
    return {"delimiter": delimiter, "skipinitialspace": delimiter not in "\t "}


class _Reader:
    def __init__(self, text: str, delimiter: str) -> None:
        self.text, self.delimiter = text, delimiter
        self.read = self.cells = 0
        self.has_long_line = False

    def _lines(self) -> Iterator[list[str]]:
        for piece in pieces(self.text):
            self.read += len(piece)
            self.cells += piece.count(self.delimiter)
            if self.cells > _ROWS * limits.COLUMNS + 2 * limits.MIB:
                raise _too_wide("")
            lines = io.StringIO(piece, newline="").readlines()
            self.has_long_line |= max(map(len, lines)) > limits.CELL_CHARACTERS
            yield lines

    def blocks(self) -> Iterator[Block]:
        reader = csv.reader(chain.from_iterable(self._lines()), **_dialect(self.delimiter))  # type: ignore[arg-type]
        while True:
            first, self.cells = reader.line_num + 1, 0
            rows: list[list[str]] = []
            try:
                rows.extend(islice(reader, _ROWS))
            except csv.Error:
                raise _too_long(first + sum(map(_height, rows))) from None
            if not rows:
                return
            is_flat = reader.line_num + 1 - first == len(rows)
            lines = (
                range(first, first + len(rows)) if is_flat else [*accumulate(map(_height, rows[:-1]), initial=first)]
            )
            if self.has_long_line or not is_flat or max(map(len, rows)) > limits.COLUMNS:
                for line, row in zip(lines, rows, strict=True):
                    self._check(line, row)
            yield Block(lines, rows, self.read / len(self.text))

    def _check(self, line: int, row: list[str]) -> None:
        if len(row) > limits.COLUMNS:
            raise _too_wide(f"line {line}")
        for cell in row:
            if len(cell) > limits.CELL_CHARACTERS:
                raise _too_long(line)
            for inside in _LINE_END.split(cell)[1:]:
                cells = inside.split(self.delimiter)
                if len(cells) >= max(len(row) - 1, 2) and any(map(FIGURE.fullmatch, cells)):
                    raise fault(f"line {line}", f"a quoted cell holds the rows below it. {_QUOTE}")


def _height(row: list[str]) -> int:
    return 1 + len(_LINE_END.findall(",".join(row)))


def _too_wide(place: str) -> InputError:
    return limits.past(limits.COLUMNS, "columns", "Remove those that are not needed.", place)


def _too_long(line: int) -> InputError:
    return limits.past(limits.CELL_CHARACTERS, "characters in one cell", _QUOTE, f"line {line}")
