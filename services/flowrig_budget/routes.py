"""The budget service's routes."""

from fastapi import APIRouter
from sqlmodel import select

from flowrig.documents import Name
from flowrig.stored import BudgetedRun, Calibration, CalibrationFacts
from flowrig_budget import certificate_routes, plans, recall_routes, reference_routes, report_routes
from flowrig_budget.calibrations import shown_budget
from flowrig_budget.drafts import members_of
from flowrig_budget.serving import Db
from flowrig_budget.tables import CalibrationRow
from flowrig_platform.web.access import Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import RevisionNumber, RigFilter

router = APIRouter()
for part in (plans, report_routes, certificate_routes, reference_routes, recall_routes):
    router.include_router(part.router)


@router.get("/v1/budgets/{id}")
def get_budget(caller: Reader, id: Name, db: Db, revision: RevisionNumber = None) -> BudgetedRun:
    """The run with this id, with its uncertainties. The Monte Carlo joins them when it has run."""
    with db.read() as session:
        return shown_budget(session, report_routes.budget_row(session, caller.lab, id, revision))


@router.get("/v1/calibrations")
def list_calibrations(caller: Reader, paging: Paging, db: Db, rig: RigFilter = None) -> Page[CalibrationFacts]:
    """The lab's calibrations, oldest first."""
    query = select(CalibrationRow).where(
        CalibrationRow.lab == caller.lab, *([CalibrationRow.rig == rig] if rig else [])
    )
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, CalibrationRow.time, CalibrationRow.id)
    return Page(items=[CalibrationFacts.model_validate_json(row.shown) for row in rows], next=cursor)


@router.get("/v1/calibrations/{id}")
def get_calibration(caller: Reader, id: Name, db: Db) -> Calibration:
    """A calibration's runs and points, with their uncertainties."""
    with db.read() as session:
        return members_of(session, caller.lab, id).calibration()
