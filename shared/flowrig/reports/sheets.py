"""A report as rows of text and unrounded numbers, in the rig's own units, for the XLSX and the CSV."""

from collections.abc import Iterator, Mapping

from flowrig.certificates.report import Report, Stated
from flowrig.reports import wording
from flowrig.results import Result

Cell = str | float | None
Row = dict[str, Cell]


def sheets(report: Report) -> dict[str, list[Row]]:
    """Those that have rows. The rows of a sheet have the same keys."""
    found: dict[str, list[Row]] = {
        "Report": [{"Item": name, "Text": words} for name, words in _about(report) if words],
        "Points": list(_points(report)),
        "Runs": list(_runs(report)),
        "Budgets": list(_budgets(report)),
        "Workings": list(_workings(report)),
        "Monte Carlo": list(_monte_carlo(report)),
        "Conditions": [{"Quantity": c.title, "From": c.low, "To": c.high, "Unit": c.unit} for c in report.conditions],
        "Curve": list(_curve(report)),
        "Drift": list(_drift(report)),
        "History": [
            {"When": wording.minute(a.at), "Who": a.by, "What": a.did, "Reason": a.reason} for a in report.history
        ],
    }
    return {name: rows for name, rows in found.items() if rows}


def _about(report: Report) -> list[tuple[str, str | None]]:
    details, issue = report.details, report.issue
    return [
        ("Title", wording.title(report)),
        *(("Mark", mark) for mark in wording.marks(report)),
        ("Number", issue.id if issue else None),
        ("Laboratory", wording.party(details.lab)),
        ("Accreditation", details.lab.accreditation if details.lab else None),
        *wording.facts(report),
        ("Uncertainty", wording.coverage(report)),
        ("Decision rule", report.decision_rule),
        ("Conformity", report.verdict),
        ("Curve", report.curve.description if report.curve else None),
        *(("Traceability", entry) for entry in wording.traceability(report)),
        ("Remarks", details.remarks),
        *(("Warning", warning) for warning in wording.warnings(report)),
        ("Scope", wording.SCOPE),
        ("SHA-256 of the record", issue.digest if issue else None),
        ("Software", report.software),
    ]


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _figures(report: Report, name: str, result: Stated | Result) -> Row:
    column = report.columns[name]
    return {
        "Result": column.title,
        "Value": result.value / column.factor,
        "U": result.expanded_uncertainty / column.factor,
        "Unit": column.unit,
        "k": result.coverage_factor,
    }


def _points(report: Report) -> Iterator[Row]:
    for condition, points in wording.series(report):
        for point in points:
            for name, result in point.results.items():
                yield {
                    "Point": point.label,
                    "Condition": condition,
                    "Runs": len(point.runs),
                    **_figures(report, name, result),
                    "U is the CMC": "yes" if result.is_cmc else "no",
                    "Repeatability (%)": _percent(point.repeatability),
                    "Range (%)": _percent(point.range),
                    "Limit of error (%)": _percent(point.limit),
                    "Conformity": point.verdict,
                }


def _runs(report: Report) -> Iterator[Row]:
    blank: Row = dict.fromkeys(("Result", "Value", "U", "Unit", "k"))
    for run in report.runs:
        which: Row = {"Run": run.label, "Point": run.point, "Status": "excluded" if run.excluded else run.status}
        for figures in [_figures(report, name, result) for name, result in run.results.items()] or [blank]:
            yield which | figures | {"Notes": "; ".join(wording.notes(run))}


def _budgets(report: Report) -> Iterator[Row]:
    owners: list[tuple[str, str, Mapping[str, Stated | Result]]] = [
        *(("point", point.label, point.results) for point in report.points),
        *(("run", run.label, run.results) for run in report.runs),
    ]
    for kind, label, results in owners:
        for name, result in results.items():
            column = report.columns[name]
            for line in result.budget:
                yield {
                    "Of": kind,
                    "Label": label,
                    "Result": column.title,
                    "Input": line.input,
                    "Source": line.source,
                    "Standard uncertainty": line.contribution / column.factor,
                    "Unit": column.unit,
                    "Share (%)": 100 * line.share,
                    "Degrees of freedom": line.degrees_of_freedom,
                }


def _workings(report: Report) -> Iterator[Row]:
    for run in report.runs:
        for step in run.workings:
            yield {
                "Run": run.label,
                "Step": step.name,
                "Value": step.value,
                "Unit": step.unit,
                "Change (ppm)": step.ppm,
            }


def _monte_carlo(report: Report) -> Iterator[Row]:
    for run in report.runs:
        for name, result in run.results.items():
            if found := result.monte_carlo:
                column = report.columns[name]
                yield {
                    "Run": run.label,
                    "Result": column.title,
                    "Mean": found.value / column.factor,
                    "Standard uncertainty": found.standard_uncertainty / column.factor,
                    "From": found.low / column.factor,
                    "To": found.high / column.factor,
                    "Unit": column.unit,
                    "Coverage (%)": 100 * found.probability,
                    "GUM agrees": "yes" if found.agrees else "no",
                    "Trials": found.trials,
                    "Seed": str(found.seed),
                }


def _curve(report: Report) -> Iterator[Row]:
    if report.curve and report.abscissa and report.judged:
        across, up = report.columns[report.abscissa], report.columns[report.judged]
        for x, y, band in zip(report.curve.x, report.curve.y, report.curve.band, strict=True):
            yield {
                "At": x / across.factor,
                "At, unit": across.unit,
                "Result": up.title,
                "Value": y / up.factor,
                "U": band / up.factor,
                "Unit": up.unit,
            }


def _drift(report: Report) -> Iterator[Row]:
    for drift in report.drift:
        yield {
            "Earlier calibration": drift.calibration,
            "Date": wording.day(drift.time),
            "Point": drift.point,
            "Change (%)": 100 * drift.change,
            "U (%)": 100 * drift.expanded_uncertainty,
        }
