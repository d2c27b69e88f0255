"""The properties service, wired."""

from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings
from flowrig_properties.curves import is_wanted, keep
from flowrig_properties.routes import PROPERTIES, router
from flowrig_properties.tables import TABLES, PropertiesOutbox


def _jobs(_: Settings, database: Database, log: EventLog) -> list[Job]:
    return [
        Consumer("properties", database, PropertiesOutbox, log, Topic.MEASUREMENTS, keep, is_wanted=is_wanted),
        Relay("properties", database, PropertiesOutbox, log),
    ]


SERVICE = Service("properties", router, TABLES, _jobs, documents=[kind for kind, _ in PROPERTIES.values()])
