"""A report as a PDF, with its Digital Calibration Certificate attached."""

import json
from functools import cache
from pathlib import Path

import typst

from flowrig.certificates.report import Report
from flowrig.reports import dcc, pages
from flowrig.reports.logo import logo


@cache
def _fonts() -> typst.Fonts:
    """Typst's own, then the system's for the scripts that those lack."""
    return typst.Fonts(include_system_fonts=True, include_embedded_fonts=True)


def compiler(report: Report) -> typst.Compiler:
    """Ready to give the report's PDF, or its pages as pictures."""
    picture = logo(report)
    content = pages.content(report) | {
        "logo": list(picture) if picture else None,
        "dcc": dcc.write(report).decode() if report.points else None,
    }
    template = Path(__file__).with_name("report.typ")
    return typst.Compiler(template, font_paths=_fonts(), sys_inputs={"content": json.dumps(content)})


def write(report: Report) -> bytes:
    document = compiler(report).compile(format="pdf")
    assert isinstance(document, bytes)
    return document
