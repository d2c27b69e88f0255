"""From rows of text to a table: past the titles, the row of units, blank rows and comments."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowrig.errors import Fault, InputError, fault
from flowrig.files import limits
from flowrig.files.column import GAP, AsText
from flowrig.files.headings import Wanted, add_unit
from flowrig.files.table import Table, is_summary, spelt
from flowrig.progress import working
from flowrig.units import is_unit

TITLE_ROWS = 200
_NEAR_TITLES = 5
_NO_COMMENT = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|#+$)")  # a spreadsheet's error, or its column that was too narrow
_SEPARATOR = "Give every row a cell for each heading, and quote a cell that holds the separator."


class Block(NamedTuple):
    lines: Sequence[int]
    rows: list[list[str]]
    done: float
    """How much of the file is read with it, as a fraction."""


@dataclass(frozen=True)
class Grid:
    blank: Table
    """What its table will say of itself."""
    top: list[tuple[int, list[str]]]
    """The first rows that are not blank, with their lines."""
    blocks: Callable[[], Iterator[Block]]
    is_sheet: bool = False
    """Its cells have fixed places, so a row may be of any length."""


def table_of(grid: Grid, position: int, wanted: Wanted) -> Table:
    """Of the rows below the headings, which stand at this position in `grid.top`."""
    builder, done = _Builder(grid, *grid.top[position], wanted), 0.0
    with working(f"Reading {wanted.file or 'the file'}", 1.0) as advance:
        for block in grid.blocks():
            builder.add(block)
            advance(block.done - done)
            done = block.done
            if len(builder.lines) > wanted.most_rows:
                if wanted.is_glance:
                    break
                raise limits.past(wanted.most_rows, "rows", place=grid.blank.source)
    if builder.faults:
        raise InputError(*builder.faults)
    if not builder.lines and not wanted.is_glance:
        raise fault(grid.blank.at_line(builder.first), "there are headings but no rows below them. Add the data.")
    builder.table.warnings += builder.doubts(grid.top[:position])
    return builder.table


class _Builder:
    def __init__(self, grid: Grid, line: int, header: list[str], wanted: Wanted) -> None:
        self.first, self.wanted, self.is_sheet = line, wanted, grid.is_sheet
        self.lines, self.faults = array("i"), list[Fault]()
        self.table = replace(grid.blank, columns={}, lines=self.lines, warnings=[])
        self.positions = wanted.columns(header, self.table, self.table.at_line(line))
        self.width = max(position for position, heading in enumerate(header) if heading) + 1
        self.header, self.header_cells = header[: self.width], len(header)
        self.lengths, self.hashed = dict[int, int](), array("i")
        """The first line with each count of cells, and the lines of data that start with #."""
        self.summary: tuple[int, str] | None = None
        self.units: list[str] | None = None
        """Their row, which a logger writes again with the headings when it starts anew."""

    def doubts(self, titles: Sequence[tuple[int, list[str]]]) -> Iterator[str]:
        """Where the file was read in one way, and may have been meant in another."""
        at_line = self.table.at_line
        bare = [at for name, at in self.positions.items() if self._lacks_unit(name)]
        for line, row in titles[-_NEAR_TITLES:] if not self.wanted.is_glance else ():
            if 2 * sum(_is_unit(_unbracketed(row[at])) for at in bare if at < len(row) and row[at]) > len(bare):
                yield f"{at_line(line)}: looks like units, which are not read there. Put them below the headings."
        if self.summary:
            yield f"{at_line(self.summary[0])}: {self.summary[1]!r:.60} counts as data. If it is a summary, remove it."
        if 0 < len(self.hashed) < len(self.lines):
            yield f"{at_line(self.hashed[0])}: starts with #, but has readings, and counts. To leave it out, remove it."
        if self.table.delimiter == "," and len(self.lengths) > 1 and (most := max(self.lengths)) > self.header_cells:
            risk = "If one of its numbers has a comma, those after it are in the wrong columns."
            yield f"{at_line(self.lengths[most])}: has more cells than the headings and other rows. {risk}"

    def _lacks_unit(self, name: str) -> bool:
        return self.wanted.is_reading(name) and self.table.columns[name].unit is None

    def add(self, block: Block) -> None:
        lines, rows = block.lines, block.rows
        is_long = self.lines and self.wanted.most_rows > limits.RUNS
        if not is_long or self.is_sheet or (texts := self._plain(rows)) is None:
            lines, rows = self._sifted(lines, rows)
            texts = {name: GAP.join([row[at] for row in rows]) for name, at in self.positions.items()}
        else:
            self.lengths.setdefault(len(rows[0]), lines[0])
        for name, text in texts.items() if rows else ():
            column, at = self.table.columns[name], self.positions[name]
            if self.is_sheet:
                column.as_text += [len(self.lines) + n for n, row in enumerate(rows) if isinstance(row[at], AsText)]
            column.cells.add(text, len(rows))
        self.lines.extend(lines)

    def _plain(self, rows: list[list[str]]) -> dict[str, str] | None:
        """The columns of a block in which every row is surely data. Nearly all of a long log are such."""
        if len(lengths := set(map(len, rows))) > 1 or min(lengths) < self.width:
            return None
        columns, some = list(zip(*rows, strict=True)), min(self.positions.values())
        if any(map(any, columns[self.width :])) or "#" in "".join(columns[0]):
            return None
        keys = list(map(str.strip, columns[some]))
        if self.header[some] in keys or not (all(keys) or all("".join(row).strip() for row in rows)):
            return None
        return {name: _stripped(GAP.join(columns[at])) for name, at in self.positions.items()}

    def _sifted(self, lines: Sequence[int], rows: list[list[str]]) -> tuple[list[int], list[list[str]]]:
        kept_lines, kept = list[int](), list[list[str]]()
        needed = max(self.positions.values()) + 1
        for line, cells in zip(lines, rows, strict=True):
            row = cells[: self.width] if self.is_sheet else [cell.strip() for cell in cells]
            if line <= self.first or not any(row) or row[: self.width] in (self.header, self.units):
                continue
            is_first = not (self.lines or kept)
            full = row + [""] * (self.width - len(row))
            is_comment = _is_comment(row)
            may_be_units = is_first and not any(row[self.width :]) and not (is_comment and len(row) < needed)
            if may_be_units and self._take_units([full[0].lstrip("# "), *full[1:]], line):
                self.units = row[: self.width]
            elif is_comment:
                continue
            elif self.is_sheet or self.wanted.is_glance or (len(row) >= needed and not any(row[self.width :])):
                kept_lines.append(line)
                kept.append(full)
                self.lengths.setdefault(len(row), line)
                self.hashed.extend([line] * row[0].startswith("#"))
                if not self.summary and is_summary(label := next(filter(None, row))):
                    self.summary = line, label
            else:
                why = f"{len(row)} cells under {self.width} headings. {_SEPARATOR}"
                limits.note(self.faults, self.table.at_line(line), why)
        return kept_lines, kept

    def _take_units(self, row: list[str], line: int) -> bool:
        """Whether the row is one of units, which the columns then take. A comparison's row that names a lab is none."""
        cells = {name: row[at] for name, at in self.positions.items() if row[at] != self.header[at]}
        if cells.get("lab", "").strip("-[]()"):
            return False
        units = {name: _unbracketed(cell) for name, cell in cells.items() if name not in self.wanted.labels}
        if any(cells.values()) and all(cell.strip("[]() ") in ("", "-") for cell in cells.values()):
            return True
        if "-" in cells.values() and set(units.values()) <= {"", "-"}:
            return True
        units = {name: unit for name, unit in units.items() if unit not in ("", "-")}
        if any(re.fullmatch(r"[-+.,:\s\d]{2,}(e[-+]?\d+)?|[02-9]", unit, re.IGNORECASE) for unit in units.values()):
            return False
        if not any(map(_is_unit, units.values())):
            return False
        for name, unit in units.items():
            add_unit(self.table.columns[name], unit, self.table.at_line(line))
        return True


def _is_unit(text: str) -> bool:
    return text not in ("1", "-") and (text.lower().startswith("hh:") or is_unit(spelt(text[:100])))


def _stripped(text: str) -> str:
    return text if text.split(None, 1) == [text] else GAP.join(map(str.strip, text.split(GAP)))


def _unbracketed(cell: str) -> str:
    """
    >>> _unbracketed("(kg)"), _unbracketed("[bar(g)]"), _unbracketed("bar(g)")
    ('kg', 'bar(g)', 'bar(g)')
    """
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def _is_comment(row: list[str]) -> bool:
    if not row[0].startswith("#") or _NO_COMMENT.match(row[0]):
        return False
    return not any(re.fullmatch(r"[-+.,\deE]+", cell) for cell in row[1:])
