"""The gateway, wired."""

import uuid

from prometheus_client import Gauge
from sqlmodel import select

from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.samples import SampleBlock
from flowrig.rig.rig import Rig
from flowrig_gateway import rigs
from flowrig_gateway.routes import router
from flowrig_gateway.spool import ForgetReceipts
from flowrig_gateway.tables import TABLES, Identity, Spool
from flowrig_platform.consumer import Consumer
from flowrig_platform.database.engine import Database
from flowrig_platform.jobs import Job
from flowrig_platform.log.contract import EventLog, Topic
from flowrig_platform.outbox import Relay
from flowrig_platform.service import Service
from flowrig_platform.settings import Settings

CAPACITY = Gauge("flowrig_spool_capacity", "The depth at which a gateway refuses events.", ["service"])


def _jobs(settings: Settings, database: Database, log: EventLog) -> list[Job]:
    with database.write() as session:
        identity = session.exec(select(Identity)).first() or session.merge(Identity(id=uuid.uuid4().hex))
    CAPACITY.labels("gateway").set(settings.spool_events)
    return [
        Relay("gateway", database, Spool, log),
        Consumer("gateway", database, Spool, log, Topic.RIGS, rigs.learn, group=f"gateway-{identity.id}"),
        ForgetReceipts(database),
    ]


SERVICE = Service(
    "gateway", router, TABLES, _jobs, documents=(Rig, SampleBlock, Marker, DensityPairs), stands_alone=True
)
