"""The worker as a member of the consumer group: which partitions it owns, and handing each its records."""

import asyncio
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import IllegalStateError

from worker.streaming.kafka.fetcher import watch_of
from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.logs import log
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.inbox import is_a_trickle
from worker.streaming.partitions.owner import Owner

_FETCH_GAP_SECONDS = 0.015


def _report_gaps(partition: TopicPartition, gaps: Collection[range]) -> None:
    where = {"topic": partition.topic, "partition": partition.partition, "offset": min(gap.start for gap in gaps)}
    log.error("input was compacted before it was read; send it again", **where, records=sum(map(len, gaps)))


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """aiokafka only logs a listener's exception and fetches meanwhile, so the listener never waits or raises."""

    def __init__(
        self, context: Context, consumer: Callable[[], AIOKafkaConsumer], fail: Callable[[BaseException], None]
    ) -> None:
        self.context = context
        self.owners: dict[int, Owner] = {}
        self.fetches = FetchWatch()
        self._consumer = consumer
        self._fail = fail
        self._former: dict[int, Owner] = {}
        self._leaving = False

    @property
    def ready(self) -> bool:
        restored = all(owner.running for owner in self.owners.values())
        return self.context.assigned.is_set() and restored and not self._leaving

    @property
    def stores_in_use(self) -> set[int]:
        return {*self.owners, *(number for number, owner in self._former.items() if not owner.task.done())}

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self.context.assigned.clear()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """A partition that stays keeps its owner. Had another worker held it between, the owner finds itself fenced."""
        numbers = {partition.partition for partition in assigned}
        if max(numbers, default=0) >= self.context.layout.partitions or len(assigned) != 2 * len(numbers):
            # An input topic is gone, has more partitions or was hidden for a moment. `Watch` finds out which.
            self._consumer().pause(*assigned)
            return
        self.fetches = watch_of(self._consumer())
        self.fetches.gapless, self.fetches.on_break, self.fetches.on_gaps = True, self._on_break, _report_gaps
        for number in self.owners.keys() - numbers:
            self._former[number] = self.owners.pop(number)
            self._former[number].stop()
        for number in sorted(numbers - self.owners.keys()) if not self._leaving else ():
            owner = self.owners[number] = Owner(self.context, self._consumer(), number, self._former.get(number))
            owner.task.add_done_callback(self._owner_ended)
        for owner in self.owners.values():
            owner.inbox.steer()
        self.context.packs = None
        self.context.assigned.set()
        log.info("partitions assigned", partitions=sorted(numbers))

    def _on_break(self, partition: TopicPartition) -> None:
        if owner := self.owners.get(partition.partition):
            owner.doubt_position()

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

    async def pass_markers(self) -> None:
        for owner in list(self.owners.values()):
            for partition in list(owner.inbox.fetched):
                with suppress(IllegalStateError, TimeoutError):
                    async with asyncio.timeout(0.1):
                        owner.inbox.note_idle(partition, await self._consumer().position(partition))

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
