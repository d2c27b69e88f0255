"""Calibrations: runs that belong together, and their points."""

from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from flowrig.events.reduced import RunReduced
from flowrig.points import group_by_flow, points_of
from flowrig.stored import BudgetedRun, Calibration, CalibrationFacts
from flowrig_budget.tables import BudgetRow, CalibrationRow


def _runs(lab: str, calibration: str) -> SelectOfScalar[BudgetRow]:
    query = select(BudgetRow).where(BudgetRow.lab == lab, BudgetRow.calibration == calibration, col(BudgetRow.stands))
    return query.order_by(col(BudgetRow.time), col(BudgetRow.label), col(BudgetRow.run))


def _facts(run: BudgetedRun) -> CalibrationFacts:
    return CalibrationFacts(id=run.calibration, rig=run.rig, time=run.time, meter=run.meter, file=run.file)


def refresh(session: Session, lab: str, calibration: str) -> None:
    """Makes the calibration's entry in the list follow its runs."""
    if first := session.exec(_runs(lab, calibration).limit(1)).first():
        facts = _facts(BudgetedRun.model_validate_json(first.shown))
        session.merge(
            CalibrationRow(lab=lab, id=facts.id, rig=facts.rig, time=first.time, shown=facts.model_dump_json())
        )
    elif row := session.get(CalibrationRow, (lab, calibration)):
        session.delete(row)


def calibration_of(session: Session, lab: str, calibration: str) -> Calibration | None:
    rows = session.exec(_runs(lab, calibration)).all()
    if not rows:
        return None
    grouped = group_by_flow([RunReduced.model_validate_json(row.event).evaluated() for row in rows])
    runs = [
        BudgetedRun.model_validate_json(row.shown).model_copy(update={"point": run.observation.point})
        for row, run in zip(rows, grouped, strict=True)
    ]
    return Calibration(**dict(_facts(runs[0])), runs=runs, points=points_of(grouped))
