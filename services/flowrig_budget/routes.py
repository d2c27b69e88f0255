"""The budget service's routes."""

from typing import Annotated

from fastapi import APIRouter, Query
from sqlmodel import select

from flowrig.documents import Name, Text
from flowrig.stored import BudgetedRun, Calibration, CalibrationFacts
from flowrig_budget import certificate_routes, plans, recall_routes, reference_routes, report_routes
from flowrig_budget.calibrations import shown_budget
from flowrig_budget.drafts import members_of
from flowrig_budget.serving import Db
from flowrig_budget.tables import CalibrationRow
from flowrig_platform.web.access import Reader
from flowrig_platform.web.pages import Page, Paging
from flowrig_platform.web.requests import RevisionNumber, RigFilter
from flowrig_platform.web.turns import IN_TURN

router = APIRouter()
for part in (plans, report_routes, certificate_routes, reference_routes, recall_routes):
    router.include_router(part.router, dependencies=IN_TURN)


@router.get("/v1/budgets/{id}")
def get_budget(caller: Reader, id: Name, db: Db, revision: RevisionNumber = None) -> BudgetedRun:
    """The run with this id, with its uncertainties. The Monte Carlo joins them when it has run."""
    with db.read() as session:
        return shown_budget(session, report_routes.budget_row(session, caller.lab, id, revision))


@router.get("/v1/calibrations")
def list_calibrations(
    caller: Reader,
    paging: Paging,
    db: Db,
    rig: RigFilter = None,
    serial: Annotated[Text | None, Query(description="Only those of the meter with this serial number.")] = None,
    id: Annotated[Name | None, Query(description="Only this one, once it has a run.")] = None,
    newest_first: Annotated[bool, Query(description="Keep it the same for every page.")] = False,
) -> Page[CalibrationFacts]:
    """The lab's calibrations, oldest first."""
    filters = (CalibrationRow.rig, rig), (CalibrationRow.serial, serial), (CalibrationRow.id, id)
    query = select(CalibrationRow).where(CalibrationRow.lab == caller.lab, *(key == x for key, x in filters if x))
    with db.read() as session:
        rows, cursor = paging.fetch(session, query, CalibrationRow.time, CalibrationRow.id, falling=newest_first)
    return Page(items=[CalibrationFacts.model_validate_json(row.shown) for row in rows], next=cursor)


@router.get("/v1/calibrations/{id}", dependencies=IN_TURN)
def get_calibration(caller: Reader, id: Name, db: Db) -> Calibration:
    """A calibration's runs and points, with their uncertainties."""
    with db.read() as session:
        return members_of(session, caller.lab, id).calibration()
