"""The comparison service, wired."""

from flowrig.comparison.inputs import Entry
from flowrig.comparison.protocol import Protocol
from flowrig_comparison.certificates import keep
from flowrig_comparison.routes import router
from flowrig_comparison.tables import TABLES, ComparisonOutbox
from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings


def _jobs(_: Settings, database: Database, log: EventLog) -> list[Job]:
    return [
        Consumer("comparison", database, ComparisonOutbox, log, Topic.CERTIFICATES, keep),
        Relay("comparison", database, ComparisonOutbox, log),
    ]


SERVICE = Service("comparison", router, TABLES, _jobs, documents=[Protocol, Entry])
