"""Sample events from HTTP through Kafka to stored, against aiokafka alone.

Ours: 200 rigs, each with a token and a connection, post as fast as they are answered. The clock runs from the first
post until PostgreSQL has the last event. Every service runs, so the stream is also searched for fills.

The rival: one process produces the very records that the gateway would, one an event, with the same keys, partitions,
acks and batch size, and then flushes. Another consumes them in a group and commits. The clock runs from the
first send until the last commit. Nothing is parsed or stored.

Each side's best of three counts, and each must deliver every event.
"""

import asyncio
import gc
import json
import logging
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks.cluster import LAB, Cluster, Sender, rig_config, running
from benchmarks.line import Line
from flowrig.events.samples import SampleBlock, type_of
from flowrig_platform.log.contract import Topic, key_for
from flowrig_platform.log.kafka_setup import client_options, ensure_topics, topic_name
from flowrig_platform.settings import Settings
from tools.processes import wait_for


class Load(NamedTuple):
    readings: int
    """In a block."""
    blocks: int
    """In a request."""
    requests: int
    """Of each rig."""
    rigs: int = 200


LOADS = (Load(5, 8, 16), Load(5, 200, 1), Load(10_000, 8, 1, rigs=50))
_REPEATS = 3
_LEVELS = {"scale": 112.4, "pulses": 0, "meter_pressure": 245, "air_pressure": 1004, "air_humidity": 45}
_LEVELS |= dict.fromkeys(("meter_temperature", "pipe_temperature", "air_temperature"), 22)

Event = dict[str, Any]


def measure() -> Iterator[Line]:
    logging.getLogger("aiokafka").setLevel(logging.ERROR)  # it warns until a new topic has its leaders
    with running() as cluster, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
        for number, load in enumerate(LOADS):
            rigs = [f"rig-{number}-{i}" for i in range(load.rigs)]
            cluster.register(rigs)
            ours, bare, count = [], [], load.rigs * load.requests * load.blocks
            for repeat in range(_REPEATS):
                events = _events(load, repeat)
                blocks = [SampleBlock.model_validate(event) for event in events]
                records = [(key_for(LAB, rig).encode(), b.addressed(LAB, rig)) for b in blocks for rig in rigs]
                settings = Settings(kafka=cluster.kafka.address, kafka_prefix=f"bare-{number}-{repeat}")
                gc.freeze()  # the rival is not to pay for collections among these objects
                bare.append(count / asyncio.run(_bare(settings, records, apart)))
                ours.append(count / _ours(cluster, rigs, events, load))
            stored = "SELECT count(*) FROM reduction_events WHERE rig = ANY(%s) AND kind <> 'rig_configured'"
            assert cluster.ask(stored, rigs) == _REPEATS * count
            size, share = np.mean([len(value) for _, value in records]), max(ours) / max(bare)
            yield Line(
                f"Sample events to stored: blocks of {load.readings:,} ({size:,.0f} bytes), {load.blocks} a request",
                f"{max(ours):,.0f} events/s; bare aiokafka {max(bare):,.0f}: {share:.2f} of it",
                "0.25 of it",
                share >= 0.25,
            )


def _events(load: Load, repeat: int) -> list[Event]:
    """A rig at rest, at 5 Hz. Each repeat goes on where the last has stopped."""
    random, inputs, events = np.random.default_rng(repeat), rig_config("rig")["inputs"], []
    each = load.requests * load.blocks // len(_LEVELS)
    for block in range(repeat * each, (repeat + 1) * each):
        start = datetime(2026, 3, 1, tzinfo=UTC) + timedelta(seconds=block * load.readings / 5)
        for name, level in _LEVELS.items():
            facts = {"id": f"{name}-{block}", "type": type_of(name), "channel": name, "unit": inputs[name].get("unit")}
            values = np.round(level + random.normal(0, 0.01, load.readings) * (level > 0), 3).tolist()
            offsets = (np.arange(load.readings) / 5).tolist()
            events.append(facts | {"time": start.isoformat(), "offsets": offsets, "values": values})
    return events


def _ours(cluster: Cluster, rigs: list[str], events: list[Event], load: Load) -> float:
    async def send(sender: Sender) -> None:
        with closing(sender):
            for body in bodies:
                assert await sender.post(body) == load.blocks

    async def send_all() -> None:
        await asyncio.gather(*map(send, senders))

    parts = [events[first : first + load.blocks] for first in range(0, len(events), load.blocks)]
    bodies = [json.dumps(part, separators=(",", ":")).encode() for part in parts]
    senders, last = [Sender(cluster, rig) for rig in rigs], cluster.last_position() + len(rigs) * len(events)
    began = time.perf_counter()
    asyncio.run(send_all())
    wait_for(lambda: cluster.last_position() >= last, "the events")
    return time.perf_counter() - began


async def _bare(settings: Settings, records: list[tuple[bytes, bytes]], apart: ProcessPoolExecutor) -> float:
    options, topic = client_options(settings), topic_name(settings, Topic.MEASUREMENTS)
    await ensure_topics(settings, options)
    async with AIOKafkaProducer(**options, acks="all", enable_idempotence=True, max_batch_size=262_144) as producer:
        partitions = await producer.partitions_for(topic)
        for partition in partitions:  # so that each has its leader and its reader before the clock starts
            await producer.send_and_wait(topic, b"", partition=partition)
        ours, theirs = multiprocessing.Pipe()
        consumed = apart.submit(_consume, options, topic, len(partitions), len(records), theirs)
        assert await asyncio.to_thread(ours.poll, 60)
        began = time.time()
        for key, value in records:
            await producer.send(topic, value, key)
        await producer.flush()
        return await asyncio.wrap_future(consumed) - began


def _consume(options: dict[str, Any], topic: str, early: int, timed: int, ready: Connection) -> float:
    """Says when it has the early records, and gives the time at which it had committed the timed ones."""

    async def read(consumer: Any, left: int) -> None:
        while left:
            left -= sum(map(len, (await consumer.getmany(timeout_ms=500)).values()))
            await consumer.commit()

    async def consume() -> float:
        own = {"group_id": topic, "enable_auto_commit": False, "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer(topic, **options, **own) as consumer, asyncio.timeout(90):
            await read(consumer, early)
            ready.send(True)
            await read(consumer, timed)
            return time.time()

    gc.freeze()
    return asyncio.run(consume())
