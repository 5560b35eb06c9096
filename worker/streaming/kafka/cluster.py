"""Clients of the cluster, with the settings' security and with deadlines: aiokafka itself would wait for ever."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from worker.streaming.kafka.internals import mend_fetcher
from worker.streaming.kafka.names import Topics
from worker.streaming.kafka.security import Security
from worker.streaming.settings import Settings

mend_fetcher()

REQUEST_SECONDS = 15
"""Longer than a cluster takes to notice a dead broker (9 s by default) and elect new leaders."""
PATIENCE_SECONDS = 45
"""For one step that makes no headway: a few requests' worth, and less than a transaction's timeout."""
TRANSACTION_SECONDS = 60
# Under the broker's default limit on a batch, even where nothing compresses.
_BATCH_BYTES = 1_000_000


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
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(**self._options)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await admin.start()
                yield admin
        finally:
            await admin.close()

    @asynccontextmanager
    async def producer(self, transactional_id: str | None = None) -> AsyncIterator[AIOKafkaProducer]:
        """Starting a transactional one fences every earlier one of that ID, and settles its open transaction."""
        producer = AIOKafkaProducer(
            **self._options,
            enable_idempotence=True,
            retry_backoff_ms=20,  # Routine between one transaction and the next, while the last markers are written.
            transactional_id=transactional_id,
            transaction_timeout_ms=TRANSACTION_SECONDS * 1000,
            compression_type="zstd",  # aiokafka runs lz4 at level 9, which takes six times the CPU and packs worse.
            max_batch_size=_BATCH_BYTES,
            max_request_size=16 * _BATCH_BYTES,
        )
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await producer.start()
            yield producer
        finally:
            await _stop(producer, producer.client)

    @asynccontextmanager
    async def consumer(self, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """Outside any group."""
        options = {"isolation_level": "read_committed", "fetch_max_wait_ms": 100, **options}
        consumer = AIOKafkaConsumer(**self._options, auto_offset_reset="earliest", enable_auto_commit=False, **options)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await consumer.start()
            yield consumer
        finally:
            await _stop(consumer, consumer._client)

    async def end_offsets(
        self, partitions: Sequence[TopicPartition], isolation: str = "read_committed"
    ) -> dict[Any, int]:
        async with self.consumer(isolation_level=isolation) as consumer, asyncio.timeout(PATIENCE_SECONDS):
            return dict(await consumer.end_offsets(list(partitions)))

    async def read(
        self, ends: Mapping[TopicPartition, int | None], starts: Mapping[TopicPartition, int] | None = None
    ) -> AsyncGenerator[tuple[TopicPartition, list[ConsumerRecord], int], None]:
        """The committed records up to each end, or for ever where it is None, with the position after each lot.

        A topic may end in a transaction marker, so this ends on the position, never on a last record.
        """
        positions = {partition: (starts or {}).get(partition, 0) for partition in ends}
        left = {partition: end for partition, end in ends.items() if end is None or end > positions[partition]}
        if not left:
            return
        async with self.consumer(max_partition_fetch_bytes=512 * 1024, fetch_max_bytes=2 * 1024 * 1024) as consumer:
            consumer.assign(list(left))
            for partition in left:
                consumer.seek(partition, positions[partition])
            moved = time.monotonic()
            while left:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    fetched = await consumer.getmany(timeout_ms=50, max_records=10_000)
                    reached = {partition: await consumer.position(partition) for partition in left}
                for partition, position in reached.items():
                    records, end = fetched.get(partition, []), left[partition]
                    if end is not None and position >= end:
                        records, position = [record for record in records if record.offset < end], end
                        consumer.pause(partition)
                        del left[partition]
                    if position != positions[partition]:
                        positions[partition] = position
                        yield partition, records, position
                        moved = time.monotonic()
                if None not in left.values() and time.monotonic() - moved > PATIENCE_SECONDS:
                    raise TimeoutError(f"reading {next(iter(left)).topic} made no headway")

    async def read_all(self, topic: str, partitions: Sequence[int]) -> AsyncIterator[list[ConsumerRecord]]:
        """What is committed there now."""
        ends = await self.end_offsets([TopicPartition(topic, partition) for partition in partitions])
        async for _, records, _ in self.read(ends):
            yield records


async def _stop(client: AIOKafkaProducer | AIOKafkaConsumer, connections: Any) -> None:
    stopping = asyncio.create_task(client.stop())
    await asyncio.wait([stopping], timeout=2)
    for _ in range(2):  # A producer's sender meets the first cancellation by waiting for its requests.
        stopping.cancel()
        await asyncio.wait([stopping], timeout=0.1)
    if stopping.done() and not stopping.cancelled():
        stopping.exception()
    if (sender := getattr(getattr(client, "_sender", None), "sender_task", None)) is not None:
        for _ in range(2):
            sender.cancel()
            await asyncio.wait([sender], timeout=0.1)
    with suppress(Exception):
        await connections.close()
