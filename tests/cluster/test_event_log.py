"""One contract, on both logs."""

import asyncio
import time
import uuid
from contextlib import asynccontextmanager

import pytest
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from flowrig_platform.log.contract import Record, Topic
from flowrig_platform.service import open_log
from flowrig_platform.settings import Settings
from tools.processes import wait_for

RECORDS = [Record(Topic.MEASUREMENTS, f"lab/rig-{n % 5}", f"{n:04} é".encode()) for n in range(1200)]


@pytest.fixture(params=["embedded", "kafka"])
def settings(request, tmp_path):
    broker = request.getfixturevalue("kafka").address if request.param == "kafka" else None
    return Settings(data=tmp_path, kafka=broker, kafka_prefix=uuid.uuid4().hex)


@asynccontextmanager
async def member(settings, group="one", appending=()):
    """A log opened anew, as after a restart."""
    log = open_log(settings)
    subscription = log.subscribe(Topic.MEASUREMENTS, group, lambda: None)
    try:
        if appending:
            await log.append(appending)
        yield subscription
    finally:
        await subscription.close()
        await log.close()


async def read(subscription, count):
    found, deadline = [], time.monotonic() + 30
    while len(found) < count and time.monotonic() < deadline:
        found += await subscription.poll()
    return sorted([*found, *await subscription.poll()], key=lambda record: record.key)


def by_key(records):
    return sorted(records, key=lambda record: record.key)


def test_records_come_whole_once_and_in_order_for_each_key(settings):
    async def scenario():
        async with member(settings, appending=[*RECORDS, Record(Topic.RUNS, "lab/rig-0", b"other")]) as subscription:
            assert await read(subscription, len(RECORDS)) == by_key(RECORDS)
            assert await subscription.lag() == 0

    asyncio.run(scenario())


def test_what_is_not_committed_comes_again_and_groups_are_apart(settings):
    async def scenario():
        async with member(settings, appending=RECORDS[:10]) as subscription:
            await read(subscription, 10)
            await subscription.commit()
        async with member(settings, appending=RECORDS[10:20]) as subscription:
            assert await subscription.lag() == 10
            assert await read(subscription, 10) == by_key(RECORDS[10:20])
        async with member(settings) as subscription:
            assert await read(subscription, 10) == by_key(RECORDS[10:20])
        async with member(settings, group="two") as subscription:
            assert await read(subscription, 20) == by_key(RECORDS[:20])

    asyncio.run(scenario())


def test_topics_are_made_with_their_partitions_and_retention(cluster, kafka):
    async def describe(topic):
        admin = AIOKafkaAdminClient(bootstrap_servers=kafka.address)
        await admin.start()
        try:
            (about,) = await admin.describe_topics([topic])
            (answer,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, topic)])
        finally:
            await admin.close()
        return len(about["partitions"]), {entry[0]: entry[1] for entry in answer.resources[0][4]}["retention.ms"]

    wait_for(lambda: cluster.metric("reduction", "flowrig_job_ok", task="consume"), "the topics")
    found = [asyncio.run(describe(cluster.topic(name))) for name in ("measurements", "rigs")]
    assert found == [(12, str(30 * 86_400_000)), (1, "-1")]
