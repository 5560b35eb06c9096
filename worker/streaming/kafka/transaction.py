"""Sending records in whole batches, and one transaction of outputs, state and input offsets: all or none."""

import asyncio
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition

from worker.streaming.kafka.cluster import PATIENCE_SECONDS

Outgoing = tuple[bytes | None, bytes | None, Sequence[tuple[str, bytes]]]
"""A record's key, value and headers."""


class Batches:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._batches: dict[TopicPartition, list[Any]] = {}
        self.ends: dict[TopicPartition, int] = {}
        """Once sent, the offset after the last record on each partition."""

    def add(self, topic: str, partition: int, records: Iterable[Outgoing]) -> None:
        now, append = time.time_ns() // 1_000_000, None
        for key, value, headers in records:
            if append is None or append(timestamp=now, key=key, value=value, headers=headers) is None:
                batch = self._producer.create_batch()
                self._batches.setdefault(TopicPartition(topic, partition), []).append(batch)
                append = batch.append
                append(timestamp=now, key=key, value=value, headers=headers)

    async def send(self) -> None:
        """Returns once the brokers have every batch. Raises the first failure, after all have ended."""
        for result in await asyncio.gather(*map(self._send, self._batches), return_exceptions=True):
            if isinstance(result, BaseException):
                raise result

    async def _send(self, partition: TopicPartition) -> None:
        for batch in self._batches.pop(partition):
            written = await (await self._producer.send_batch(batch, partition.topic, partition=partition.partition))
            if written.offset >= 0:  # A broker that had the batch already may not say where.
                self.ends[partition] = written.offset + batch.record_count()


class Transaction(Batches):
    async def commit(self, offsets: Mapping[TopicPartition, int], group: str) -> None:
        """After any exception the outcome is unknown: a commit that timed out may have succeeded.

        The caller must then drop the producer and all that it holds in memory, and start again from Kafka.
        """
        producer = self._producer
        async with asyncio.timeout(PATIENCE_SECONDS):
            await producer.begin_transaction()
            try:
                # aiokafka would commit over a failed send, so every result is awaited first.
                await self.send()
                # Not beside the sends: while the coordinator adds the group, brokers turn the records away.
                if offsets:
                    await producer.send_offsets_to_transaction(dict(offsets), group)
            except Exception:
                with suppress(Exception):  # The next producer aborts it anyway; this only frees readers sooner.
                    await asyncio.wait_for(producer.abort_transaction(), 2)
                raise
            await producer.commit_transaction()
