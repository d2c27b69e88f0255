import base64
import csv
import io
import struct
import zlib
from functools import cache

import openpyxl
import pypdf
import pytest
from lxml import etree, html

from flowrig.certificates.details import Details
from flowrig.certificates.offline import report_of
from flowrig.certificates.report import Act, Curve, Drift, Issue
from flowrig.display import rounded
from flowrig.errors import InputError
from flowrig.reports import tables, wording
from flowrig.reports.formats import MEDIA_TYPES, render
from flowrig.results import MonteCarlo
from tests.support import EXAMPLES, START, STATIC, data_of, outside

NAMES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
HOSTILE = '=1+1 <script>x</script> #panic("x") *b* ]]> &amp;'


def png(width=3, height=1):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", zlib.compress(b"\0\x40\x90\xd0")) + chunk(b"IEND", b"")


def changed(shape, **changes):
    return shape.model_copy(update=changes)


@cache
def draft(example=STATIC):
    return report_of(example / "rig.toml", data_of(example))


def certificate(remarks="Adjusted.", logo=None):
    """With everything that a certificate can have."""
    report = draft()
    picture = base64.b64encode(logo or png()).decode()
    details = Details.model_validate(
        {
            "lab": {"name": "Example Lab", "address": "1 Weir Road\nExampleton", "country": "GB", "logo": picture},
            "customer": {"name": "Example Water", "address": "2 Mill Lane"},
            "meter": {"serial": "M-17", "maker": "Example Meters", "model": "T50"},
            "condition": "as_left",
            "traceability": ["Scale S1, certificate 123"],
        }
    )
    points = [changed(point, limit=0.005, verdict="conditional pass") for point in report.points]
    floored = changed(points[0].results[report.judged], is_cmc=True)
    points[0] = changed(points[0], results=points[0].results | {report.judged: floored})
    xs, ys = ([point.results[name].value for point in points] for name in (report.abscissa, report.judged))
    act = Act(by="operator", at=START, did="excluded a run", reason="air in the line")
    issue = {"id": "2026-0002", "calibration": "c2", "by": "approver", "at": START, "digest": "ab" * 32}
    return changed(
        report,
        details=changed(details, remarks=remarks),
        issue=Issue(**issue, supersedes="2026-0001", reason="wrong serial number"),
        first_run=START,
        last_run=START,
        points=points,
        as_found=report.points,
        curve=Curve(description="A line.", x=xs, y=ys, band=[5e-4] * len(xs)),
        drift=[Drift(calibration="c1", time=START, point="low", change=-0.00123, expanded_uncertainty=0.00045)],
        decision_rule="Within 0.5 %, with a guard band of U.",
        verdict="conditional pass",
        runs=[changed(report.runs[0], excluded=act), changed(report.runs[1], outlier=True)],
        history=[act],
        unfit=[],
        simulated=False,
    )


def pages(report):
    return [" ".join(p.extract_text().split()) for p in pypdf.PdfReader(io.BytesIO(render(report, "pdf"))).pages]


def workbook(report):
    return openpyxl.load_workbook(io.BytesIO(render(report, "xlsx")))


def rows(report):
    return list(csv.DictReader(io.StringIO(render(report, "csv").decode("utf-8-sig"), newline="")))


def text_of(report, suffix):
    match suffix:
        case "pdf":
            return " ".join(pages(report))
        case "xlsx":
            return " ".join(str(cell) for sheet in workbook(report) for row in sheet.values for cell in row)
        case "csv":
            return " ".join(cell for row in rows(report) for cell in row.values())
    return " ".join((html if suffix == "html" else etree).fromstring(render(report, suffix)).itertext())


WITH_DATA = sorted(
    {path.parent for path in EXAMPLES.glob("*/*.csv") if path.with_name("rig.toml").exists()} | {EXAMPLES / "load_cell"}
)


@pytest.mark.parametrize("example", WITH_DATA, ids=lambda path: path.name)
def test_a_bare_draft_of_each_method_renders_and_says_what_it_is(example):
    report = changed(draft(example), simulated=True, runs=draft(example).runs[:1])
    assert all("DRAFT" in page and "SIMULATED" in page for page in pages(report))
    for suffix in MEDIA_TYPES.keys() - {"pdf"} - (set() if report.points else {"xml"}):
        text = text_of(report, suffix)
        assert wording.DRAFT in text
        assert wording.SIMULATED in text


def test_each_dcc_is_valid():
    schema = etree.XMLSchema(etree.parse(outside("dcc/dcc.xsd")))
    for report in [certificate(HOSTILE + "\0"), *(draft(example) for example in WITH_DATA if draft(example).points)]:
        assert schema.validate(etree.fromstring(render(report, "xml"))), schema.error_log


def test_the_dcc_has_each_result_in_si_and_is_attached_to_the_pdf():
    report = certificate()
    content = render(report, "xml")
    first = etree.fromstring(content).xpath("//si:real[si:expandedUnc]", namespaces=NAMES)
    for real, result in zip(first, report.points[0].results.values(), strict=False):
        assert float(real.findtext("si:value", namespaces=NAMES)) == result.value
        assert float(real.findtext(".//si:uncertainty", namespaces=NAMES)) == result.expanded_uncertainty
    assert len(first) == sum(len(point.results) for point in report.points + report.as_found)
    assert rb"<si:unit>\kilogram\second\tothe{-1}<" in content
    assert list(pypdf.PdfReader(io.BytesIO(render(report, "pdf"))).attachments["dcc.xml"]) == [content]


@pytest.mark.parametrize("suffix", ["html", "pdf"])
def test_a_certificate_says_what_the_standard_asks(suffix):
    report = certificate()
    result, factor = report.points[0].results[report.judged], report.columns[report.judged].factor
    value, expanded = rounded(result.value / factor, result.expanded_uncertainty / factor)
    text = " ".join(text_of(report, suffix).split())
    wanted = [
        *("Example Lab", "1 Weir Road", "Example Water", "M-17", "2026-03-01", "approver", "certificate 123"),
        *("Results, as left", "Results, as found", f"{value} {expanded} *", "(CMC)", "coverage probability"),
        *("guard band", "conditional pass", "2026-0001", "wrong serial number", "air in the line", "Grubbs"),
        *("-0.123 0.045", "relate only to the item", "except in full", "ab" * 32, "ppm", "End of certificate"),
    ]
    assert [words for words in wanted if words not in text] == []
    assert "DRAFT" not in text
    assert "SIMULATED" not in text


def test_each_page_has_the_number_and_its_place():
    found = pages(certificate())
    assert all("2026-0002" in page and f"Page {n} of {len(found)}" in page for n, page in enumerate(found, 1))


@pytest.mark.parametrize("suffix", MEDIA_TYPES)
def test_text_stays_text_and_the_bytes_repeat(suffix):
    report = certificate(HOSTILE + "\0\x1b\uffff")
    assert HOSTILE in text_of(report, suffix)
    assert render(report, suffix) == render(report, suffix)


def test_the_page_runs_and_fetches_nothing():
    report = certificate(HOSTILE)
    columns = {name: changed(column, unit=HOSTILE) for name, column in report.columns.items()}
    page = html.fromstring(render(changed(report, columns=columns), "html"))
    assert page.xpath("//svg//circle")
    assert not page.xpath("//script")
    assert all(address.startswith("data:") for address in page.xpath("//@src | //@href"))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", "\r=1", "{=1}", "https://example.org", "<r>&</r>"])
def test_a_spreadsheet_gets_no_formula_or_link(text):
    report = certificate(text)
    cell = next(row[1] for row in workbook(report)["Report"] if row[0].value == "Remarks")
    assert (cell.data_type, cell.hyperlink) == ("s", None)
    assert cell.value.strip().endswith(text.strip())
    written = next(row["Text"] for row in rows(report) if row["Item"] == "Remarks")
    assert written == (text if text[0] in "{h<" else f"'{text}")


def test_numbers_stay_numbers():
    report = certificate()
    name, result = next(iter(report.points[0].results.items()))
    assert workbook(report)["Points"]["E4"].value == pytest.approx(
        result.value / report.columns[name].factor, rel=1e-14
    )
    assert [float(row["Change (%)"]) for row in rows(report) if row["Table"] == "Drift"] == [pytest.approx(-0.123)]


def test_a_run_has_its_budgets_and_monte_carlo_but_no_dcc():
    run = draft().runs[0]
    name, result = next(iter(run.results.items()))
    ends = {"low": result.value - result.expanded_uncertainty, "high": result.value + result.expanded_uncertainty}
    figures = {"trials": 12345, "seed": 1, "probability": 0.95, "agrees": True, "tolerance": 0, "outside": 0}
    shapes = {"shortest": ends, "histogram": ends | {"counts": [1]}, "warnings": []}
    found = MonteCarlo(
        value=result.value, standard_uncertainty=result.standard_uncertainty, **ends, **figures, **shapes
    )
    run = changed(run, results=run.results | {name: changed(result, monte_carlo=found)})
    report = changed(draft(), kind="run", points=[], curve=None, runs=[run])
    for suffix in MEDIA_TYPES.keys() - {"xml"}:
        text = text_of(report, suffix)
        assert all(words in text for words in ("12345", result.budget[0].source, run.workings[0].name))
    with pytest.raises(InputError, match=r"has none\. Report a calibration"):
        render(report, "xml")


@pytest.mark.parametrize("count", [0, 1])
def test_few_points(count):
    report = changed(draft(), points=draft().points[:count], curve=None, runs=[])
    assert ("there are no results" in text_of(report, "pdf")) == (count == 0)
    assert render(report, "html").count(b"<svg") == count


def test_the_small_lines_of_a_budget_are_summed():
    result, column = draft().points[0].results["error"], draft().columns["error"]
    small = [changed(result.budget[0], contribution=size * column.factor, share=0.0009) for size in (0.003, -0.004)]
    [table] = tables.budget(changed(result, budget=[result.budget[0], *small]), column)
    assert table["rows"][1:] == [["2 others", "each under 0.1 %", "0.0050", "0.2", ""]]


def test_a_fixed_k_does_not_claim_95_per_cent():
    point = draft().points[0]
    results = {name: changed(result, coverage_factor=1.0, budget=[]) for name, result in point.results.items()}
    assert "about 68 %" in wording.coverage(changed(draft(), points=[changed(point, results=results)]))


@pytest.mark.parametrize("suffix", ["html", "pdf"])
@pytest.mark.parametrize("logo", [png()[:40], b"\xff\xd8\xffjunk", png(60_000, 60_000)], ids=["cut", "junk", "huge"])
def test_a_broken_logo_is_refused(logo, suffix):
    with pytest.raises(InputError, match=r"lab\.logo: .* Save it again"):
        render(certificate(logo=logo), suffix)


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="Did you mean 'xlsx'"):
        render(draft(), "xls")
