"""The one way from bytes to tables. The format is told by the content, as an upload has no name."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from flowrig.errors import InputError, fault
from flowrig.files import limits
from flowrig.files.delimited import grids_of
from flowrig.files.grid import table_of
from flowrig.files.headings import Wanted
from flowrig.files.stated import Stated
from flowrig.files.table import Table
from flowrig.files.text import decode, depends_on_code_page
from flowrig.units import is_unit

if TYPE_CHECKING:
    from flowrig.files.archive import Archive

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class _Unknown(InputError):
    """The file has none of the headings. Among several files, it is passed over."""


def read_table(content: bytes, wanted: Wanted, stated: Stated) -> Table:
    """For a reader that needs all of its columns side by side."""
    return only(read_tables(content, wanted, stated), stated)


def only(tables: list[Table], stated: Stated) -> Table:
    if len(tables) == 1:
        return tables[0]
    sources = list(dict.fromkeys(table.source for table in tables))
    if len(sources) == 1:
        raise fault(sources[0], "its channels have different times, and only a log's may. Write them together.")
    if all(source.startswith(("sheet '", "group '")) for source in sources):
        raise _which(stated, [source[7:-1] for source in sources])
    raise InputError(f"there is data in {', '.join(sources[:10])}, and only a log may be in parts. Give one of them.")


def read_tables(content: bytes, wanted: Wanted, stated: Stated) -> list[Table]:
    """One, or one for each file, sheet or set of channels that has its own times."""
    if len(content) > limits.FILE_BYTES:
        raise limits.too_large(limits.FILE_BYTES)
    if content.startswith(_ZIP):
        from flowrig.files.archive import Archive

        if not (archive := Archive(content)).is_workbook:
            return _of_several(archive, wanted, stated)
    return _of_one(content, wanted, stated)


def _of_several(archive: "Archive", wanted: Wanted, stated: Stated) -> list[Table]:
    tables, passed, unpacked = list[Table](), list[InputError](), 0
    for name, content in archive.members():
        try:
            if (
                content.startswith(_ZIP)
                and (unpacked := unpacked + type(archive)(content).size) > limits.UNPACKED_BYTES
            ):
                raise limits.too_large(limits.UNPACKED_BYTES, "when unpacked, with the files before it")
            for table in _of_one(content, replace(wanted, file=name), stated):
                table.source = f"{name}, {table.source}" if table.source else name
                table.warnings = [f"{name}, {warning}" for warning in table.warnings]
                tables.append(table)
        except _Unknown as error:
            passed.append(error.within(name))
        except InputError as error:
            raise error.within(name) from None
        if sum(len(table.lines) for table in tables) > 2 * limits.ROWS:
            raise limits.past(2 * limits.ROWS, "rows in all")
    if not tables:
        raise InputError(*(each for error in passed for each in error.faults))
    tables[0].warnings += [f"this file is not used: {error}" for error in passed]
    return tables


def _of_one(content: bytes, wanted: Wanted, stated: Stated) -> list[Table]:
    if content.startswith((*_ZIP, _OLD_OFFICE)):
        tables = _of_workbook(content, wanted, stated)
    elif content.startswith(b"TDSm"):
        from flowrig.files.labview.tdms import read_tdms

        tables = read_tdms(content, wanted, stated.format.sheet)
    else:
        tables = _of_text(content, wanted, stated)
    if not tables:
        raise _Unknown(f"no heading names an input. {wanted.mend}")
    for table in tables if not wanted.is_glance else ():
        _check_code_page(table, wanted, stated)
    return tables


def _of_text(content: bytes, wanted: Wanted, stated: Stated) -> list[Table]:
    decoded = decode(content, stated.format.encoding)
    if decoded.text.startswith("LabVIEW Measurement") and "***End_of_Header***" in decoded.text[:10_000]:
        from flowrig.files.labview.lvm import read_lvm

        return read_lvm(decoded, wanted)
    found = [(each, grid) for grid in grids_of(decoded) if (each := wanted.find([row for _, row in grid.top]))]
    if not found:
        start = f"{decoded.text.lstrip()[:100].splitlines()[0]!r:.80}"
        doubt = f" {stated.about_encoding}" * (decoded.guessed and depends_on_code_page(decoded.text[:10_000]))
        error = fault("line 1", f"no heading names an input; the file starts {start}. {wanted.mend}{doubt}")
        raise _Unknown(*error.faults)
    best, grid = max(found, key=lambda pair: pair[0].rank)
    return [table_of(grid, best.position, wanted)]


def _of_workbook(content: bytes, wanted: Wanted, stated: Stated) -> list[Table]:
    """The sheets that have readings under our headings. Two that have the same reading leave a doubt."""
    from flowrig.files.archive import SAVE_AS, Archive
    from flowrig.files.workbook.book import Workbook

    if content.startswith(_OLD_OFFICE):
        raise InputError(SAVE_AS)
    if not (archive := Archive(content)).is_workbook:
        raise InputError("a ZIP among other files is not read. Give it alone, or unpack it.")
    grids = Workbook(archive).grids(stated.format.sheet)
    own = {name: replace(wanted, part=name) for name in grids}
    found = {name: each for name, grid in grids.items() if (each := own[name].find([row for _, row in grid.top]))}
    chosen = [name for name in found if found[name].rank[0]] or list(found)
    fed = [each for name in chosen for each in set(own[name].match(grids[name].top[found[name].position][1]).values())]
    readings = [name for name in fed if wanted.is_reading(name)]
    if not wanted.is_glance and len(chosen) > 1 and (not readings or len(set(readings)) < len(readings)):
        raise _which(stated, chosen)
    tables = [table_of(grids[name], found[name].position, own[name]) for name in chosen]
    if tables:
        tables[0].warnings += [f"sheet {name!r:.60} is not used." for name in found if name not in chosen]
    return tables


def _which(stated: Stated, names: list[str]) -> InputError:
    return InputError(f"{len(names)} sheets or groups have data. {stated.ask('sheet', *names)}")


def _check_code_page(table: Table, wanted: Wanted, stated: Stated) -> None:
    for place, text in _texts(table, wanted) if table.guessed else ():
        if depends_on_code_page(text):
            raise fault(place, f"{text!r:.60} may be other letters. {stated.about_encoding}")


def _texts(table: Table, wanted: Wanted) -> Iterator[tuple[str, str]]:
    """All that is not ASCII, and that reaches a result as text or decides one."""
    if not all(heading.isascii() for name, heading in wanted.headings.items() if name not in table.columns):
        yield from ((table.within("headings"), heading) for heading in table.unused)
    for name, column in table.columns.items():
        if column.unit and not column.unit.isascii() and not is_unit(column.unit):
            yield table.at_column(name), column.unit
        if name in wanted.labels:
            yield from ((table.place(row, name), cell) for row, cell in enumerate(column.cells) if not cell.isascii())
