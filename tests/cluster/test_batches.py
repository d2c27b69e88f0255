"""Batches on PostgreSQL and Kafka."""

import asyncio
import uuid
from contextlib import closing

import psycopg
import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from flowrig_platform.database.engine import is_outage
from flowrig_platform.log.contract import Record, Topic
from flowrig_platform.service import open_log
from flowrig_platform.settings import Settings
from flowrig_reduction.service import SERVICE
from flowrig_reduction.tables import ReductionOutbox
from tests.services.test_batches import assert_each_is_stored_once


@pytest.fixture
def database(postgres):
    with closing(SERVICE.open_database(Settings(database=postgres.create(f"t{uuid.uuid4().hex[:8]}")))) as opened:
        yield opened


def test_a_batch_from_many_rigs_stores_each_event_once(database):
    assert_each_is_stored_once(database)


def test_a_connection_lost_in_a_bulk_insert_is_an_outage_and_no_bad_record(database, postgres):
    def put(is_cut):
        with database.write() as session, psycopg.connect(postgres.url("postgres")) as other:
            if is_cut:
                other.execute(
                    "SELECT pg_terminate_backend(%s, 5000)", [session.scalar(text("SELECT pg_backend_pid()"))]
                )
            ReductionOutbox.put(session, [Record(Topic.RUNS, "key", b"\x00\\value")] * 10)

    with pytest.raises(DBAPIError) as raised:
        put(is_cut=True)
    assert is_outage(raised.value)
    put(is_cut=False)
    with database.read() as session:
        assert session.scalars(text("SELECT value FROM reduction_outbox")).all() == [b"\x00\\value"] * 10


def test_large_records_go_in_order_to_the_partitions_that_any_producer_would_choose(kafka):
    settings = Settings(kafka=kafka.address, kafka_prefix=uuid.uuid4().hex)
    topic, keys = f"{settings.kafka_prefix}.measurements", [f"lab/rig-{n}" for n in range(8)]
    values = [b"%d" % n * size for n, size in enumerate((10, 200_000, 200_000, 400_000, 10))]

    async def scenario():
        log = open_log(settings)
        await log.append([Record(Topic.MEASUREMENTS, key, value) for value in values for key in keys])
        await log.close()
        async with AIOKafkaProducer(bootstrap_servers=kafka.address) as producer:
            chosen = {key: (await producer.send_and_wait(topic, b"last", key.encode())).partition for key in keys}
        async with AIOKafkaConsumer(topic, bootstrap_servers=kafka.address, auto_offset_reset="earliest") as consumer:
            found = [await asyncio.wait_for(consumer.getone(), 30) for _ in range(len(keys) * (len(values) + 1))]
        for key, partition in chosen.items():
            own = [(record.partition, record.value) for record in found if record.key == key.encode()]
            assert own == [(partition, value) for value in [*values, b"last"]]

    asyncio.run(scenario())
