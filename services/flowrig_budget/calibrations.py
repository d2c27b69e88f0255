"""Calibrations: runs that belong together, and their points."""

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from pydantic import TypeAdapter
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from flowrig.certificates.report import CountedRun
from flowrig.certificates.runs import Member
from flowrig.events.reduced import RunReduced
from flowrig.points import group_by_flow, repeats_of
from flowrig.results import Meter, Point, Simulated, with_monte_carlo
from flowrig.stored import BudgetedRun, Calibration, CalibrationFacts, stored_id
from flowrig.uncertainty.monte_carlo import Sampling
from flowrig_budget.acts import Acts
from flowrig_budget.tables import BudgetRow, CalibrationRow, SimulationRow, key_of

SIMULATED = TypeAdapter(Simulated)

T = TypeVar("T", BudgetedRun, Point)


def _runs(lab: str, calibration: str) -> SelectOfScalar[BudgetRow]:
    query = select(BudgetRow).where(BudgetRow.lab == lab, BudgetRow.calibration == calibration, col(BudgetRow.stands))
    return query.order_by(col(BudgetRow.time), col(BudgetRow.label), col(BudgetRow.run))


def _facts(run: BudgetedRun, acts: Acts) -> CalibrationFacts:
    meter = Meter(**acts.details.meter.model_dump()) if acts.details.meter else run.meter
    return CalibrationFacts(id=run.calibration, rig=run.rig, time=run.time, meter=meter, file=run.file)


def refresh(session: Session, lab: str, calibration: str) -> None:
    """Makes the calibration's entry in the list follow its runs, and its Monte Carlo due."""
    if first := session.exec(_runs(lab, calibration).limit(1)).first():
        facts = _facts(BudgetedRun.model_validate_json(first.shown), Acts(session, lab, calibration))
        shown = facts.model_dump_json()
        session.merge(
            CalibrationRow(
                lab=lab,
                id=facts.id,
                rig=facts.rig,
                time=first.time,
                serial=facts.meter.serial if facts.meter else None,
                shown=shown,
                due_at=time.time(),
            )
        )
    elif row := session.get(CalibrationRow, (lab, calibration)):
        session.delete(row)


def _simulations(session: Session, lab: str, keys: Iterable[str]) -> dict[str, str]:
    query = select(SimulationRow.key, SimulationRow.results).where(SimulationRow.lab == lab)
    return dict(session.exec(query.where(col(SimulationRow.key).in_(list(keys)))).all())


def _with(found: T, simulated: str | None) -> T:
    return found.model_copy(
        update={"results": with_monte_carlo(found.results, SIMULATED.validate_json(simulated or "{}"))}
    )


def shown_budget(session: Session, row: BudgetRow) -> BudgetedRun:
    return _with(BudgetedRun.model_validate_json(row.shown), _simulations(session, row.lab, [row.key]).get(row.key))


def unsimulated_runs(session: Session, lab: str, calibration: str) -> dict[str, tuple[str, int]]:
    """By its key, the id and the revision of each run that has no Monte Carlo. No run is read for this."""
    ids = _runs(lab, calibration).with_only_columns(col(BudgetRow.run), col(BudgetRow.revision))
    runs = {key_of(run, revision): (run, revision) for run, revision in session.connection().execute(ids)}
    done = select(SimulationRow.key).where(SimulationRow.lab == lab, col(SimulationRow.key).in_(list(runs)))
    for key in session.exec(done):
        del runs[key]
    return runs


class Members:
    """A calibration's runs and points. A Monte Carlo is kept under a key that names the revisions that it is of."""

    def __init__(self, session: Session, lab: str, calibration: str) -> None:
        self.rows = session.exec(_runs(lab, calibration)).all()
        evaluated = group_by_flow([RunReduced.model_validate_json(row.event).evaluated() for row in self.rows])
        self._runs = {row.key: run for row, run in zip(self.rows, evaluated, strict=True)}
        keys = {id(run): key for key, run in self._runs.items()}
        self.acts = Acts(session, lab, calibration)
        self.stored = [BudgetedRun.model_validate_json(row.shown) for row in self.rows]
        self.members = [
            Member.stored_as(run, s, self.acts.excluded.get(s.id))
            for run, s in zip(evaluated, self.stored, strict=True)
        ]
        repeats = repeats_of([member.run for member in self.members if member.counts])
        self._points = {stored_id([keys[id(run)] for run in each.runs]): each for each in repeats}
        self._simulated = _simulations(session, lab, [*self._runs, *self._points])

    @property
    def counted(self) -> list[CountedRun]:
        return [
            CountedRun(id=row.run, revision=row.revision, point=member.run.observation.point or "")
            for row, member in zip(self.rows, self.members, strict=True)
            if member.counts
        ]

    def unsimulated(self) -> dict[str, Callable[[Sampling], Simulated]]:
        """Runs first."""
        everything = {key: run.simulate for key, run in self._runs.items()}
        everything |= {key: repeats.simulate for key, repeats in self._points.items()}
        return {key: simulate for key, simulate in everything.items() if key not in self._simulated}

    def calibration(self) -> Calibration:
        runs = [
            _with(run, self._simulated.get(row.key)).model_copy(update={"point": self._runs[row.key].observation.point})
            for row, run in zip(self.rows, self.stored, strict=True)
        ]
        points = [_with(repeats.point(), self._simulated.get(key)) for key, repeats in self._points.items()]
        return Calibration(
            **dict(_facts(runs[0], self.acts)),
            excluded={id_: act.reason or "" for id_, act in self.acts.excluded.items()},
            runs=runs,
            points=points,
            monte_carlo_pending=bool(self.unsimulated()),
        )
