"""A report as a PDF, with its Digital Calibration Certificate attached."""

import json
import re
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import typst

from flowrig.certificates.report import Report
from flowrig.errors import InputError
from flowrig.reports import dcc, pages
from flowrig.reports.logo import logo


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
    template = Path(__file__).with_name("report.typ")
    return typst.Compiler(template, font_paths=_fonts(), sys_inputs={"content": json.dumps(content)})


def write(report: Report) -> bytes:
    return archived(compiler(report))


def archived(ready: typst.Compiler) -> bytes:
    """As PDF/A-3b, which is for archives, and which allows no character to go unprinted."""
    try:
        document = ready.compile(format="pdf", pdf_standards="a-3b")
    except typst.TypstError as error:
        if not (text := re.search("the text `(.*?)`", error.message)):
            raise
        mend = "Install a font that has it and restart flowrig, or write it another way."
        raise InputError(f"the PDF cannot show {text[1]}: no font here has it. {mend}") from None
    assert isinstance(document, bytes)
    return document
