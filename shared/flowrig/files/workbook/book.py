"""A workbook's sheets, as rows of text."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice

from flowrig.errors import InputError, fault, suggest
from flowrig.files import limits
from flowrig.files.archive import Archive
from flowrig.files.grid import TITLE_ROWS, Block, Grid
from flowrig.files.table import Table
from flowrig.files.workbook.values import Style, as_number, as_text, style_of
from flowrig.files.workbook.xml import damaged, each, elements, too_long

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_MOST_STYLES = 100_000


class Workbook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._sheets: dict[str, tuple[str, bool]] = {}
        self._from_1904 = self._was_never_calculated = False
        try:
            self._open()
        except InputError:
            raise
        except (ValueError, LookupError) as error:
            raise damaged(repr(error)) from None

    def _open(self) -> None:
        links, parts = {}, {}
        for _, tag, link, _ in islice(each(self._archive, "xl/_rels/workbook.xml.rels"), limits.PARTS):
            if tag == "Relationship":
                kind = link["Type"].rpartition("/")[2]
                parts[kind] = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
                links[link["Id"]] = parts[kind] if kind == "worksheet" else None
        for _, tag, attributes, _ in each(self._archive, "xl/workbook.xml"):
            if tag == "workbookPr":
                self._from_1904 |= attributes.get("date1904") in ("1", "true")
            elif tag == "calcPr":
                self._was_never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
            elif tag == "sheet" and (part := links[[v for key, v in attributes.items() if key.endswith(":id")][0]]):  # noqa: RUF015
                self._sheets[attributes["name"]] = part, attributes.get("state", "visible") == "visible"
                if len(self._sheets) > limits.FILES:
                    raise limits.past(limits.FILES, "sheets")
        if len({part for part, _ in self._sheets.values()}) < len(self._sheets):
            raise damaged("two sheets are one")
        self._styles = self._read_styles(parts["styles"]) if "styles" in parts else {}
        self._strings = list(self._read_strings(parts["sharedStrings"])) if "sharedStrings" in parts else []

    def _read_styles(self, part: str) -> dict[str, Style]:
        codes, formats = {}, list[int]()
        for parent, tag, attributes, _ in each(self._archive, part):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes["formatCode"]
            elif (parent, tag) == ("cellXfs", "xf"):
                formats.append(int(attributes.get("numFmtId", 0)))
            if len(codes) + len(formats) > _MOST_STYLES:
                raise damaged("it has more styles than Excel allows")
        return {str(position): style_of(number, codes.get(number)) for position, number in enumerate(formats)}

    def _read_strings(self, part: str) -> Iterator[str]:
        text, count = "", 0
        for parent, tag, _, inside in each(self._archive, part):
            if tag == "t" and parent != "rPh" and len(text := text + inside) > limits.CELL_CHARACTERS:
                raise too_long()
            if tag == "si":
                yield as_text(text)
                text, count = "", count + 1
                if count > limits.ROWS:
                    raise limits.past(limits.ROWS, "texts")

    def grids(self, named: str | None) -> dict[str, Grid]:
        """Of the sheet that is named, or else of all that are not hidden."""
        names = [name for name, (_, is_shown) in self._sheets.items() if is_shown]
        if named and not (names := [name for name in self._sheets if name.casefold() == named.casefold()]):
            raise fault("sheet", f"the workbook has none named {named!r}. {suggest(named, self._sheets)}")
        grids, cells = {}, 0
        for name in names:
            grids[name] = self._grid(name)
            if (cells := cells + sum(len(row) for _, row in grids[name].top)) > limits.CELLS // 50:
                raise limits.past(limits.CELLS // 50, "cells in the first rows of its sheets", "Name the one to read.")
        return grids

    def _grid(self, name: str) -> Grid:
        blank, part = Table(source=f"sheet {name!r:.60}", row_word="row", mark="."), self._sheets[name][0]
        rows = (pair for block in self._blocks(part, {}) for pair in zip(block.lines, block.rows, strict=True))
        return Grid(blank, list(islice(rows, TITLE_ROWS)), partial(self._merged_blocks, part), is_sheet=True)

    def _merged_blocks(self, part: str) -> Iterator[Block]:
        """A cell that is merged down several rows stands in each. A sheet lists such cells only at its end."""
        merged, before = dict[tuple[int, int], int](), b""
        for chunk in self._archive.chunks(part):
            for column, first, last in _MERGED.findall(before + chunk) if b"mergeCell" in before + chunk else ():
                merged[int(first), _column(column.decode())] = int(last)
            if len(merged) > limits.RUNS * 10:
                raise limits.past(limits.RUNS * 10, "merged cells")
            before = chunk[-60:]
        return self._blocks(part, merged)

    def _blocks(self, part: str, merged: dict[tuple[int, int], int]) -> Iterator[Block]:
        try:
            yield from self._read(part, merged)
        except InputError:
            raise
        except (ValueError, LookupError) as error:
            raise damaged(repr(error)) from None

    def _read(self, part: str, merged: dict[tuple[int, int], int]) -> Iterator[Block]:
        cells: dict[int, str] = {}
        above: dict[int, tuple[int, str]] = {}
        line, column, spanned, characters = 0, -1, 0, 0
        value, formula = "", None
        for read, batch in elements(self._archive, part):
            lines, rows = [], []
            for parent, tag, attributes, text in batch:
                if tag == "v":
                    value = text
                elif tag == "c":
                    column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else column + 1
                    if (value or formula is not None) and (cell := self._cell(attributes, value, formula)):
                        if column >= limits.COLUMNS:
                            raise limits.past(limits.COLUMNS, "columns", "Clear the cells to the right of the data.")
                        cells[column], characters = cell, characters + len(cell)
                    value, formula = "", None
                elif tag == "row":
                    line, column = int(attributes.get("r", line + 1)), -1
                    if not 0 < line <= limits.ROWS:
                        raise limits.past(limits.ROWS, "rows")
                    if cells:
                        if merged:
                            above = {at: kept for at, kept in above.items() if kept[0] >= line}
                            above |= {at: (merged[line, at], cells[at]) for at in cells if (line, at) in merged}
                            cells = {at: cell for at, (_, cell) in above.items()} | cells
                            characters += sum(len(cell) for _, cell in above.values())
                        lines.append(line)
                        rows.append([cells.get(at, "") for at in range(max(cells) + 1)])
                        spanned, cells = spanned + len(rows[-1]), {}
                elif tag == "f":
                    formula = text
                elif tag == "t" and parent != "rPh" and len(value := value + text) > limits.CELL_CHARACTERS:
                    raise too_long()
            if spanned > limits.CELLS:
                raise limits.past(limits.CELLS, "cells in the range that it uses")
            if characters > limits.FILE_BYTES:
                raise limits.too_large(limits.FILE_BYTES, "of text")
            yield Block(lines, rows, read / self._archive.entries[part].file_size)

    def _cell(self, attributes: dict[str, str], value: str, formula: str | None) -> str:
        kind = attributes.get("t", "n")
        if len(value) > limits.CELL_CHARACTERS:
            raise too_long()
        # A program that cannot calculate writes no result, or 0, and asks the spreadsheet to do it on opening.
        if formula is not None and kind == "n" and (not value or (value == "0" and self._was_never_calculated)):
            return f"={formula:.100}"
        match kind:
            case "n":
                return as_number(value, self._styles.get(attributes.get("s", "0"), "number"), self._from_1904)
            case "s" if value.isdecimal():
                return self._strings[int(value)]
            case "b":
                return "TRUE" if value == "1" else "FALSE"
            case _:
                return as_text(value)


@lru_cache(maxsize=2048)
def _column(letters: str) -> int:
    """
    >>> _column("A"), _column("AB")
    (0, 27)
    """
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"a column is named {letters:.20}")
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters))) - 1
