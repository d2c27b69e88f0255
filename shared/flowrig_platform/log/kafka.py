"""The event log on Apache Kafka.

With the broker away, aiokafka's calls can wait for ever and its clients can stay stuck after it is back. So every call
has a deadline, and a client that has failed is thrown away.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError

from flowrig_platform.log.contract import LogUnavailable, Record, Subscription, Topic
from flowrig_platform.log.kafka_setup import client_options, ensure_topics, topic_name
from flowrig_platform.settings import Settings

logger = logging.getLogger(__name__)

_DEADLINE = 15.0
_JOINING = 45.0  # a group waits 10 s for a member that was killed
_STALLED = 60.0


class _Client:
    """A producer or consumer that is started on demand and replaced after any failure."""

    def __init__(self, start: Callable[["_Client"], Awaitable[None]]) -> None:
        self._start = start
        self.current: Any = None

    @asynccontextmanager
    async def use(self) -> AsyncIterator[Any]:
        try:
            if self.current is None:
                async with asyncio.timeout(_JOINING):
                    await self._start(self)
            async with asyncio.timeout(_DEADLINE):
                yield self.current
        except (KafkaError, OSError) as error:  # TimeoutError is an OSError
            await self.close()
            raise LogUnavailable(f"Kafka cannot be reached: {str(error) or 'no answer in time'}") from None

    async def close(self) -> None:
        client, self.current = self.current, None
        if client is None:
            return
        with suppress(KafkaError, OSError):
            async with asyncio.timeout(3):
                await client.stop()
        # A stop that ran out of time leaves these behind, and a heartbeat that lives on would hold its partitions.
        for part in ("_sender", "_coordinator", "_fetcher"):
            for task in vars(getattr(client, part, None) or self).values():
                if isinstance(task, asyncio.Task):
                    task.cancel()
        with suppress(KafkaError, OSError):
            await (getattr(client, "client", None) or client._client).close()


class KafkaLog:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._options = settings, client_options(settings)
        self._producer = _Client(self._start_producer)
        self._turn = asyncio.Lock()

    async def _start_producer(self, client: _Client) -> None:
        await ensure_topics(self._settings, self._options)
        client.current = AIOKafkaProducer(**self._options, acks="all", enable_idempotence=True, max_batch_size=262_144)
        await client.current.start()

    async def append(self, records: Sequence[Record]) -> None:
        async with self._turn, self._producer.use() as producer:
            queued = [
                await producer.send(topic_name(self._settings, r.topic), r.value, r.key.encode()) for r in records
            ]
            await asyncio.gather(*queued)

    def subscribe(self, topic: Topic, group: str, wake: Callable[[], None]) -> Subscription:
        return _Member(self._settings, self._options, topic, group, wake)

    async def close(self) -> None:
        await self._producer.close()


class _Member:
    def __init__(
        self, settings: Settings, options: dict[str, Any], topic: Topic, group: str, wake: Callable[[], None]
    ) -> None:
        self._settings, self._options, self._topic, self._group, self._wake = settings, options, topic, group, wake
        self._consumer = _Client(self._start)
        self._polled: dict[TopicPartition, int] = {}
        self._progress = time.monotonic()

    async def _start(self, client: _Client) -> None:
        await ensure_topics(self._settings, self._options)
        client.current = AIOKafkaConsumer(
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
        await client.current.start()
        self._polled, self._progress = {}, time.monotonic()

    async def poll(self) -> Sequence[Record]:
        async with self._consumer.use() as consumer:
            batches = await consumer.getmany(timeout_ms=500, max_records=1000)
        self._wake()  # the poll itself is the wait
        self._polled |= {partition: records[-1].offset + 1 for partition, records in batches.items()}
        if batches:
            self._progress = time.monotonic()
        fetched = [record for records in batches.values() for record in records]
        return [Record(self._topic, (r.key or b"").decode(errors="replace"), r.value or b"") for r in fetched]

    async def commit(self) -> None:
        polled, self._polled = self._polled, {}
        async with self._consumer.use() as consumer:
            ours = {partition: offset for partition, offset in polled.items() if partition in consumer.assignment()}
            try:
                if ours:
                    await consumer.commit(ours)
            except (CommitFailedError, IllegalStateError):
                logger.info("the group changed before a commit; its records will come again")

    async def lag(self) -> int:
        async with self._consumer.use() as consumer:
            partitions = list(consumer.assignment())
            ends = await consumer.end_offsets(partitions) if partitions else {}
            lag = 0
            with suppress(IllegalStateError):  # a partition has just moved to another member
                lag = sum([max(end - await consumer.position(partition), 0) for partition, end in ends.items()])
            if not lag or self._polled:
                self._progress = time.monotonic()
            if time.monotonic() - self._progress > _STALLED:
                raise TimeoutError("the consumer has stalled")
        return lag

    async def close(self) -> None:
        await self._consumer.close()
