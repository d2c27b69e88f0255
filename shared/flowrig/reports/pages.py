"""What the HTML and the PDF say, in order."""

from typing import Any

from flowrig.certificates.report import Condition, Report, ReportedRun
from flowrig.reports import plot, tables, wording
from flowrig.reports.blocks import Block, bullets, facts, section, table, text
from flowrig.reports.wording import printable

_MOST_WORKINGS = 500


def content(report: Report) -> dict[str, Any]:
    """Plain text all through, but for the plot's SVG."""
    columns = {name: c.model_copy(update={"unit": wording.typeset(c.unit)}) for name, c in report.columns.items()}
    report = report.model_copy(update={"columns": columns})
    lab, issue = report.details.lab, report.issue
    if report.kind == "run":
        body = [block for run in report.runs for block in _run(report, run)] + _circumstances(report)
        body += _closing(report)
        name = "Run " + ", ".join(run.label for run in report.runs)
    else:
        body = _results(report) + _circumstances(report) + _closing(report) + _annex(report)
        name = "No number yet"
    return {
        "title": wording.title(report),
        "number": printable(f"No. {issue.id}" if issue else name),
        "marks": wording.marks(report),
        "lab": printable(lab.name) if lab else "",
        "address": printable(f"{lab.address}\n{lab.accreditation}".strip()) if lab else "",
        "blocks": facts(wording.facts(report)) + body,
        "footer": wording.REPRODUCTION,
        "end": "End of certificate" if report.kind == "calibration" else "End of report",
    }


def _results(report: Report) -> list[Block]:
    blocks = []
    for name, points in wording.series(report):
        blocks += section(f"Results, {name}", tables.results(report, points) + tables.verdicts(points))
    if not report.points:
        return section("Results", text("paragraph", "No run counts towards a point, so there are no results.")) + blocks
    blocks += text("note", f"Each result is the mean of its point's runs. {wording.coverage(report)}")
    if any(point.repeatability is not None for point in report.points):
        blocks += text("note", "Repeatability is the runs' standard deviation; range, the largest less the smallest.")
    if picture := plot.svg(report):
        up, across = (report.columns[name].title for name in (report.judged, report.abscissa) if name)
        title = f"{up} against {across.lower()}"
        drawn = [{"kind": "plot", "svg": picture, "text": printable(title)}]
        blocks += section(title, drawn + text("note", report.curve.description if report.curve else ""))
    conformity = [("Decision rule", report.decision_rule), ("Conformity", report.verdict)]
    blocks += section("Statement of conformity", facts((name, words) for name, words in conformity if words))
    return blocks + section("Drift of the meter's indication", tables.drift(report))


def _span(condition: Condition) -> str:
    places = 2 if condition.unit == "°C" else 1
    ends = dict.fromkeys(f"{end:z.{places}f} {condition.unit}" for end in (condition.low, condition.high))
    return " to ".join(ends) + " (absolute)" * condition.unit.endswith("Pa")


def _circumstances(report: Report) -> list[Block]:
    traceability = bullets(report.details.traceability) + tables.chain(report)
    if not traceability and report.kind == "calibration":
        traceability = text("paragraph", "Not stated.")
    of_runs = [f"Run {run.label}: {note}" for run in report.runs for note in wording.notes(run)]
    return [
        *section("Conditions", facts((c.title, _span(c)) for c in report.conditions)),
        *section("Metrological traceability", traceability),
        *section("Remarks", text("paragraph", report.details.remarks)),
        *section("Notes and warnings", bullets(wording.warnings(report) + of_runs)),
    ]


def _closing(report: Report) -> list[Block]:
    rows = [("Software", f"flowrig {report.software.removeprefix('flowrig ')}")]
    if issue := report.issue:
        approval = f"{issue.by}, {wording.minute(issue.at)}"
        rows = [
            ("Approved by", approval),
            ("Calibration", issue.calibration),
            ("SHA-256 of the record", issue.digest),
            *rows,
        ]
    return section("Authorisation" if issue else "Record", facts(rows) + text("paragraph", wording.SCOPE))


def _annex(report: Report) -> list[Block]:
    budgets, workings = [], []
    for point in report.points:
        for name in [report.judged] if report.judged else report.headline:
            if name in point.results:
                column = report.columns[name]
                lines = tables.budget(point.results[name], column)
                budgets += section(f"Point {point.label}: {column.title}", lines, "subheading")
    if len(report.runs) > _MOST_WORKINGS:
        workings = text("paragraph", "The runs are too many to print each one's. The XLSX, CSV and JSON have them.")
    else:
        for run in report.runs:
            workings += section(f"Run {run.label}", tables.workings(run), "subheading")
    acts = [[wording.minute(act.at), act.by, act.did, act.reason or ""] for act in report.history]
    blocks = [
        *section("Runs", tables.runs(report)),
        *section("Uncertainty budgets", budgets),
        *section("Workings", workings),
        *section("History", table(["When", "Who", "What", "Reason"], acts, range(4))),
    ]
    return section("Annex", blocks, "annex")


def _run(report: Report, run: ReportedRun) -> list[Block]:
    known = [
        ("Status", "excluded" if run.excluded else run.status),
        ("Point", run.point),
        ("Window", run.window and f"{run.window.start:g} s to {run.window.end:g} s"),
        *((tag.capitalize(), value) for tag, value in run.tags.items()),
        ("Stored as", run.id and f"{run.id}, revision {run.revision}"),
        ("Digest of the inputs", run.inputs_digest),
    ]
    budgets = []
    for name, result in run.results.items():
        budgets += section(report.columns[name].title, tables.budget(result, report.columns[name]), "subheading")
    results = tables.run_results(report, run)
    return [
        *facts((name, words) for name, words in known if words),
        *section("Results", results and results + text("note", wording.coverage(report))),
        *tables.monte_carlo(report, run),
        *section("Workings", tables.workings(run)),
        *section("Uncertainty budgets", budgets),
    ]
