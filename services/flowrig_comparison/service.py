"""The comparison service, wired."""

from fastapi import APIRouter

from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Protocol
from flowrig_comparison import routes
from flowrig_comparison.certificates import keep
from flowrig_comparison.tables import TABLES, ComparisonOutbox
from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings
from flowrig_platform.web.turns import IN_TURN


def _jobs(_: Settings, database: Database, log: EventLog) -> list[Job]:
    return [
        Consumer("comparison", database, ComparisonOutbox, log, Topic.CERTIFICATES, keep),
        Relay("comparison", database, ComparisonOutbox, log),
    ]


router = APIRouter()
router.include_router(routes.router, dependencies=IN_TURN)

SERVICE = Service("comparison", router, TABLES, _jobs, documents=[Protocol, Entry])
