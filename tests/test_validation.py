"""Every published figure, and the page that shows them."""

import re

import pytest

from tools.validation.figures import Absent
from tools.validation.report import HEAD, PAGE, SECTIONS, heading, table


def without_ours(text):
    """Another processor may round the last digit of flowrig's own figure differently."""
    return re.sub(r"^(\|.*?\|.*?\|).*?\|", r"\1", text, flags=re.MULTILINE)


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.__name__)
def test_the_figures_agree_and_are_on_the_page(section):
    try:
        figures = list(section())
    except Absent as absent:
        pytest.skip(str(absent))
    assert figures
    assert [figure for figure in figures if not figure.agrees] == []
    page = PAGE.read_text(encoding="utf-8")
    assert page.startswith(HEAD), "run `make validation`"
    assert without_ours(heading(section) + table(figures)) in without_ours(page), "run `make validation`"
