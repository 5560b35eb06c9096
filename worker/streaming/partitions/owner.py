"""Owning one partition: fence its last owner, restore, then take turns. After any fault, all of that again."""

import asyncio
import time
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from contracts_schema import Contract
from worker.failure import Failure
from worker.ledger import Book
from worker.ledger.backlog import has_backlog
from worker.ledger.records import Progress
from worker.streaming import metrics
from worker.streaming.logs import log
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.inbox import Inbox, is_a_trickle
from worker.streaming.partitions.turn import Turn, decode_all
from worker.streaming.state.restore import Checkpoint, open_cache, restore
from worker.streaming.state.store import RocksStore, StoreError

_TURN_GAP_SECONDS = 0.05
"""Under a trickle. Committing each few records as they come loads the brokers, and makes the slowest charges later."""


class Owner:
    def __init__(self, context: Context, consumer: AIOKafkaConsumer, partition: int, after: "Owner | None") -> None:
        """`after` is this worker's previous owner of the partition, which may still be closing the store."""
        self.partition = partition
        self.running = False
        self.store: RocksStore | None = None
        self.progress = Progress()
        self.committed: dict[TopicPartition, int] = {}
        self.restore_remaining = 0
        self._context = context
        self._topics = context.cluster.topics
        self._wake = asyncio.Event()
        inputs = [TopicPartition(self._topics[name], partition) for name in ("contracts", "readings")]
        self.inbox = Inbox(consumer, inputs, self._wake)
        self._state = TopicPartition(self._topics["state"], partition)
        self._state_offset = 0
        self._failing_since: float | None = None
        self._next_turn_at = 0.0
        self._stopping = self._in_turn = False
        self.task: asyncio.Task[None] = asyncio.create_task(self._own(after.task if after else None))

    def stop(self) -> None:
        """A turn that has begun is finished first."""
        if not self._stopping and not self._in_turn:
            self.task.cancel()
        self._stopping = True

    async def _own(self, predecessor: asyncio.Task[None] | None) -> None:
        if predecessor:
            await asyncio.wait([predecessor])
        self._context.sleepers.add(self._wake)
        try:
            while not self._stopping:
                await self._context.assigned.wait()
                try:
                    await self._serve()
                except (KafkaError, OSError, StoreError) as error:
                    if not self._stopping:
                        await self._pause_after(error)
        finally:
            self._context.sleepers.discard(self._wake)

    async def _pause_after(self, error: Exception) -> None:
        now = time.monotonic()
        self._failing_since = self._failing_since or now
        cause = f"{type(error).__name__}: {error}".removesuffix(": ")
        failing, limit = now - self._failing_since, self._context.cluster.settings.give_up_seconds
        if failing > limit:
            raise Failure(f"partition {self.partition} has failed for {limit} seconds, last with {cause}")
        metrics.RECOVERIES.inc()
        log.warning("starting again from Kafka", topic=self._state.topic, partition=self.partition, cause=cause)
        # Long enough for a heartbeat to say if the partition has moved, lest we fence its new owner for nothing.
        await asyncio.sleep(min(1.2 + failing / 4, 5))

    async def _serve(self) -> None:
        try:
            # First, so that no earlier owner can commit after the offsets and state are read.
            async with self._context.cluster.producer(self._topics.transactional_id(self.partition)) as producer:
                store = await self._restore()
                await self._resume(store, producer)
                while not self._stopping:
                    await self._next_turn(store, producer)
        except StoreError:
            if self.store:
                self.store.destroy()
                self.store = None
            raise
        finally:
            self.running = False
            if not self._stopping:
                self.inbox.close()
            if self.store:
                with suppress(StoreError):
                    self.store.close()
                self.store = None

    async def _restore(self) -> RocksStore:
        context = self._context
        # To the very end: the last owner's transaction is settled, but its marker may not have landed yet.
        end = (await context.cluster.end_offsets([self._state], "read_uncommitted"))[self._state]
        self.store, start = open_cache(context.slot.partition(self.partition), context.deployment, end)
        self.restore_remaining, read = end - start, 0

        def on_progress(records: int, position: int) -> None:
            nonlocal read
            read += records
            self.restore_remaining = end - position
            metrics.RESTORED.inc(records)

        async with context.restores:
            since = Checkpoint(context.deployment, start)
            await restore(context.cluster, self.store, self._state, since, end, on_progress)
        self._state_offset = end
        log.info("restored", topic=self._state.topic, partition=self.partition, offset=end, start=start, records=read)
        return self.store

    async def _resume(self, store: RocksStore, producer: AIOKafkaProducer) -> None:
        context, inputs = self._context, list(self.inbox.records)
        stored = Book(store).progress()
        self.progress = stored or Progress()
        # Older prices must never reverse a correct bill.
        await context.reach("prices", self.progress.prices)
        await context.reach("tariffs", self.progress.tariffs)
        await context.reach("commands", self.progress.commands)
        async with context.cluster.admin() as admin:
            found = await admin.list_consumer_group_offsets(self._topics.group, partitions=inputs)
        self.committed = {partition: max(found[partition].offset, 0) for partition in inputs}
        for partition, first in (await context.probe.beginning_offsets(inputs)).items():
            if first > self.committed[partition] > 0:
                where = {"topic": partition.topic, "partition": self.partition, "offset": self.committed[partition]}
                log.error("input expired before it was read; send it again", **where, records=first - where["offset"])
        if stored is None:
            await self._refuse_lost_state()
            # Alone and first, so that state exists before any charge does.
            turn = Turn(context, self.partition, store, producer, self.progress)
            await self._commit(turn, store, {})
        self.inbox.open(self.committed)
        self.running = True

    async def _refuse_lost_state(self) -> None:
        charges = TopicPartition(self._topics["charges"], self.partition)
        # Had the state grown since our restore, a later owner wrote both, and our first commit will be fenced.
        has_charges = (await self._context.probe.end_offsets([charges]))[charges]
        if has_charges and (await self._context.probe.end_offsets([self._state]))[self._state] <= self._state_offset:
            raise Failure(
                f"{charges.topic} has charges but {self._state.topic} has no state for partition {self.partition}, so "
                "bills would be charged again; restore the state topic, or start afresh under another prefix"
            )

    async def _next_turn(self, store: RocksStore, producer: AIOKafkaProducer) -> None:
        context = self._context
        await context.assigned.wait()
        self._wake.clear()
        is_due = self.inbox.fetched != self.committed or context.has_news(self.progress)
        if not is_due and not (has_backlog(self.progress) and context.backlog_is_free(self._wake)):
            if not has_backlog(self.progress) and self._failing_since and not await self._has_lag():
                self._failing_since = None  # Whatever failed, nothing is left to do.
            await self._wake.wait()
            return
        if is_due and (early := self._next_turn_at - time.monotonic()) > 0 and is_a_trickle(self.inbox):
            self._next_turn_at = 0
            await asyncio.sleep(early)
            return
        self._in_turn = True
        try:
            if is_due:
                self._next_turn_at = time.monotonic() + _TURN_GAP_SECONDS
                async with context.cpu:
                    records, offsets = self.inbox.take()
                    turn = await self._rate(records, store, producer)
            else:
                records, offsets, turn = [], {}, Turn(context, self.partition, store, producer, self.progress)
            if has_backlog(self.progress) and context.backlog_is_free(self._wake):
                with context.on_backlog():
                    await turn.work_off(lambda: bool(self.inbox) or context.is_live())
            await self._commit(turn, store, {p: at for p, at in offsets.items() if at != self.committed[p]})
            turn.report(records)
        finally:
            self._in_turn = False

    async def _has_lag(self) -> bool:
        return bool(await self._context.probe.end_offsets(list(self.committed)) != self.committed)

    async def _rate(self, records: list[ConsumerRecord], store: RocksStore, producer: AIOKafkaProducer) -> Turn:
        decoded = decode_all(records)
        if any(isinstance(event, Contract) for _, event in decoded):
            await self._context.reach("tariffs")  # Its plan may have been published a moment ago.
        turn = Turn(self._context, self.partition, store, producer, self.progress)
        await turn.take(decoded)
        return turn

    async def _commit(self, turn: Turn, store: RocksStore, offsets: dict[TopicPartition, int]) -> None:
        turn.close()
        with metrics.COMMIT_SECONDS.time():
            await turn.transaction.commit(offsets, self._topics.group)
        # Only now, so that the store is never ahead of the topic. A crash before this line is made good by a restore.
        self._state_offset = max(self._state_offset, turn.transaction.ends.get(self._state, 0))
        if writes := turn.ledger.book.writes:
            Checkpoint(self._context.deployment, self._state_offset).write(store, writes)
        self.committed.update(offsets)
        self._failing_since = None
        for partition, offset in offsets.items():
            log.debug("committed", topic=partition.topic, partition=partition.partition, offset=offset)
