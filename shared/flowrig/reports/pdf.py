"""A report as a PDF, with its Digital Calibration Certificate attached."""

import json
import re
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import typst

from flowrig.certificates.report import Report
from flowrig.errors import InputError
from flowrig.reports import dcc, pages
from flowrig.reports.logo import logo

_MOST_CELLS = 60_000  # Typst takes over 10 kB for each
_LARGE = 500_000
_ONE_AT_A_TIME = Lock()


@cache
def _fonts() -> typst.Fonts:
    """Typst's own, then the system's for the scripts that those lack."""
    return typst.Fonts(include_system_fonts=True, include_embedded_fonts=True)


def compiler(report: Report) -> typst.Compiler:
    """Ready to give the report's PDF, or its pages as pictures."""
    picture = logo(report.details.lab)
    content = pages.content(report) | {
        "day": (report.issue.at if report.issue else datetime.now(UTC)).timetuple()[:3],
        "logo": list(picture) if picture else None,
        "dcc": dcc.write(report).decode() if report.points else None,
    }
    return typesetter(content)


def typesetter(content: dict[str, Any]) -> typst.Compiler:
    """Without a day, logo or DCC in the content, it is of today and has neither."""
    content = {"day": datetime.now(UTC).timetuple()[:3], "logo": None, "dcc": None} | content
    if (cells := sum(len(row) for block in content["blocks"] for row in block.get("rows", ()))) > _MOST_CELLS:
        mend = "Ask for another format, or report fewer points at once."
        raise InputError(f"the PDF's tables would have {cells:,} cells, and {_MOST_CELLS:,} are the most. {mend}")
    template = Path(__file__).with_name("report.typ")
    return typst.Compiler(template, font_paths=_fonts(), sys_inputs={"content": json.dumps(content)})


def write(report: Report) -> bytes:
    return archived(compiler(report))


def _forget() -> None:
    """Typst keeps the layout of its last ten documents, which for large ones is gigabytes. Empty ones push it out."""
    for _ in range(11):
        typst.compile(b"", ignore_system_fonts=True)


def archived(ready: typst.Compiler) -> bytes:
    """As PDF/A-3b, which is for archives, and which allows no character to go unprinted."""
    try:
        with _ONE_AT_A_TIME:
            document = ready.compile(format="pdf", pdf_standards="a-3b")
    except typst.TypstError as error:
        if not (text := re.search("the text `(.*?)`", error.message)):
            raise
        mend = "Install a font that has it and restart flowrig, or write it another way."
        raise InputError(f"the PDF cannot show {text[1]}: no font here has it. {mend}") from None
    assert isinstance(document, bytes)
    if len(document) > _LARGE:
        _forget()
    return document
