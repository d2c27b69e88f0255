"""A report as a Digital Calibration Certificate, by the PTB's schema 3.2.1."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, indent, tostring

from flowrig.certificates.report import Condition, Report, ReportedPoint, Verdict
from flowrig.errors import InputError
from flowrig.reports import wording
from flowrig.reports.dcc_parts import contact, leaf, measured, node, quantity, statement, words
from flowrig.units import ZERO_CELSIUS

_ROOT = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si", "schemaVersion": "3.2.1"}
_NO_COUNTRY, _NO_DATE = "ZZ", "0001-01-01"
_TO_SI = {"°C": ("K", 1, ZERO_CELSIUS), "kPa": ("Pa", 1e3, 0), "hPa": ("Pa", 100, 0), "%": ("1", 0.01, 0)}


def write(report: Report) -> bytes:
    if not report.points:
        raise InputError(
            "a Digital Calibration Certificate states points, and this report has none. "
            "Report a calibration with at least one run that counts, or ask for html, pdf, xlsx or csv."
        )
    results = [_result(report, name, points, n == 0) for n, (name, points) in enumerate(wording.series(report))]
    root = node("digitalCalibrationCertificate", _administration(report), node("measurementResults", *results), **_ROOT)
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _administration(report: Report) -> Element:
    lab, issue = report.details.lab, report.issue
    approver = node("person", words("name", issue.by if issue else "not yet approved"))
    return node(
        "administrativeData",
        node("dccSoftware", node("software", words("name", "flowrig"), leaf("release", report.software))),
        _core(report),
        node("items", _item(report)),
        node("calibrationLaboratory", contact("contact", lab, lab.country if lab else None)),
        node("respPersons", node("respPerson", approver, leaf("role", "approver"))),
        contact("customer", report.details.customer),
        node("statements", *_statements(report)),
    )


def _core(report: Report) -> Element:
    lab, issue = report.details.lab, report.issue
    core = node(
        "coreData",
        leaf("countryCodeISO3166_1", (lab.country if lab else None) or _NO_COUNTRY),
        leaf("usedLangCodeISO639_1", "en"),
        leaf("mandatoryLangCodeISO639_1", "en"),
        leaf("uniqueIdentifier", issue.id if issue else "DRAFT"),
        leaf("beginPerformanceDate", wording.day(report.first_run) if report.first_run else _NO_DATE),
        leaf("endPerformanceDate", wording.day(report.last_run) if report.last_run else _NO_DATE),
        leaf("performanceLocation", "other" if report.details.place else "laboratory"),
        leaf("issueDate", wording.day(issue.at)) if issue else None,
    )
    if issue and issue.supersedes:
        replaced = leaf("replacedUniqueIdentifier", issue.supersedes)
        core.append(node("reportAmendedSubstituted", leaf("typeOfChange", "substituted"), replaced))
    return core


def _item(report: Report) -> Element:
    meter = report.details.meter
    serial = (
        leaf("issuer", "manufacturer"),
        leaf("value", meter.serial if meter else ""),
        words("name", "Serial number"),
    )
    return node(
        "item",
        words("name", "Item under calibration"),
        node("manufacturer", words("name", meter.maker)) if meter and meter.maker else None,
        leaf("model", meter.model) if meter and meter.model else None,
        node("identifications", node("identification", *serial)),
    )


def _conformity(verdict: Verdict) -> Element:
    return leaf("conformity", verdict.replace(" p", "P").replace(" f", "F"))


def _statements(report: Report) -> Iterator[Element]:
    details, issue = report.details, report.issue
    said = [
        *(("Mark", mark) for mark in wording.marks(report)),
        ("Dates", "" if report.first_run else f"The data have no dates. {_NO_DATE} stands for an unknown one."),
        ("Accreditation", details.lab.accreditation if details.lab else ""),
        ("Place", details.place),
        ("Uncertainty", wording.coverage(report)),
        *(("Traceability", entry) for entry in wording.traceability(report)),
        ("Remarks", details.remarks),
        *(("Warning", warning) for warning in wording.warnings(report)),
        *((f"Run {run.label}", note) for run in report.runs for note in wording.notes(run)),
        ("Scope", wording.SCOPE),
        ("Reproduction", wording.REPRODUCTION),
        ("Reason for the change", issue.reason if issue else ""),
        ("SHA-256 of the record", issue.digest if issue else ""),
    ]
    yield from (statement(name, text) for name, text in said if text)
    if report.decision_rule:
        yield statement("Decision rule", report.decision_rule, _conformity(report.verdict) if report.verdict else None)


def _condition(condition: Condition) -> Element:
    unit, factor, zero = _TO_SI[condition.unit]
    ends = (("Lowest", condition.low), ("Highest", condition.high))
    data = node("data", *(quantity(name, round(value * factor + zero, 9), unit) for name, value in ends))
    return node("influenceCondition", words("name", condition.title), data)


def _point(report: Report, point: ReportedPoint) -> Element:
    fractions = {"Repeatability": point.repeatability, "Range": point.range, "Limit of error": point.limit}
    figures = node(
        "list",
        *(measured(report.columns[name].title, result) for name, result in point.results.items()),
        quantity("Number of runs", len(point.runs), "1"),
        *(quantity(name, value, "1") for name, value in fractions.items() if value is not None),
    )
    if point.verdict:
        verdict = statement("Conformity", point.verdict, _conformity(point.verdict), tag="metaData")
        figures.append(node("measurementMetaData", verdict))
    return node("result", words("name", f"Point {point.label}"), node("data", figures))


def _result(report: Report, name: str, points: list[ReportedPoint], is_own: bool) -> Element:
    """The method, the rig and the conditions are known only for the report's own points."""
    procedure = words("description", report.details.procedure) if report.details.procedure else None
    how = [
        node("usedMethods", node("usedMethod", words("name", f"{report.method}. {report.measurand}"), procedure)),
        node("measuringEquipments", node("measuringEquipment", words("name", f"Rig {report.rig}"))),
        node("influenceConditions", *map(_condition, report.conditions)) if report.conditions else None,
    ]
    results = node("results", *(_point(report, point) for point in points))
    return node("measurementResult", words("name", f"Results, {name}"), *(how if is_own else []), results)
