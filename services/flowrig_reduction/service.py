"""The reduction service, wired."""

from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings
from flowrig_reduction.ingest import ingest
from flowrig_reduction.routes import router
from flowrig_reduction.settle import Settle
from flowrig_reduction.staleness import WatchChannels
from flowrig_reduction.tables import TABLES, ReductionOutbox


def _jobs(settings: Settings, database: Database, log: EventLog) -> list[Job]:
    return [
        Consumer("reduction", database, ReductionOutbox, log, Topic.MEASUREMENTS, ingest),
        Settle(database, settings.grace_seconds),
        Relay("reduction", database, ReductionOutbox, log),
        WatchChannels(database),
    ]


SERVICE = Service("reduction", router, TABLES, _jobs)
