"""The text of an LVM file: a header, then segments that may each have a header of their own."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

from flowrig.errors import fault
from flowrig.files import limits
from flowrig.files.column import BLOCK, GAP, Cells
from flowrig.files.delimited import pieces
from flowrig.progress import working

END = "***End_of_Header***"
_TAGS = ("Date", "Time", "X0", "Delta_X", "Samples", "Y_Unit_Label")
_TAG = re.compile(r"(?!NaN|Inf)[A-Za-z*]")
_OTHER_TAG = re.compile(r"Channels|Notes|Test_\w+|UUT_[\w/]+|[XY]_\w+|LabVIEW Measurement|\*\*\*\w+\*\*\*")


@dataclass
class Segment:
    tags: dict[str, list[str]]
    headings: list[str]
    lines: "array[int]" = field(default_factory=lambda: array("i"))
    columns: list[Cells] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)

    def flush(self) -> None:
        self.columns = self.columns or [Cells() for _ in self.headings]
        for column, cells in zip(self.columns, zip(*self.rows, strict=True), strict=False):
            column.add(GAP.join(map(str.strip, cells)).replace("NaN", ""), len(cells))
        self.rows = []

    def tag(self, name: str, position: int) -> str:
        return "".join(self.tags.get(name, [])[position : position + 1]).strip()


def _lines(text: str) -> Iterator[str]:
    with working("Reading the file", len(text)) as advance:
        for piece in pieces(text):
            yield from re.split(r"\r\n?|\n", piece.removesuffix("\n").removesuffix("\r"))
            advance(len(piece))


def segments(text: str, separator: str) -> Iterator[Segment]:
    segment, tags, headings, is_special = None, dict[str, list[str]](), list[str](), False
    for line, written in enumerate(_lines(text), 1):
        row = written.split(separator, limits.COLUMNS)
        if len(row) > limits.COLUMNS or (len(written) > limits.CELL_CHARACTERS < max(map(len, row))):
            raise limits.past(limits.COLUMNS, "columns, or too long a cell", place=f"line {line}")
        if is_special or row[0] == "***Start_Special***":
            is_special = row[0] != "***End_Special***"
        elif _TAG.match(written) and (row[0] != "X_Value" or not segment or row != headings):
            if segment and row[0] not in _TAGS and not _OTHER_TAG.fullmatch(row[0]):
                raise fault(f"line {line}", f"{row[0]!r:.60} is not an X value. Correct it, or remove the line.")
            if segment:
                segment.flush()
                yield segment
                segment, tags = None, {name: tags[name] for name in ("Y_Unit_Label",) if name in tags}
            if row[0] == "X_Value":
                headings = row
            elif row[0] in _TAGS:
                tags[row[0]] = row
        elif headings and row[0] != "X_Value" and written.strip(separator + " "):
            segment = segment or Segment(tags, _channels(headings))
            width = len(segment.headings)
            if len(row) > width and headings[width : width + 1] != ["Comment"] and any(row[width:]):
                raise fault(f"line {line}", f"{len(row)} cells under {width} headings. Correct it.")
            segment.rows.append(row[:width] + [""] * (width - len(row)))
            segment.lines.append(line)
            if len(segment.rows) == BLOCK:
                segment.flush()
    if segment:
        segment.flush()
        yield segment


def _channels(headings: list[str]) -> list[str]:
    names = [re.sub(r"\\([0-9A-F]{2})", lambda m: chr(int(m[1], 16) or 32), name).strip() for name in headings]
    while names[-1] in ("", "Comment"):
        names.pop()
    return names
