"""Makes Kafka clients with the configured security and with deadlines, since aiokafka would wait for ever."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Collection, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError

from worker.failure import Failure
from worker.streaming.kafka.admin import Admin, Edge
from worker.streaming.kafka.fetcher import watch_of
from worker.streaming.kafka.fetches import Damaged
from worker.streaming.kafka.internals import mend_aiokafka, stop
from worker.streaming.kafka.names import Topics
from worker.streaming.kafka.security import Security
from worker.streaming.settings import Settings

mend_aiokafka()

REQUEST_SECONDS = 15
"""A request must outlast the time to notice a dead broker (9 s by default) and to elect new leaders."""
PATIENCE_SECONDS = 45
"""How long a step may make no progress. It allows a few requests, and is less than a transaction's timeout."""
TRANSACTION_SECONDS = 60
OPEN_TRANSACTION_SECONDS = TRANSACTION_SECONDS + 30
"""How long a read to the very end may wait. A killed worker's transaction stays open until it times out."""
BATCH_BYTES = 1_000_000
"""A batch of this size is under the broker's default limit, even if it does not compress."""
_DAMAGE_SECONDS = 1.5
"""How long a read waits at a damaged batch before it gives up. This allows one more fetch."""


class Cluster:
    def __init__(self, settings: Settings, client_id: str = "ryokin-cli") -> None:
        self.settings = settings
        self.topics = Topics(settings.topic_prefix)
        self.client_id = client_id
        self.security = Security(settings, client_id)

    @property
    def _options(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": self.settings.bootstrap_servers,
            "client_id": self.client_id,
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            **self.security.options,
        }

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[Admin]:
        client = AIOKafkaAdminClient(**self._options)
        try:
            await _start(client)
            yield Admin(client, self.topics)
        finally:
            await client.close()

    @asynccontextmanager
    async def producer(self, transactional_id: str | None = None) -> AsyncIterator[AIOKafkaProducer]:
        """Start a producer. A transactional ID fences its earlier producers, and settles their open transaction."""
        producer = AIOKafkaProducer(
            **self._options,
            enable_idempotence=True,
            retry_backoff_ms=20,  # Routine between one transaction and the next, while the last markers are written.
            transactional_id=transactional_id,
            transaction_timeout_ms=TRANSACTION_SECONDS * 1000,
            compression_type="zstd",  # aiokafka runs lz4 at level 9, which takes six times the CPU and packs worse.
            max_batch_size=BATCH_BYTES,
            max_request_size=16 * BATCH_BYTES,
        )
        try:
            await _start(producer)
            yield producer
        finally:
            await stop(producer, patience=0.2)  # Whoever sends waits for the result, so nothing is left to flush.

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """Start a consumer that belongs to no group."""
        options = {"isolation_level": "read_committed", "fetch_max_wait_ms": 100, **options}
        consumer = AIOKafkaConsumer(**self._options, auto_offset_reset="earliest", enable_auto_commit=False, **options)
        try:
            await _start(consumer)
            yield consumer
        finally:
            await stop(consumer)

    async def offsets(self, partitions: Collection[TopicPartition], edge: Edge = "committed") -> dict[Any, int]:
        async with self.admin() as admin:
            return await admin.offsets(partitions, edge)

    async def read(
        self,
        ends: Mapping[TopicPartition, int | None],
        starts: Mapping[TopicPartition, int] | None = None,
        *,
        whole: bool = False,
        until_break: bool = False,
        ticks: bool = False,
        poll_ms: int = 50,
        patience: int = PATIENCE_SECONDS,
        **options: Any,
    ) -> AsyncGenerator[tuple[TopicPartition, list[ConsumerRecord], int], None]:
        """Yield batches of committed records, each with its partition and the position after it.

        A partition is read up to its end in `ends`, or for ever where that is None. A topic may end in a transaction
        marker, so reading stops on the position and never on a last record.

        Expired records are passed over, unless the topic must be `whole`. With `ticks`, a poll that finds nothing
        yields an empty batch. A batch that cannot be read raises `Damaged`.
        """
        positions = {partition: (starts or {}).get(partition, 0) for partition in ends}
        left = {partition: end for partition, end in ends.items() if end is None or end > positions[partition]}
        if not left:
            return
        options = {"max_partition_fetch_bytes": 512 * 1024, "fetch_max_bytes": 2 * 1024 * 1024, **options}
        async with self.consumer(**options) as consumer:
            watch, breaks = watch_of(consumer), set[TopicPartition]()
            watch.on_break = breaks.add
            consumer.assign(list(left))
            for partition in left:
                consumer.seek(partition, positions[partition])
            moved = time.monotonic()
            while left:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    fetched = await consumer.getmany(timeout_ms=poll_ms, max_records=10_000)
                    reached = {partition: await consumer.position(partition) for partition in left}
                if breaks and until_break and not watch.out_of_range:
                    return
                for partition, position in reached.items():
                    records, end = fetched.get(partition, []), left[partition]
                    if partition in watch.out_of_range:
                        position = await self._past_expired(partition, position, whole=whole)
                        consumer.seek(partition, position)
                        watch.out_of_range.discard(partition)
                    if end is not None and position >= end:
                        records, position = [record for record in records if record.offset < end], end
                        consumer.pause(partition)
                        del left[partition]
                    if position != positions[partition]:
                        positions[partition] = position
                        yield partition, records, position
                        moved = time.monotonic()
                    elif ticks:
                        yield partition, [], position
                idle = time.monotonic() - moved
                for partition in left.keys() & watch.damaged.keys() if idle > _DAMAGE_SECONDS else ():
                    raise Damaged(partition, watch.damaged[partition])
                if None not in left.values() and idle > patience:
                    raise TimeoutError(f"reading {next(iter(left)).topic} made no headway")

    async def read_all(self, topic: str, partitions: Sequence[int]) -> AsyncIterator[list[ConsumerRecord]]:
        """Yield all the records that are committed in these partitions now."""
        ends = await self.offsets([TopicPartition(topic, partition) for partition in partitions])
        async for _, records, _ in self.read(ends):
            yield records

    async def records_at(self, offsets: Mapping[TopicPartition, int]) -> dict[TopicPartition, ConsumerRecord]:
        """Return the record at each offset, committed or not. Each offset must be before its partition's end."""
        ends = {partition: offset + 1 for partition, offset in offsets.items()}
        batches = self.read(ends, offsets, isolation_level="read_uncommitted", fetch_max_wait_ms=0)
        return {partition: records[0] async for partition, records, _ in batches if records}

    async def records_near(
        self, partition: TopicPartition, offsets: Collection[int], span: int
    ) -> AsyncIterator[ConsumerRecord]:
        """Yield the committed records within `span` of each offset, fetching only a batch or two for each."""
        if not offsets:
            return
        async with self.admin() as admin:
            [first], [end] = [(await admin.offsets([partition], edge)).values() for edge in ("first", "committed")]
        async with self.consumer(max_partition_fetch_bytes=1024, fetch_max_wait_ms=0) as consumer:
            consumer.assign([partition])
            position = first
            for offset in sorted(offsets):
                consumer.seek(partition, position := max(position, offset))
                async with asyncio.timeout(PATIENCE_SECONDS):
                    while position < min(offset + span, end):
                        fetched = await consumer.getmany(timeout_ms=50, max_records=offset + span - position)
                        for record in fetched.get(partition, ()):
                            yield record
                        position = await consumer.position(partition)

    async def _past_expired(self, partition: TopicPartition, position: int, *, whole: bool) -> int:
        async with self.admin() as admin:
            [first], [end] = [(await admin.offsets([partition], edge)).values() for edge in ("first", "end")]
        if position > end or (whole and position < first):
            raise lost(self.topics, self.topics.short(partition.topic), f"has lost its records at offset {position}")
        return max(first, position)


def lost(topics: Topics, name: str, how: str) -> Failure:
    """Return the error for a topic that has lost some or all of its records, with the way out."""
    remedy = f"restore it, or accept it as it is with `ryokin adopt {name}`"
    if name == "state":
        remedy = "bills would be charged again, so restore all the topics from one backup, or use another prefix"
    return Failure(f"{topics[name]} {how}; {remedy}")


async def _start(client: AIOKafkaAdminClient | AIOKafkaProducer | AIOKafkaConsumer) -> None:
    async with asyncio.timeout(PATIENCE_SECONDS):
        for _ in range(2):  # aiokafka tries each server once, and one cut connection would fail a whole command.
            try:
                await client.start()
                return
            except KafkaConnectionError:
                await asyncio.sleep(0.2)
        await client.start()
