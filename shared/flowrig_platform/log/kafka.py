"""The event log on Apache Kafka."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError
from aiokafka.partitioner import DefaultPartitioner

from flowrig_platform.log.contract import Record, Subscription, Topic
from flowrig_platform.log.isolated import Isolated
from flowrig_platform.log.kafka_setup import client_options, ensure_topics, topic_name
from flowrig_platform.settings import Settings

logger = logging.getLogger(__name__)

_STALLED = 30.0
_BROKERS_TIME = 1


class KafkaLog:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._options = settings, client_options(settings)
        self._producer = Isolated(self._make_producer)
        self._turn = asyncio.Lock()
        self.clock_lead: float | None = None

    async def _make_producer(self) -> Any:
        await ensure_topics(self._settings, self._options)
        return AIOKafkaProducer(**self._options, acks="all", enable_idempotence=True, max_batch_size=262_144)

    async def append(self, records: Sequence[Record]) -> None:
        async def send(producer: Any) -> None:
            began = time.monotonic()
            shares = await self._by_partition(producer, records)
            last = (await asyncio.gather(*(_send(producer, *where, share) for where, share in shares.items())))[-1]
            if last and last.timestamp_type == _BROKERS_TIME and time.monotonic() - began < 0.5:
                self.clock_lead = last.timestamp / 1000 - time.monotonic()

        async with self._turn:
            await self._producer.call(send)

    async def _by_partition(self, producer: Any, records: Sequence[Record]) -> dict[tuple[str, int], list[Record]]:
        """Each where the producer's own `send` would put it."""
        shares: dict[tuple[str, int], list[Record]] = {}
        share_of: dict[tuple[Topic, str], list[Record]] = {}
        for record in records:
            if (share := share_of.get((record.topic, record.key))) is None:
                topic = topic_name(self._settings, record.topic)
                partitions = sorted(await producer.partitions_for(topic))
                partition = DefaultPartitioner()(record.key.encode(), partitions, partitions)
                share = share_of[record.topic, record.key] = shares.setdefault((topic, partition), [])
            share.append(record)
        return shares

    def subscribe(self, topic: Topic, group: str, wake: Callable[[], None]) -> Subscription:
        return _Member(self._settings, self._options, topic, group, wake)

    async def close(self) -> None:
        await self._producer.close()


async def _send(producer: Any, topic: str, partition: int, records: list[Record]) -> Any:
    """In order, as whole batches, which costs far less than a future for each record. Gives the last one's receipt."""
    batch, queued = producer.create_batch(), []
    for record in records:
        while batch.append(key=record.key.encode(), value=record.value, timestamp=None) is None:  # it is full
            queued.append(await producer.send_batch(batch, topic, partition=partition))
            batch = producer.create_batch()
    queued.append(await producer.send_batch(batch, topic, partition=partition))
    return (await asyncio.gather(*queued))[-1]


class _Member:
    def __init__(
        self, settings: Settings, options: dict[str, Any], topic: Topic, group: str, wake: Callable[[], None]
    ) -> None:
        self._settings, self._options, self._topic, self._group, self._wake = settings, options, topic, group, wake
        self._consumer = Isolated(self._make)
        self._polled: dict[TopicPartition, int] = {}
        self._progress = time.monotonic()

    async def _make(self) -> Any:
        await ensure_topics(self._settings, self._options)
        self._polled, self._progress = {}, time.monotonic()
        return AIOKafkaConsumer(
            topic_name(self._settings, self._topic),
            **self._options,
            group_id=f"{self._settings.kafka_prefix}.{self._group}",
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            heartbeat_interval_ms=1000,
            fetch_max_bytes=8 << 20,
            fetch_max_wait_ms=200,
        )

    async def poll(self) -> Sequence[Record]:
        batches = await self._consumer.call(lambda consumer: consumer.getmany(timeout_ms=500, max_records=2000))
        self._wake()  # the poll itself is the wait
        self._polled |= {partition: records[-1].offset + 1 for partition, records in batches.items()}
        if batches:
            self._progress = time.monotonic()
        fetched = [record for records in batches.values() for record in records]
        return [Record(self._topic, (r.key or b"").decode(errors="replace"), r.value or b"") for r in fetched]

    async def commit(self) -> None:
        await self._consumer.call(self._commit)

    async def _commit(self, consumer: Any) -> None:
        ours = {partition: offset for partition, offset in self._polled.items() if partition in consumer.assignment()}
        self._polled, self._progress = {}, time.monotonic()
        try:
            if ours:
                await consumer.commit(ours)
        except (CommitFailedError, IllegalStateError):
            logger.info("the group changed before a commit; its records will come again")

    async def lag(self) -> int:
        return await self._consumer.call(self._lag)

    async def _lag(self, consumer: Any) -> int:
        """Also the watchdog: a consumer can stall in silence, with records waiting that it never returns."""
        partitions, lag = list(consumer.assignment()), 0
        ends = await consumer.end_offsets(partitions) if partitions else {}
        with suppress(IllegalStateError):  # a partition has just moved to another member
            lag = sum([max(end - await consumer.position(partition), 0) for partition, end in ends.items()])
        if not lag or self._polled:
            self._progress = time.monotonic()
        if time.monotonic() - self._progress > _STALLED:
            raise TimeoutError("the consumer has stalled")
        return lag

    async def close(self) -> None:
        await self._consumer.close()
