import csv
import io

import pypdf
import pytest
from lxml import html

from flowrig.comparison.evaluate import evaluate
from flowrig.comparison.inputs import Entry, Rules
from flowrig.display import rounded
from flowrig.errors import InputError
from flowrig.reports.comparison import render_comparison

HOSTILE = '=1+1 <script>x</script> #panic("x") *b* &amp;'


def evaluation(third="Lab C", label="Q1", **rules):
    """The third lab is biased and left out, and the pilot sees a drift."""
    results = [
        {"lab": "Lab A", "value": 0.1012, "stage": "opening"},
        {"lab": "Lab A", "value": 0.1112, "stage": "closing"},
        {"lab": "Lab B", "value": 0.1234},
        {"lab": third, "value": 0.4321, "include": False},
    ]
    entries = [Entry(point=label, unit="%", standard_uncertainty=0.025, **result) for result in results]
    return evaluate(entries, Rules(transfer_uncertainty=0.01, **rules))


def rows_of(page, n):
    rows = page.xpath("//table[@class='figures']")[n].xpath(".//tr")
    head = [cell.text.splitlines()[0] for cell in rows[0]]
    return [dict(zip(head, (cell.text or "" for cell in row), strict=True)) for row in rows[1:]]


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages).split())


def csv_rows(content, table):
    return [row for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig"))) if row["Table"] == table]


def test_the_page_finds_the_biased_lab():
    found = evaluation()
    point, biased = found.points[0], found.points[0].labs[2]
    page = html.fromstring(render_comparison(found, "Round 1", "html", [("Pilot", "Lab A")]))
    summary, labs, pairs = (rows_of(page, n) for n in range(3))
    assert (summary[0]["Pass"], summary[0]["Fail"]) == ("2 of 3", "Lab C")
    assert [(row["In reference"], row["Verdict"]) for row in labs] == [("yes", "pass")] * 2 + [("left out", "fail")]
    assert (labs[2]["D"], labs[2]["U(D)"]) == rounded(biased.difference, biased.expanded_uncertainty)
    assert labs[2]["En"] == f"{biased.en:.2f}"
    assert [(row["Lab"], row["Against"], row["En"]) for row in pairs] == [
        (pair.lab, pair.other, f"{pair.en:.2f}") for pair in point.pairs
    ]
    facts = {name.text: name.getnext().text for name in page.iter("dt")}
    value, u = rounded(point.reference.value, point.reference.standard_uncertainty)
    assert facts["Reference value"] == f"{value} %, with u = {u} %"
    assert facts["Drift of the standard"].startswith("0.010")
    assert facts["Chi-squared test"].endswith(": consistent at 5 %")
    assert (facts["Pilot"], facts["Left out of the reference"]) == ("Lab A", "Lab C")
    assert found.criterion in page.text_content()
    assert "SIMULATED" not in page.text_content()
    # After the legend's markers come the labs', and up is towards 0.
    a, b, c = page.xpath("//svg/circle")[-3:]
    assert float(c.get("cy")) < float(b.get("cy")) < float(a.get("cy"))
    assert c.get("fill") == "white" != a.get("fill")
    assert c.get("stroke") != a.get("stroke")


def test_the_csv_is_unrounded():
    found = evaluation()
    content = render_comparison(found, "Round 1", "csv")
    assert [(row["Lab"], float(row["En"]), row["Verdict"]) for row in csv_rows(content, "Labs")] == [
        (lab.lab, lab.en, lab.verdict) for lab in found.points[0].labs
    ]
    assert float(csv_rows(content, "Points")[0]["Value"]) == found.points[0].reference.value
    assert len(csv_rows(content, "Pairs")) == 3


@pytest.mark.parametrize("suffix", ["html", "pdf", "csv"])
def test_warnings_and_the_simulated_mark_are_in_every_format(suffix):
    found = evaluation()
    points = [found.points[0].model_copy(update={"warnings": ["Mind the point."]})]
    found = found.model_copy(update={"points": points, "warnings": ["Mind the whole."]})
    content = render_comparison(found, "Round 1", suffix, simulated=True)
    said = pdf_text(content) if suffix == "pdf" else content.decode()
    for words in ("Mind the point.", "Mind the whole.", "SIMULATED", "Round 1", "Lab C", "fail"):
        assert words in said


def test_a_reference_lab_has_no_verdict():
    found = evaluation(estimator="reference_lab", reference_lab="Lab B")
    labs = rows_of(html.fromstring(render_comparison(found, "Round 1", "html")), 1)
    assert (labs[1]["En"], labs[1]["Verdict"]) == ("", "reference")


def test_text_stays_text():
    found, facts = evaluation(HOSTILE, HOSTILE), [(HOSTILE, HOSTILE)]
    page = html.fromstring(render_comparison(found, HOSTILE, "html", facts))
    assert not page.xpath("//script")
    assert rows_of(page, 1)[2]["Lab"] == HOSTILE
    assert HOSTILE in pdf_text(render_comparison(found, HOSTILE, "pdf", facts))
    content = render_comparison(found, HOSTILE, "csv", facts)
    row, fact = csv_rows(content, "Labs")[2], csv_rows(content, "Report")[1]
    assert {row["Lab"], row["Point"], fact["Item"], fact["Text"]} == {f"'{HOSTILE}"}


def test_without_points_it_says_so():
    found = evaluation().model_copy(update={"points": []})
    assert "nothing is compared" in pdf_text(render_comparison(found, "Round 1", "pdf"))


def test_another_suffix_is_refused():
    with pytest.raises(InputError, match="'xlsx' is not a format"):
        render_comparison(evaluation(), "Round 1", "xlsx")
