"""The formats of a report. Each writer is imported when it is first used."""

from importlib import import_module

from flowrig.certificates.report import Report
from flowrig.errors import InputError, suggest

MEDIA_TYPES: dict[str, str] = {
    "html": "text/html; charset=utf-8",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "xml": "application/xml",
}
_WRITERS = {"html": "web_page", "pdf": "pdf", "xlsx": "workbook", "csv": "flat", "xml": "dcc"}


def render(report: Report, suffix: str) -> bytes:
    """The report as a file with that suffix, given without its dot. The same report gives the same bytes."""
    if suffix not in MEDIA_TYPES:
        raise InputError(f"{suffix!r} is not a format of reports. {suggest(suffix, MEDIA_TYPES)}")
    content: bytes = import_module(f"flowrig.reports.{_WRITERS[suffix]}").write(report)
    return content
