"""The budget service, wired."""

from flowrig.certificates.details import Details, Lab
from flowrig.traceability.recall import Recall
from flowrig_budget.certificates import Approval
from flowrig_budget.plans import PlanRequest
from flowrig_budget.reference_routes import ReferenceRequest
from flowrig_budget.report_routes import Exclusion
from flowrig_budget.routes import router
from flowrig_budget.simulations import Simulate
from flowrig_budget.tables import TABLES, BudgetOutbox
from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings


def _jobs(settings: Settings, database: Database, log: EventLog) -> list[Job]:
    simulate = Simulate(database)
    return [
        Consumer("budget", database, BudgetOutbox, log, Topic.RUNS, simulate.budgets_first),
        *([simulate] if settings.monte_carlo else []),
        Relay("budget", database, BudgetOutbox, log),
    ]


SERVICE = Service(
    "budget",
    router,
    TABLES,
    _jobs,
    documents=[PlanRequest, Details, Lab, Exclusion, Approval, Recall, ReferenceRequest],
)
