"""A report as one CSV table: the rows of every sheet, under the union of their columns."""

import csv
import io
from collections.abc import Mapping, Sequence

from flowrig.certificates.report import Report
from flowrig.reports.sheets import Cell, Row, sheets
from flowrig.reports.wording import printable


def defused(cell: Cell) -> Cell:
    """With an apostrophe before text that a spreadsheet would take for a formula.

    >>> defused("=1+1"), defused(" -2"), defused(-2.0)
    ("'=1+1", "' -2", -2.0)
    """
    if not isinstance(cell, str):
        return cell
    is_live = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_live + printable(cell)


def write(report: Report) -> bytes:
    marks: Row = {"Certificate": report.issue.id if report.issue else "DRAFT"}
    marks["Data"] = "SIMULATED" if report.simulated else "measured"
    return joined(sheets(report), marks)


def joined(tables: Mapping[str, Sequence[Row]], marks: Row) -> bytes:
    """Every row has its table's name and the marks."""
    rows = [{"Table": name, **marks, **row} for name, table in tables.items() for row in table]
    file = io.StringIO()
    # Text is quoted, lest a spreadsheet that splits at semicolons find a formula inside it.
    writer = csv.DictWriter(file, list({key: None for row in rows for key in row}), quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows({key: defused(cell) for key, cell in row.items()} for row in rows)
    return file.getvalue().encode("utf-8-sig")
