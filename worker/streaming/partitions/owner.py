"""Owning one partition: fence its last owner, restore, then take turns. After any fault, all of that again."""

import asyncio
import time
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from aiokafka.structs import OffsetAndMetadata

from worker.failure import Failure
from worker.ledger import PartitionState, Progress
from worker.streaming import metrics
from worker.streaming.kafka.fetches import Damage, Damaged
from worker.streaming.kafka.names import INPUTS
from worker.streaming.kafka.transaction import Epoch
from worker.streaming.logs import log
from worker.streaming.partitions.approvals import WaitingApprovals
from worker.streaming.partitions.context import Context
from worker.streaming.partitions.inbox import Inbox, is_a_trickle
from worker.streaming.partitions.orders import Order, Orders
from worker.streaming.partitions.price_letters import PriceLetters, letters_are_due
from worker.streaming.partitions.resuming import refuse_lost_state, resume
from worker.streaming.partitions.turn import Decoded, Turn
from worker.streaming.state.restore import Checkpoint, at_home, discard, open_cache, restore
from worker.streaming.state.store import RocksStore, StoreError
from worker.streaming.topics.marks import find_inputs, mark_of

_TURN_GAP_SECONDS = 0.05
"""A trickle of records waits this long between turns. More commits would load the brokers and delay charges."""
_LOSSES = {"expired": "input expired before it was read; send it again", "rewound": "input rewound"}
_LOSSES_KEPT = 10


class Owner:
    def __init__(self, context: Context, consumer: AIOKafkaConsumer, partition: int, after: "Owner | None") -> None:
        """`after` is this worker's previous owner of the partition, which may still be closing the store."""
        self.partition = partition
        self.running = False
        self.store: RocksStore | None = None
        self.progress = Progress()
        self.committed: dict[TopicPartition, int] = {}
        self.restore_remaining = 0
        self.damaged: dict[TopicPartition, Damage] = {}
        """This is what keeps the partition from starting."""
        self._context = context
        self._topics = context.cluster.topics
        self._wake = asyncio.Event()
        inputs = [TopicPartition(self._topics[name], partition) for name in INPUTS]
        self.inbox = Inbox(consumer, inputs, self._wake)
        self._approvals = WaitingApprovals(*inputs)
        self._state = TopicPartition(self._topics["state"], partition)
        self._state_offset = 0
        self._failing_since: float | None = None
        self._next_turn_at = 0.0
        self._stopping = self._in_turn = self._in_doubt = False
        self._price_letters = PriceLetters(context.cluster)
        self._orders = Orders(context, partition)
        self._beside_release_1_0 = True
        self.task: asyncio.Task[None] = asyncio.create_task(self._own(after.task if after else None))

    def stop(self) -> None:
        """Stop the owner, once it has finished any turn that it has begun."""
        if not self._stopping and not self._in_turn:
            self.task.cancel()
        self._stopping = True

    def doubt_position(self) -> None:
        """The input's log may have changed under the consumer. Nothing more is taken until that is checked."""
        self._in_doubt = True
        self.inbox.close()
        self._wake.set()

    async def _own(self, predecessor: asyncio.Task[None] | None) -> None:
        if predecessor:
            await asyncio.wait([predecessor])
        self._context.sleepers.add(self._wake)
        try:
            while not self._stopping:
                await self._context.assigned.wait()
                try:
                    await self._serve()
                except Damaged as error:  # Another worker could do no better, so this is no reason to give up.
                    self.damaged = {error.partition: error.damage}
                    await asyncio.sleep(1)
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
                epoch = Epoch(producer)
                epoch.ends = await self._context.admin.offsets(
                    [TopicPartition(self._topics["charges"], self.partition)], "end"
                )
                # Before the state, which a later owner's commits can then only put ahead of them.
                group = await self._context.admin.group_offsets(list(self.inbox.records))
                store = await self._restore()
                await self._resume(store, epoch, group)
                while not self._stopping:
                    await self._next_turn(store, epoch)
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
        end = (await context.admin.offsets([self._state], "end"))[self._state]
        directory = context.slot.partition(self.partition)
        self.store, since = open_cache(directory, context.deployment, end)
        self.restore_remaining, start, read = end - since.offset, since.offset, 0

        def on_progress(records: int, position: int) -> None:
            nonlocal read
            read += records
            self.restore_remaining = end - position
            metrics.RESTORED.inc(records)

        async with context.restores:
            lots = context.cluster.read({self._state: end}, {self._state: start}, whole=True)
            keep = at_home(self.partition, context.layout.partitions)
            reached = await restore(lots, self.store, since, keep, on_progress)
        if reached.has_missed_tombstones(self.store):
            discard(self.store, directory, "it was away for longer than tombstones last")
            self.store = None
            return await self._restore()
        Checkpoint(context.deployment, end, (PartitionState(self.store).progress() or Progress()).deleted).write(
            self.store, {}
        )
        self._state_offset = end
        log.info("restored", topic=self._state.topic, partition=self.partition, offset=end, start=start, records=read)
        return self.store

    async def _resume(self, store: RocksStore, epoch: Epoch, group: dict[TopicPartition, OffsetAndMetadata]) -> None:
        stored = PartitionState(store).progress()
        self.progress, self._price_letters = stored or Progress(), PriceLetters(self._context.cluster)
        if stored is None:
            await refuse_lost_state(self._context, self.partition, self._state_offset, group)
        starts = await resume(self._context, self.partition, self.progress, group)
        self.committed = {partition: group[partition].offset if partition in group else 0 for partition in starts}
        await self._open_inbox(store, epoch, starts)
        self.running, self.damaged = True, {}

    async def _open_inbox(self, store: RocksStore, epoch: Epoch, starts: dict[TopicPartition, int]) -> None:
        context, progress, self._in_doubt = self._context, self.progress, False
        starts, losses = await find_inputs(context.cluster, context.admin, progress, starts)
        for loss in losses:
            where = {"topic": self._topics[loss.topic], "partition": self.partition, "offset": loss.offset}
            log.error(_LOSSES[loss.kind], **where, records=loss.records)
        progress.losses = [*progress.losses, *losses][-_LOSSES_KEPT:]
        progress.offsets = {self._topics.short(partition.topic): offset for partition, offset in starts.items()}
        if progress != PartitionState(store).progress() or starts != self.committed:
            # Alone and first, so that state exists before any charge does.
            await self._commit(self._begin_turn(store, epoch), store, [], starts)
        self._approvals.clear()
        self.inbox.open(starts)

    async def _next_turn(self, store: RocksStore, epoch: Epoch) -> None:
        context = self._context
        await context.assigned.wait()
        self._wake.clear()
        if context.packs is None:
            context.packs = await context.admin.all_read_packed_months()
        self._beside_release_1_0 = not context.packs
        if self._in_doubt:
            self.inbox.close()
            return await self._open_inbox(store, epoch, dict(self.committed))
        is_due = self.inbox.fetched != self.committed or context.has_news(self.progress)
        if not is_due and not (self.progress.has_backlog and context.backlog_is_free(self._wake)):
            if not self.progress.has_backlog and self._failing_since and not await self._has_lag():
                self._failing_since = None  # Whatever failed, nothing is left to do.
            await self._wake.wait()
            return None
        if (
            not is_due
            and context.is_live()
            and (early := self._next_turn_at + _TURN_GAP_SECONDS - time.monotonic()) > 0
        ):
            # Its next live records can carry a slice. A commit for the slice alone would keep them waiting.
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), early)
            return None
        if is_due and (early := self._next_turn_at - time.monotonic()) > 0 and is_a_trickle(self.inbox):
            self._next_turn_at = 0
            await asyncio.sleep(early)
            return None
        self._in_turn = True
        try:
            await self._take_turn(store, epoch, is_due=is_due)
        finally:
            self._in_turn = False

    async def _take_turn(self, store: RocksStore, epoch: Epoch, *, is_due: bool) -> None:
        context, progress = self._context, self.progress
        records: list[ConsumerRecord] = []
        offsets: dict[TopicPartition, int] = {}
        order = await self._orders.next(progress, has_input=self.inbox.fetched != self.committed) if is_due else None
        takes_input = is_due and not (order and order.needs_whole_turn)
        if takes_input:
            turn, records, offsets = await self._take_input(store, epoch, order)
        else:
            await context.room_for_a_turn()
            await (turn := self._begin_turn(store, epoch)).carry_out(order)
        if progress.has_backlog and context.backlog_is_free(self._wake):
            with context.on_backlog():
                await turn.work_off(lambda: bool(self.inbox) or context.is_live())
        await self._commit(turn, store, records, offsets)
        if takes_input and (self.inbox or self._approvals) and not records:  # They wait for their group or readings.
            await asyncio.sleep(_TURN_GAP_SECONDS)

    def _begin_turn(self, store: RocksStore, epoch: Epoch) -> Turn:
        return Turn(self._context, self.partition, store, epoch, self.progress, self._beside_release_1_0)

    async def _take_input(
        self, store: RocksStore, epoch: Epoch, order: Order | None
    ) -> tuple[Turn, list[ConsumerRecord], dict[TopicPartition, int]]:
        """Begin a turn with all that has arrived. Return it with the records that it took and their next offsets."""
        context, progress, approvals, letters = self._context, self.progress, self._approvals, None
        self._next_turn_at = time.monotonic() + _TURN_GAP_SECONDS
        if letters_are_due(self.partition, context.shared, progress):
            until, formulas = context.shared.positions["prices"], context.rater().catalog.formula_names
            letters = await self._price_letters.next_batch(progress.prices, until, formulas)
        async with context.cpu:
            await context.room_for_a_turn()
            records, ends = self.inbox.peek()
            decoded = Decoded(records)
            if decoded.has_contracts:
                await context.reach("tariffs")  # A contract's plan may have been published a moment ago.
            if decoded.has_approvals:
                await approvals.catch_up(context)
            await (turn := self._begin_turn(store, epoch)).carry_out(order)
            if letters:
                turn.take_price_letters(letters)
            has_approvals = decoded.has_approvals or bool(approvals)
            del records[await turn.take(decoded, ends, approvals if has_approvals else None) :], decoded
            offsets = self.inbox.take(records)
            if has_approvals:
                due = approvals.due(offsets.get(approvals.readings, self.committed[approvals.readings]))
                del due[await turn.take(Decoded(due), range(len(due) + 1)) :]
                records = approvals.finish_turn(records, due, offsets)
            return turn, records, offsets

    async def _has_lag(self) -> bool:
        return await self._context.admin.offsets(self.committed) != self.committed

    async def _commit(
        self, turn: Turn, store: RocksStore, records: list[ConsumerRecord], offsets: dict[TopicPartition, int]
    ) -> None:
        progress, short = self.progress, self._topics.short
        offsets = {partition: offset for partition, offset in offsets.items() if offset != self.committed[partition]}
        progress.offsets.update({short(partition.topic): offset for partition, offset in offsets.items()})
        progress.marks.update({short(topic): mark_of(last) for topic, last in {r.topic: r for r in records}.items()})
        turn.close_ledger()
        if not offsets and turn.ledger.state.changes:
            # The offsets carry the count of turns, so a sweep or a replay must commit them too, unmoved.
            offsets = dict(self.committed)
        progress.turns += bool(offsets)
        turn.fill_transaction()
        stamped = {partition: OffsetAndMetadata(offset, str(progress.turns)) for partition, offset in offsets.items()}
        with self._context.committing(turn.weight), metrics.COMMIT_SECONDS.time():
            await turn.transaction.commit(stamped, self._topics.group)
        # Only now, so that the store is never ahead of the topic. A crash before this line is made good by a restore.
        self._state_offset = max(self._state_offset, turn.transaction.ends.get(self._state, 0))
        if writes := turn.ledger.state.writes:
            Checkpoint(self._context.deployment, self._state_offset, progress.deleted).write(store, writes)
        self.committed.update(offsets)
        self._failing_since = None
        turn.report(records)
        for partition, offset in offsets.items():
            log.debug("committed", topic=partition.topic, partition=partition.partition, offset=offset)
