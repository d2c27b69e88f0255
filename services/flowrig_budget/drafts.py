"""The report of a stored calibration or run, as it stands now."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

from fastapi import HTTPException
from sqlmodel import Session, col, func, select

from flowrig.certificates.details import Details, Lab
from flowrig.certificates.draft import Dates, calibration_report, run_report
from flowrig.certificates.points import drift_since
from flowrig.certificates.report import Report
from flowrig.certificates.runs import Member
from flowrig.clock import to_datetime
from flowrig.errors import InputError
from flowrig.events.markers import MeterName
from flowrig.events.reduced import RunReduced
from flowrig.files import limits
from flowrig.stored import BudgetedRun
from flowrig_budget.acts import Acts
from flowrig_budget.budgets import was_live
from flowrig_budget.calibrations import Members, shown_budget
from flowrig_budget.recalls import uncorrected
from flowrig_budget.tables import BudgetRow, CalibrationRow, LabRow

SOON = "One that has just been reduced takes a moment to get here."
MOST_RUNS, MOST_REPORTED = limits.READ_RUNS, limits.REPORTED_RUNS
_EARLIER, _COMPUTED, _LOOKED_AT = 5, 20, 200


def no_calibration() -> HTTPException:
    return HTTPException(404, f"There is no such calibration. {SOON}")


def _standing(lab: str, id_: str) -> list[Any]:
    return [BudgetRow.lab == lab, BudgetRow.calibration == id_, col(BudgetRow.stands)]


def size_of(session: Session, lab: str, id_: str) -> int:
    return session.exec(select(func.count()).select_from(BudgetRow).where(*_standing(lab, id_))).one()


def _refuse_over(most: int, session: Session, lab: str, id_: str) -> None:
    if (size := size_of(session, lab, id_)) > most:
        mend = "Read them from /v1/runs and /v1/budgets, or send them in parts."
        raise InputError(f"the calibration {id_} has {size:,} runs, and this takes {most:,} at most. {mend}")


def members_of(session: Session, lab: str, id_: str, most: int = MOST_RUNS) -> Members:
    _refuse_over(most, session, lab, id_)
    if not (found := Members(session, lab, id_)).members:
        raise no_calibration()
    return found


def profile_of(session: Session, lab: str) -> Lab | None:
    row = session.get(LabRow, lab)
    return Lab.model_validate_json(row.profile) if row else None


def _details(session: Session, lab: str, acts: Acts) -> Details:
    return acts.details.model_copy(update={"lab": acts.details.lab or profile_of(session, lab)})


def _dates(session: Session, lab: str, runs: list[BudgetedRun]) -> Dates:
    """A file's runs may be dated by its upload, which is not the day of the calibration."""
    return (runs[0].time, runs[-1].time) if was_live(session, lab, runs[0].id) else None


def days_of(session: Session, lab: str, found: Members) -> list[date]:
    """Of its first and last run, as far as they are known."""
    return [time.date() for time in _dates(session, lab, found.stored) or ()] or [
        *filter(None, [found.acts.details.date])
    ]


def _alone(session: Session, lab: str, found: Members, **instead: object) -> Report:
    details = _details(session, lab, found.acts).model_copy(update=instead)
    report = calibration_report(found.members, details, _dates(session, lab, found.stored))
    return report.model_copy(update={"history": found.acts.history})


def is_same_meter(one: MeterName | None, other: MeterName | None) -> bool:
    return one is not None and other is not None and one.may_be(other)


def _with_drift(session: Session, lab: str, id_: str, now: Report, time: datetime) -> Report:
    """By the day of each earlier one, whenever it was sent; and since the last adjustment, which is no drift."""
    if now.details.meter is None or now.details.condition == "as_left":
        return now
    query = select(CalibrationRow).where(
        CalibrationRow.lab == lab, CalibrationRow.serial == now.details.meter.serial, CalibrationRow.id != id_
    )
    before = {}
    for row in session.exec(query.order_by(col(CalibrationRow.time).desc()).limit(_LOOKED_AT)).all():
        details, received = Acts(session, lab, row.id).details, to_datetime(row.time)
        day = _first_run(session, row, details) or received
        if (day, received) < (now.first_run or time, time):
            before[day, details.condition == "as_left", received] = row.id
    found, warnings = list[tuple[str, datetime, Report]](), list(now.warnings)
    for (day, is_adjusted, _), other in sorted(before.items(), reverse=True)[:_COMPUTED]:
        if size_of(session, lab, other) > MOST_REPORTED:
            warnings.append(
                f"No drift is stated since {day:%Y-%m-%d}: that calibration has over {MOST_REPORTED:,} runs."
            )
            if is_adjusted:
                break
            continue
        then = _alone(session, lab, Members(session, lab, other))
        if is_same_meter(now.details.meter, then.details.meter) and then.simulated == now.simulated:
            found.insert(0, (other, day, then))
            if is_adjusted or len(found) == _EARLIER:
                break
    return now.model_copy(update={"drift": list(drift_since(now, found)), "warnings": warnings})


def _first_run(session: Session, row: CalibrationRow, details: Details) -> datetime | None:
    """What its report would say, from its first run alone."""
    query = select(BudgetRow.shown).where(*_standing(row.lab, row.id))
    first = session.exec(query.order_by(col(BudgetRow.time), col(BudgetRow.label), col(BudgetRow.run)).limit(1)).first()
    if first and (dates := _dates(session, row.lab, [BudgetedRun.model_validate_json(first)])):
        return dates[0]
    return datetime.combine(details.date, datetime.min.time(), UTC) if details.date else None


def draft_of(session: Session, lab: str, id_: str) -> Report:
    found = members_of(session, lab, id_, MOST_REPORTED)
    report = _alone(session, lab, found)
    counted = [member.of_meter(report.details.position).run for member in found.members if member.counts]
    recalled = uncorrected(session, lab, counted, (report.last_run or found.stored[-1].time).date())
    report = report.model_copy(update={"unfit": [*report.unfit, *recalled]})
    report = _with_drift(session, lab, id_, report, found.stored[0].time)
    more: dict[str, object] = {}
    if before := report.details.as_found:
        _refuse_over(MOST_REPORTED, session, lab, before)
        members = Members(session, lab, before)
        then = _alone(session, lab, members, limits=report.details.limits) if members.members else None
        if lack := _why_not_as_found(report, then):
            more["unfit"] = [*report.unfit, f"as_found: {lack}. Name the calibration before the adjustment."]
        elif then:
            warnings = [*report.warnings, *(f"As found: {note}" for note in _notes(before, then))]
            more |= {"as_found": then.points, "as_found_runs": members.counted}
            more |= {"simulated": report.simulated or then.simulated, "warnings": warnings}
    return report.model_copy(update=more)


def _notes(id_: str, then: Report) -> Iterator[str]:
    yield f"calibration {id_} of {then.first_run:%Y-%m-%d}, on the rig {then.rig}."
    yield from then.warnings
    yield from (f"corrected by the recall {id_}." for id_ in dict.fromkeys(id_ for r in then.runs for id_ in r.recalls))
    yield from (f"run {r.label} was excluded by {r.excluded.by}: {r.excluded.reason}" for r in then.runs if r.excluded)


def _why_not_as_found(report: Report, then: Report | None) -> str | None:
    if then is None:
        return "there is no such calibration"
    if not is_same_meter(report.details.meter, then.details.meter):
        return "that calibration does not name the same meter"
    if then.details.condition != "as_found":
        return "that calibration is itself as left"
    if not then.first_run or (report.first_run and then.first_run.date() > report.first_run.date()):
        return "that calibration has no date, or a later one"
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
