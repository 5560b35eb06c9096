"""Sending records in whole batches, and one transaction of outputs, state and input offsets: all or none."""

import asyncio
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import IllegalOperation, KafkaError
from aiokafka.structs import OffsetAndMetadata

from worker.streaming.kafka.cluster import BATCH_BYTES, PATIENCE_SECONDS
from worker.streaming.kafka.internals import end_epoch_when_unanswered, fill
from worker.streaming.kafka.protocol.replies import Unanswered

Outgoing = tuple[bytes | None, bytes | None, list[tuple[str, bytes]]]
"""A record's key, value and headers."""


class Batches:
    def __init__(self, producer: AIOKafkaProducer, limit_of: Callable[[str], int]) -> None:
        """`limit_of` gives a topic's `max.message.bytes`."""
        self._producer = producer
        self._limit_of = limit_of
        self._batches: dict[TopicPartition, list[Any]] = {}
        self.ends: dict[TopicPartition, int] = {}
        """After sending, this has the offset that follows the last record on each partition."""

    def add(self, topic: str, partition: int, records: Iterable[Outgoing]) -> None:
        # Before compression, with room for what that adds where nothing compresses.
        size = min(self._limit_of(topic) * 19 // 20, BATCH_BYTES)
        place = TopicPartition(topic, partition)
        if batches := fill(self._producer, self._batches.get(place, []), size, time.time_ns() // 1_000_000, records):
            self._batches[place] = batches

    async def send(self) -> None:
        """Send every batch and wait for all the results. Then raise the first failure, if there was one."""
        for result in await asyncio.gather(*map(self._send, self._batches), return_exceptions=True):
            if isinstance(result, BaseException):
                raise result

    async def _send(self, partition: TopicPartition) -> None:
        for batch in self._batches.pop(partition):
            written = await (await self._producer.send_batch(batch, partition.topic, partition=partition.partition))
            if written.offset >= 0:  # A broker that had the batch already may not say where.
                self.ends[partition] = written.offset + batch.record_count()


class Epoch:
    """A transactional producer, which is good until one of its requests goes unanswered.

    Such a request may still reach its broker, at any time. A late EndTxn would commit whatever part of the next
    transaction had been sent, and a late Produce, AddPartitionsToTxn or TxnOffsetCommit would join it or open one that
    never ends. The next producer's epoch has the brokers refuse them all.
    """

    def __init__(self, producer: AIOKafkaProducer) -> None:
        self.producer = producer
        self.ends: dict[TopicPartition, int] = {}
        """The last known end of each partition that this producer writes to."""
        self.ended: Unanswered | None = None
        self.deadline: asyncio.Timeout | None = None
        end_epoch_when_unanswered(producer, self._end)

    def _end(self, cause: Unanswered) -> None:
        self.ended = cause
        if self.deadline and not self.deadline.expired():
            self.deadline.reschedule(0)


class Transaction(Batches):
    def __init__(self, epoch: Epoch, limit_of: Callable[[str], int]) -> None:
        super().__init__(epoch.producer, limit_of)
        self._epoch = epoch

    async def commit(self, offsets: Mapping[TopicPartition, OffsetAndMetadata], group: str) -> None:
        """Commit the records and the input offsets together.

        After any exception the outcome is unknown, since a commit that timed out may have succeeded. The caller must
        then drop the producer and all that it holds in memory, and start again from Kafka.
        """
        epoch = self._epoch
        try:
            async with asyncio.timeout(PATIENCE_SECONDS) as epoch.deadline:
                await self._commit(offsets, group)
            epoch.ends.update(self.ends)
        except (TimeoutError, AssertionError, IllegalOperation) as error:
            # The last two are how aiokafka meets a call after a fatal error, such as being fenced.
            raise epoch.ended or KafkaError(f"the commit failed: {error!r}") from None
        finally:
            epoch.deadline = None

    async def _commit(self, offsets: Mapping[TopicPartition, OffsetAndMetadata], group: str) -> None:
        producer = self._producer
        await producer.begin_transaction()
        try:
            # aiokafka would commit over a failed send, so every result is awaited first.
            await self.send()
            # Not beside the sends: while the coordinator adds the group, brokers turn the records away.
            if offsets:
                await producer.send_offsets_to_transaction(dict(offsets), group)
        except Exception:
            with suppress(Exception):  # The next producer aborts it anyway; this only frees readers sooner.
                async with asyncio.timeout(2):
                    await producer.abort_transaction()
            raise
        await producer.commit_transaction()
