"""A report as an XLSX workbook."""

import io
from datetime import UTC, datetime

import xlsxwriter

from flowrig.certificates.report import Report
from flowrig.reports import wording
from flowrig.reports.sheets import sheets

_HEAD = 2
"""The row of the column names, from 0. The title and the marks stand above it."""


def write(report: Report) -> bytes:
    file = io.BytesIO()
    title = " ".join(filter(None, (wording.title(report), report.issue.id if report.issue else None)))
    marks = " · ".join(wording.marks(report))
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        created = wording.utc(report.issue.at) if report.issue else datetime(1980, 1, 1, tzinfo=UTC)
        book.set_properties({"title": wording.title(report), "created": created})
        bold = book.add_format({"bold": True})
        red = book.add_format({"bold": True, "font_color": "#b3261e"})
        head = book.add_format({"bold": True, "bg_color": "#edf2f7", "bottom": 1})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for name, rows in sheets(report).items():
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, wording.printable(title), bold)
            sheet.write_string(1, 0, marks, red)
            sheet.freeze_panes(_HEAD + 1, 0)
            sheet.repeat_rows(0, _HEAD)
            for x, key in enumerate(rows[0]):
                cells = [row[key] for row in rows]
                longest = max(map(len, [key, *(cell for cell in cells if isinstance(cell, str))]))
                sheet.set_column(x, x, min(max(longest + 2, 13), 80))
                sheet.write_string(_HEAD, x, key, head)
                for y, cell in enumerate(cells, _HEAD + 1):
                    if isinstance(cell, str):
                        sheet.write_string(y, x, _plain(cell), wrapped if name == "Report" else None)
                    elif cell is not None:
                        sheet.write_number(y, x, cell)
    return file.getvalue()


def _plain(text: str) -> str:
    """XlsxWriter copies a string between <r> and </r> into the file as XML, unless something follows it."""
    return wording.printable(text) + " " * (text.startswith("<r>") and text.endswith("</r>"))
