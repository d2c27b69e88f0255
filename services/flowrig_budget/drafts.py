"""The report of a stored calibration or run, as it stands now."""

from collections.abc import Iterator
from datetime import datetime

from fastapi import HTTPException
from sqlmodel import Session, col, select

from flowrig.certificates.details import Details, Lab
from flowrig.certificates.draft import Dates, calibration_report, run_report
from flowrig.certificates.points import drift_since
from flowrig.certificates.report import Report
from flowrig.certificates.runs import Member
from flowrig.clock import to_datetime
from flowrig.events.markers import MeterName
from flowrig.events.reduced import RunReduced
from flowrig.stored import BudgetedRun
from flowrig_budget.acts import Acts
from flowrig_budget.calibrations import Members, shown_budget
from flowrig_budget.tables import BudgetRow, CalibrationRow, LabRow

SOON = "One that has just been reduced takes a moment to get here."
_EARLIER, _LOOKED_AT = 5, 20


def members_of(session: Session, lab: str, id_: str) -> Members:
    if not (found := Members(session, lab, id_)).members:
        raise HTTPException(404, f"There is no such calibration. {SOON}")
    return found


def profile_of(session: Session, lab: str) -> Lab | None:
    row = session.get(LabRow, lab)
    return Lab.model_validate_json(row.profile) if row else None


def _details(session: Session, lab: str, acts: Acts) -> Details:
    return acts.details.model_copy(update={"lab": acts.details.lab or profile_of(session, lab)})


def _dates(session: Session, lab: str, runs: list[BudgetedRun]) -> Dates:
    """A file's runs may be dated by its upload, which is not the day of the calibration."""
    first = session.get(BudgetRow, (lab, runs[0].id, 1))
    return (runs[0].time, runs[-1].time) if first and RunReduced.model_validate_json(first.event).ended_at else None


def _alone(session: Session, lab: str, found: Members) -> Report:
    report = calibration_report(found.members, _details(session, lab, found.acts), _dates(session, lab, found.stored))
    return report.model_copy(update={"history": found.acts.history})


def _is_same(one: MeterName | None, other: MeterName | None) -> bool:
    """By the serial number, unless both name a maker or a model and these differ."""
    if one is None or other is None or one.serial != other.serial:
        return False
    return all(a is None or b is None or a == b for a, b in ((one.maker, other.maker), (one.model, other.model)))


def _earlier(
    session: Session, lab: str, id_: str, now: Report, time: datetime
) -> Iterator[tuple[str, datetime, Report]]:
    """By the day of each calibration, whenever its file was sent."""
    serial = now.details.meter.serial if now.details.meter else ""
    query = select(CalibrationRow).where(CalibrationRow.lab == lab, CalibrationRow.serial == serial)
    for row in session.exec(
        query.where(CalibrationRow.id != id_).order_by(col(CalibrationRow.time).desc()).limit(_LOOKED_AT)
    ):
        then = _alone(session, lab, Members(session, lab, row.id))
        received = to_datetime(row.time)
        is_earlier = (then.first_run or received, received) < (now.first_run or time, time)
        if is_earlier and _is_same(now.details.meter, then.details.meter) and then.simulated == now.simulated:
            yield row.id, then.first_run or received, then


def draft_of(session: Session, lab: str, id_: str) -> Report:
    found = members_of(session, lab, id_)
    report = _alone(session, lab, found)
    earlier = sorted(_earlier(session, lab, id_, report, found.stored[0].time), key=lambda each: each[1])[-_EARLIER:]
    more: dict[str, object] = {"drift": list(drift_since(report, earlier))}
    if before := report.details.as_found:
        members = Members(session, lab, before)
        then = _alone(session, lab, members) if members.members else None
        if lack := _why_not_as_found(report, then):
            more["unfit"] = [*report.unfit, f"as_found: {lack}. Name the calibration before the adjustment."]
        elif then:
            more |= {"as_found": then.points, "simulated": report.simulated or then.simulated}
    return report.model_copy(update=more)


def _why_not_as_found(report: Report, then: Report | None) -> str | None:
    if then is None:
        return "there is no such calibration"
    if not _is_same(report.details.meter, then.details.meter):
        return "that calibration does not name the same meter"
    units = [{name: x.unit for point in each.points for name, x in point.results.items()} for each in (report, then)]
    if then.details.position != report.details.position or any(
        units[0].get(n) != units[1].get(n) for n in report.headline
    ):
        return "that calibration has other results, so the two cannot share a table"
    return None


def run_draft(session: Session, row: BudgetRow) -> Report:
    stored, acts = shown_budget(session, row), Acts(session, row.lab, row.calibration)
    member = Member.stored_as(RunReduced.model_validate_json(row.event).evaluated(), stored, acts.excluded.get(row.run))
    return run_report(member, stored.results, _details(session, row.lab, acts), _dates(session, row.lab, [stored]))
