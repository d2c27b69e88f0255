"""An evaluated comparison as a file."""

from collections.abc import Sequence

from flowrig.comparison.results import Evaluation
from flowrig.errors import InputError, suggest
from flowrig.reports import comparison_pages, comparison_sheets, flat, pdf, web_page

SUFFIXES = ("html", "pdf", "csv")


def render_comparison(
    evaluation: Evaluation, title: str, suffix: str, facts: Sequence[tuple[str, str]] = (), simulated: bool = False
) -> bytes:
    """The report as a file with that suffix, given without its dot. `facts` are names and texts for its head."""
    if suffix not in SUFFIXES:
        raise InputError(f"{suffix!r} is not a format of a comparison's report. {suggest(suffix, SUFFIXES)}")
    if suffix == "csv":
        sheets = comparison_sheets.sheets(evaluation, title, facts)
        return flat.joined(sheets, {"Data": "SIMULATED" if simulated else "measured"})
    content = comparison_pages.content(evaluation, title, facts, simulated)
    return web_page.laid_out(content) if suffix == "html" else pdf.archived(pdf.typesetter(content))
