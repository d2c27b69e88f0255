"""Whether a draft may be issued."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

from flowrig.certificates.points import indication
from flowrig.certificates.report import Report
from flowrig.rig.rig import Rig


def unfit(report: Report, rigs: Sequence[Rig]) -> Iterator[str]:
    """What ISO/IEC 17025:2017, 7.8.2.1 and 7.8.4.1 ask for, and what would make a statement untrue."""
    details, limits = report.details, report.details.limits
    for is_there, lack in (
        (details.lab and details.lab.address.strip(), "lab: its name and address are missing. Give them."),
        (details.customer, "customer: is missing. Give the name and the address."),
        (details.meter, "meter: is not named. Give its serial number."),
        (report.first_run, "date: runs from a file have none. Give the day of the calibration."),
        (
            "".join(details.traceability).strip() or report.chain,
            "traceability: is missing. Name each reference and its certificate, here or in the rig.",
        ),
        (report.points, "points: no run counts. Make more runs, or take an excluded one back."),
    ):
        if not is_there:
            yield lack
    if limits and (limits.oiml_r49 or limits.max_error) and not any(point.limit for point in report.points):
        yield "limits: apply to no point. The runs need an error, and for OIML R 49 a volume flow from Q1 to Q4."
    if report.last_run and report.last_run > datetime.now(UTC) + timedelta(days=1):
        yield "date: is in the future. Correct it, or the rig's clock."
    if not all(any(given.sources or rig.inherited.get(name) for name, given in rig.inputs.items()) for rig in rigs):
        yield "rig: no input has a source of uncertainty. Give them their sources, and send the runs again."
    for point in report.points:
        found = point.results.get(report.judged or "")
        if found and report.judged and indication(report.judged, found.value) and not found.expanded_uncertainty:
            yield f"point {point.label}: has no uncertainty. Give the rig's inputs their sources."
