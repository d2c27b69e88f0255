"""A column's cells, held without a Python object for each."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from flowrig.arrays import Floats

BLOCK = 8192
GAP = "\x00"
"""Stands between the cells of a block. No cell holds it."""


class Cells(Sequence[str]):
    """Text in blocks, each one string. A block is checked and converted whole."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._starts, self._texts = [0], list[str]()
        self._open: tuple[int, list[str]] = (-1, [])
        rest = iter(cells)
        while block := list(islice(rest, BLOCK)):
            self.add(GAP.join(block), len(block))

    def add(self, text: str, count: int) -> None:
        self._texts.append(text)
        self._starts.append(self._starts[-1] + count)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The first row and the text of each."""
        return ((start, self._text(number)) for number, start in enumerate(self._starts[:-1]))

    def _text(self, number: int) -> str:
        return self._texts[number]

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        for _, text in self.blocks():
            yield from text.split(GAP)

    def __getitem__(self, row: Any) -> Any:
        if not 0 <= row < len(self):
            raise IndexError(row)
        if (number := bisect_right(self._starts, row) - 1) != self._open[0]:
            self._open = number, self._text(number).split(GAP)
        return self._open[1][row - self._starts[number]]


class Numbers(Cells):
    """Of a binary file. NaN stands for an empty cell."""

    def __init__(self, values: Floats) -> None:
        super().__init__()
        self.values, self._starts = values, [*range(0, len(values), BLOCK), len(values)]

    def _text(self, number: int) -> str:
        values = self.values[number * BLOCK : (number + 1) * BLOCK].tolist()
        return GAP.join(repr(value).removesuffix(".0") for value in values).replace("nan", "")


class AsText(str):
    """A workbook's cell that is text, though it may look like a number. Its decimal mark is not known."""

    __slots__ = ()


@dataclass
class Column:
    heading: str
    unit: str | None
    cells: Cells = field(default_factory=Cells)
    as_text: list[int] = field(default_factory=list)
    """The rows that were `AsText`."""
    has_unit_in_cells: bool = False
    timing_doubts: Sequence[str] = ()
