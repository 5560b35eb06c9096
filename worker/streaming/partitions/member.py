"""The worker as a member of the consumer group: which partitions it owns, and handing each its records."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import IllegalStateError, KafkaError

from worker.failure import Failure
from worker.streaming.kafka.cluster import PATIENCE_SECONDS
from worker.streaming.logs import log
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.inbox import is_a_trickle
from worker.streaming.partitions.owner import Owner

_WATCH_SECONDS = 2
_FETCH_GAP_SECONDS = 0.015


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """aiokafka only logs a listener's exception and fetches meanwhile, so the listener never waits or raises."""

    def __init__(
        self, context: Context, consumer: Callable[[], AIOKafkaConsumer], fail: Callable[[BaseException], None]
    ) -> None:
        self.context = context
        self.owners: dict[int, Owner] = {}
        self.lag: dict[TopicPartition, int] = {}
        self.in_touch = True
        self._consumer = consumer
        self._fail = fail
        self._former: dict[int, Owner] = {}
        self._leaving = False

    @property
    def ready(self) -> bool:
        restored = all(owner.running for owner in self.owners.values())
        return self.context.assigned.is_set() and restored and self.in_touch and not self._leaving

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self.context.assigned.clear()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """A partition that stays keeps its owner. Had another worker held it between, the owner finds itself fenced."""
        numbers = {partition.partition for partition in assigned}
        if max(numbers, default=0) >= self.context.layout.partitions or len(assigned) != 2 * len(numbers):
            self._consumer().pause(*assigned)
            self._fail(Failure("partitions were added to an input topic; recreate it with the recorded number"))
            return
        for number in self.owners.keys() - numbers:
            self._former[number] = self.owners.pop(number)
            self._former[number].stop()
        for number in sorted(numbers - self.owners.keys()) if not self._leaving else ():
            owner = self.owners[number] = Owner(self.context, self._consumer(), number, self._former.get(number))
            owner.task.add_done_callback(self._owner_ended)
        for owner in self.owners.values():
            owner.inbox.steer()
        self.context.assigned.set()
        log.info("partitions assigned", partitions=sorted(numbers))

    def _owner_ended(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._fail(error)

    async def deliver(self, records: Sequence[ConsumerRecord]) -> None:
        self.context.delivered_at = time.monotonic()
        for (topic, number), group in groupby(records, attrgetter("topic", "partition")):
            await self._put(TopicPartition(topic, number), list(group))
        if is_a_trickle(records):
            await asyncio.sleep(_FETCH_GAP_SECONDS)

    async def _put(self, partition: TopicPartition, records: list[ConsumerRecord]) -> None:
        owner = self.owners.get(partition.partition)
        if owner is None or partition not in owner.inbox.fetched:
            return
        try:
            position = await self._consumer().position(partition)
        except IllegalStateError:
            return
        # Else they were fetched before a seek back, and will come again in their turn.
        if position > records[-1].offset:
            owner.inbox.put(partition, records, position)

    async def watch(self) -> None:
        """Measures lag, and ends the worker when it has been of no use for too long: aiokafka would retry for ever."""
        limit = self.context.cluster.settings.give_up_seconds
        well_at = time.monotonic()
        moved: dict[TopicPartition, tuple[int, float]] = {}
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            now = time.monotonic()
            try:
                ends = await self._end_offsets()
                await self._pass_markers()
                self.in_touch, trouble = True, None if self.context.assigned.is_set() else "outside its consumer group"
            except (KafkaError, OSError) as error:
                ends, self.in_touch, trouble = {}, False, f"out of touch with Kafka ({type(error).__name__})"
            if trouble is None:
                well_at = now
            elif now - well_at > limit:
                raise Failure(f"the worker has been {trouble} for {limit} seconds")
            self.lag = {partition: max(end - self._done(partition), 0) for partition, end in ends.items()}
            for partition, lag in self.lag.items():
                done, since = moved.get(partition, (-1, now))
                if not lag or done != self._done(partition) or self._is_recovering(partition):
                    done, since = self._done(partition), now
                moved[partition] = done, since
                if now - since > limit + PATIENCE_SECONDS:
                    raise Failure(f"{partition.topic} partition {partition.partition} is stuck at offset {done}")
            moved = {partition: moved[partition] for partition in self.lag}

    async def _end_offsets(self) -> dict[TopicPartition, int]:
        topics = self.context.cluster.topics
        shared = [TopicPartition(topics[name], 0) for name in self.context.shared.positions]
        inputs = [partition for owner in self.owners.values() for partition in owner.committed]
        async with asyncio.timeout(PATIENCE_SECONDS):
            return dict(await self.context.probe.end_offsets(shared + inputs))

    async def _pass_markers(self) -> None:
        for owner in list(self.owners.values()):
            for partition in list(owner.inbox.fetched):
                with suppress(IllegalStateError, TimeoutError):
                    async with asyncio.timeout(0.1):
                        owner.inbox.note_idle(partition, await self._consumer().position(partition))

    def _done(self, partition: TopicPartition) -> int:
        name = self.context.cluster.topics.short(partition.topic)
        if name in self.context.shared.positions:
            return self.context.shared.positions[name]
        owner = self.owners.get(partition.partition)
        return owner.committed.get(partition, 0) if owner else 0

    def _is_recovering(self, partition: TopicPartition) -> bool:
        owner = self.owners.get(partition.partition)
        return owner is not None and not owner.running

    async def leave(self) -> None:
        self._leaving = True
        owners = [*self.owners.values(), *self._former.values()]
        for owner in owners:
            owner.stop()
        if owners:
            _, late = await asyncio.wait([owner.task for owner in owners], timeout=10)
            for task in late:
                task.cancel()
            await asyncio.wait([owner.task for owner in owners], timeout=5)
