"""The gateway, wired."""

import uuid

from fastapi import APIRouter
from prometheus_client import Gauge
from sqlmodel import select

from flowrig.events.markers import Marker
from flowrig.events.pairs import DensityPairs
from flowrig.events.samples import SampleBlock
from flowrig.rig.rig import Rig
from flowrig_gateway import bench_routes, rigs, routes
from flowrig_gateway.bench.file import BenchFile, load_bench
from flowrig_gateway.control.sequence import Sequence
from flowrig_gateway.instruments import Instruments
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


def _bench_file(settings: Settings) -> BenchFile | None:
    return load_bench(settings.instruments) if settings.instruments else None


def _jobs(settings: Settings, database: Database, log: EventLog) -> list[Job]:
    with database.write() as session:
        identity = session.exec(select(Identity)).first() or session.merge(Identity(id=uuid.uuid4().hex))
    CAPACITY.labels("gateway").set(settings.spool_events)
    file = _bench_file(settings)
    return [
        *([Instruments(file, settings, database, log)] if file else []),
        Relay("gateway", database, Spool, log),
        Consumer("gateway", database, Spool, log, Topic.RIGS, rigs.learn, group=f"gateway-{identity.id}"),
        ForgetReceipts(database),
    ]


router = APIRouter()
router.include_router(routes.router)
router.include_router(bench_routes.router)

SERVICE = Service(
    "gateway",
    router,
    TABLES,
    _jobs,
    documents=(Rig, SampleBlock, Marker, DensityPairs, Sequence),
    check=_bench_file,
    stands_alone=True,
    shortcuts=routes.SHORTCUTS,
)
