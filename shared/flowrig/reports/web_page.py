"""A report as one HTML file that needs no other."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from flowrig.certificates.report import Report
from flowrig.reports import pages
from flowrig.reports.logo import logo


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))


def write(report: Report) -> bytes:
    address = None
    if picture := logo(report.details.lab):
        kind = "png" if picture.startswith(b"\x89PNG") else "jpeg"
        address = f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
    return laid_out(pages.content(report), address)


def laid_out(content: dict[str, Any], logo_address: str | None = None) -> bytes:
    return _template().render(content, logo=logo_address).encode()
