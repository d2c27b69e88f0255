"""What every format says in the same words."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime

import scipy  # its parts load when they are first used

from flowrig.certificates.details import Party
from flowrig.certificates.report import Column, Report, ReportedPoint, ReportedRun, Stated
from flowrig.traceability.chain import Link

NOT_STATED = "not stated"
DRAFT = "DRAFT: not an issued certificate"
SIMULATED = "SIMULATED DATA: no instrument was calibrated"
SCOPE = "The results relate only to the item calibrated, at the time and under the conditions stated."
REPRODUCTION = "This document shall not be reproduced except in full without the laboratory's written approval."
CMC = "The rig's calibration and measurement capability (CMC) is stated in place of a smaller computed uncertainty."
OUTLIER = "outlier by Grubbs' test at 5 %"

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a replacement mark for what XML cannot hold, and for what would reverse the text beside it."""
    return _UNPRINTABLE.sub("\ufffd", text)


def title(report: Report) -> str:
    return "Calibration certificate" if report.kind == "calibration" else "Uncertainty budget of a run"


def marks(report: Report) -> list[str]:
    """What every page must say."""
    return [mark for mark, applies in ((DRAFT, not report.issue), (SIMULATED, report.simulated)) if applies]


def typeset(unit: str) -> str:
    """
    >>> typeset("m3/h"), typeset("1")
    ('m³/h', '')
    """
    return "" if unit == "1" else re.sub(r"(?<=[A-Za-z])3\b", "³", unit)


def heading(column: Column) -> str:
    return f"{column.title}\n{column.unit}".strip()


def utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time


def day(time: datetime) -> str:
    return utc(time).date().isoformat()


def minute(time: datetime) -> str:
    return f"{utc(time):%Y-%m-%d %H:%M %Z}".strip()


def party(who: Party | None) -> str:
    return f"{who.name}\n{who.address}".strip() if who else NOT_STATED


def condition(report: Report) -> str:
    return report.details.condition.replace("_", " ")


def series(report: Report) -> list[tuple[str, list[ReportedPoint]]]:
    """The points, then those before an adjustment, each with its condition."""
    both = ((condition(report), report.points), ("as found", report.as_found))
    return [(name, points) for name, points in both if points]


def facts(report: Report) -> list[tuple[str, str]]:
    """Who, what, where and when."""
    details, issue, meter = report.details, report.issue, report.details.meter
    days = dict.fromkeys(day(time) for time in (report.first_run, report.last_run) if time)
    item = ", ".join(filter(None, (meter.maker, meter.model, f"serial number {meter.serial}"))) if meter else NOT_STATED
    rows = [
        ("Customer", party(details.customer)),
        ("Item", item),
        ("Position in line", str(details.position) if details.position > 1 else ""),
        ("Condition", condition(report)),
        ("Method", report.method),
        ("Measurand", report.measurand),
        ("Procedure", details.procedure),
        ("Rig", report.rig),
        ("Place", details.place or ("the laboratory's address" if details.lab else NOT_STATED)),
        ("Date of calibration", " to ".join(days) or NOT_STATED),
    ]
    if report.kind == "run":
        rows = [(name, text) for name, text in rows if text != NOT_STATED and name != "Condition"]
    if issue:
        rows += [("Date of issue", day(issue.at)), ("Approved by", issue.by)]
        if issue.supersedes:
            rows += [("Supersedes", f"certificate {issue.supersedes}"), ("Reason for the change", issue.reason or "")]
    return [(name, text) for name, text in rows if text]


def reference(link: Link) -> str:
    return f"{link.input} ({link.rig})" if link.rig else link.input


def chain(report: Report) -> Iterator[tuple[Link, str | None]]:
    """Each link, with the number of the certificate that rests on it."""
    below: list[str | None] = [None]
    for link in report.chain:
        yield link, below[link.level]
        below[link.level + 1 :] = [link.number]


def traceability(report: Report) -> Iterator[str]:
    """As typed, then the chain in sentences."""
    yield from report.details.traceability
    for link, served in chain(report):
        parts = (
            f"Certificate {link.number} of {reference(link)}",
            link.item,
            link.issuer and f"issued by {link.issuer}",
            link.date and f"dated {link.date}",
            link.due and f"due {link.due}" + " (OVERDUE when used)" * link.overdue,
            served and f"for certificate {served}",
        )
        yield ", ".join(str(part) for part in parts if part)


def notes(run: ReportedRun) -> list[str]:
    """Why a run does not count, or needs a second look."""
    found = [f"{run.status}: {reason}" for reason in run.reasons]
    if act := run.excluded:
        found.append(f"excluded by {act.by} on {day(act.at)}: {act.reason or 'no reason given'}")
    return found + [OUTLIER] * run.outlier + run.warnings


def warnings(report: Report) -> list[str]:
    of_points = [f"Point {point.label}: {warning}" for point in report.points for warning in point.warnings]
    return [*(f"Before it can be issued: {mend}" for mend in report.unfit), *report.warnings, *of_points]


def probability(result: Stated) -> float:
    """What k covers of a t-distribution with the budget's degrees of freedom; for a CMC, of a normal one."""
    spread = sum(line.share**2 / line.degrees_of_freedom for line in result.budget if line.degrees_of_freedom)
    freedom = 1 / spread if spread and not result.is_cmc else math.inf
    return 2 * float(scipy.special.stdtr(freedom, result.coverage_factor)) - 1


def coverage(report: Report) -> str:
    stated = [r for _, points in series(report) for p in points for n, r in p.results.items() if n in report.headline]
    covered = sorted(round(100 * probability(result), 1) for result in stated)
    ends = dict.fromkeys(f"{share:.{1 if share > 99 else 0}f} %" for share in covered[:1] + covered[-1:])
    about = " to ".join(ends) if covered and not 94.5 <= covered[0] <= covered[-1] <= 96 else "95 %"
    return (
        "The expanded uncertainty U is the combined standard uncertainty, evaluated by JCGM 100:2008 (GUM), times the "
        "coverage factor k." + (f" It corresponds to a coverage probability of about {about}." if covered else "")
    )
