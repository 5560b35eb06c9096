"""What a worker's partitions have in common."""

import asyncio
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from aiokafka import ConsumerRecord, TopicPartition

from worker.failure import Failure
from worker.ledger import Mark, Progress
from worker.rating import Rater
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster, lost
from worker.streaming.kafka.fetches import Damage, Damaged
from worker.streaming.kafka.names import SHARED
from worker.streaming.logs import log
from worker.streaming.partitions.barrier import Barrier, wait_for_input
from worker.streaming.state.disk import Slot
from worker.streaming.topics import groups
from worker.streaming.topics.groups import has_groups, line_up
from worker.streaming.topics.marks import moved_marks
from worker.streaming.topics.messages import Command, changes_bills
from worker.streaming.topics.provision import TopicLayout
from worker.streaming.topics.shared import Shared

_LIVE_SECONDS = 0.15
_GIVE_WAY_SECONDS = 0.05
_BACKLOG_REST_SECONDS = 0.015
TURN_WEIGHT = 5_000
"""The most bills, or their like in memory, after which a turn takes no more records."""


class Context:
    def __init__(self, cluster: Cluster, slot: Slot, layout: TopicLayout, shared: Shared, admin: Admin) -> None:
        self.cluster = cluster
        self.slot = slot
        self.layout = layout
        self.shared = shared
        self.admin = admin
        self.damaged: dict[TopicPartition, Damage] = {}
        """These are the damaged batches of the shared topics."""
        self.deployment = shared.deployment.id if shared.deployment else ""
        self.assigned = asyncio.Event()
        """This is clear during a rebalance, when no partition may start anything."""
        self.packs: bool | None = None
        """This says whether every worker of the group can read a packed month. It is None after a rebalance."""
        self.cpu = asyncio.Lock()
        """One partition rates its records at a time, so that the first can be committing while the next rates."""
        self.restores = asyncio.Semaphore(2)
        self.sleepers: set[asyncio.Event] = set()
        """Each partition has an event here, which is set when there may be work for it."""
        self.delivered_at = 0.0
        """This is when any partition last got live records, by `time.monotonic`."""
        self._backlog_queue: list[asyncio.Event] | None = None
        self._rater: Rater | None = None
        self._committing = 0
        self._committed = asyncio.Event()
        self._moved = asyncio.Condition()
        self._barrier = Barrier(shared, self._catch_up_on_input, self._wake_partitions)

    def rater(self) -> Rater:
        live = self.shared.live
        if self._rater is None or self._rater.catalog is not live.catalog:
            self._rater = self.shared.rater()
            log.info("catalog in use", version=live.number, digest=live.catalog.digest)
        return self._rater

    def all_raters(self) -> list[Rater]:
        """Return a rater for every catalog that was ever live and that this release can read, newest first."""
        raters = []
        for published in reversed(self.shared.catalogs):
            with suppress(Failure):
                raters.append(Rater(published.catalog, self.shared.market))
        return raters

    async def room_for_a_turn(self) -> None:
        """Wait while too much is being committed, so that only a few full turns are ever in memory."""
        while self._committing > TURN_WEIGHT:
            self._committed.clear()
            await self._committed.wait()

    @contextmanager
    def committing(self, weight: int) -> Iterator[None]:
        self._committing += weight
        try:
            yield
        finally:
            self._committing -= weight
            self._committed.set()

    def has_news(self, progress: Progress) -> bool:
        positions = self.shared.positions
        behind = progress.prices < positions["prices"] or progress.tariffs < positions["tariffs"]
        return behind or any(self.commands_due(progress))

    def commands_due(self, progress: Progress) -> Iterator[tuple[int, Command]]:
        positions = self.shared.positions
        for offset, command in self.shared.commands if progress.commands < positions["commands"] else ():
            if offset >= progress.commands:
                if changes_bills(command) and not self._barrier.lets_through(offset, progress.prices):
                    return
                yield offset, command

    async def _catch_up_on_input(self) -> None:
        await wait_for_input(self.admin, self.cluster.topics, self.layout.partitions)
        await self.reach("tariffs")
        await self.reach("prices")

    def _wake_partitions(self) -> None:
        for wake in self.sleepers:
            wake.set()

    def is_live(self) -> bool:
        """Say whether live records may be in a turn now.

        A commit takes dozens of passes of the event loop. A backlog that ran a slice in each of them would hold it up
        for a large part of a second.
        """
        return time.monotonic() - self.delivered_at < _LIVE_SECONDS

    async def give_way(self) -> None:
        """Pause between slices of work that can wait, such as a preview."""
        await asyncio.sleep(_GIVE_WAY_SECONDS if self.is_live() else 0)

    def backlog_is_free(self, wake: asyncio.Event) -> bool:
        """Say whether a partition may work on its backlog now. If it may not, `wake` is set when it may."""
        if self._backlog_queue is not None:
            self._backlog_queue.append(wake)
        return self._backlog_queue is None

    @contextmanager
    def on_backlog(self) -> Iterator[None]:
        """One partition works on its backlog at a time, so live records never queue behind more than one slice.

        While they keep coming, a rest follows each slice. With the core always busy, every step of a commit would wait.
        """
        self._backlog_queue = []
        try:
            yield
        finally:
            if self.is_live():
                asyncio.get_running_loop().call_later(_BACKLOG_REST_SECONDS, self._free_backlog)
            else:
                self._free_backlog()

    def _free_backlog(self) -> None:
        queue, self._backlog_queue = self._backlog_queue, None
        for wake in queue or ():
            wake.set()

    async def follow_shared(self) -> None:
        """Keep prices, tariffs and commands current, for ever."""
        cluster, shared = self.cluster, self.shared
        while True:
            try:
                await self.refuse_lost_ends(dict(shared.marks))
                starts = {TopicPartition(cluster.topics[name], 0): shared.positions[name] for name in SHARED}
                lots = cluster.read(dict.fromkeys(starts), starts, whole=True, until_break=True)
                async for partition, records, position in lots:
                    self.damaged.pop(partition, None)
                    is_cut = has_groups(records) and line_up([(), records]).waiting
                    if is_cut:
                        records, position = await self._with_rest_of_group(partition, records, position)
                    shared.take(cluster.topics.short(partition.topic), records, position)
                    self.refuse_rebuild()
                    self._wake_partitions()
                    async with self._moved:
                        self._moved.notify_all()
                    if is_cut:
                        await lots.aclose()
            except Damaged as error:
                self.damaged[error.partition] = error.damage

    def refuse_rebuild(self) -> None:
        self.shared.refuse_unfinished()
        if self.shared.deployment and self.shared.deployment.id != self.deployment:
            raise Failure("the topics have been repartitioned under this worker; start it again")

    async def _with_rest_of_group(
        self, partition: TopicPartition, records: list[ConsumerRecord], position: int
    ) -> tuple[list[ConsumerRecord], int]:
        deadline = time.monotonic() + groups.PATIENCE_SECONDS
        while line_up([(), records]).waiting and time.monotonic() < deadline and len(records) < groups.MOST_RECORDS:
            await asyncio.sleep(0.05)
            end = min((await self.admin.offsets([partition]))[partition], position + groups.MOST_RECORDS)
            async for _, more, _ in self.cluster.read({partition: end}, {partition: position}, whole=True):
                records += more
            position = end
        return records, position

    async def refuse_lost_ends(self, marks: Mapping[str, Mark]) -> None:
        """Raise `Failure` if a shared topic has lost records that bills were rated with, since nobody would resend."""
        topics = self.cluster.topics
        wanted = {TopicPartition(topics[name], 0): marks[name] for name in SHARED if name in marks}
        for partition in await moved_marks(self.cluster, self.admin, wanted):
            how = f"has lost records, at offset {wanted[partition].offset} or before, that were in use"
            raise lost(topics, topics.short(partition.topic), how)

    async def reach(self, name: str, position: int = 0) -> None:
        """Wait until a shared topic is read to its present end, which must not be before `position`."""
        partition = TopicPartition(self.cluster.topics[name], 0)
        async with asyncio.timeout(PATIENCE_SECONDS):
            end = (await self.admin.offsets([partition]))[partition]
            if end < position:
                raise lost(self.cluster.topics, name, f"ends at {end}, but bills were rated with it up to {position}")
            if partition in self.damaged and self.shared.positions[name] < end:
                raise Damaged(partition, self.damaged[partition])
            async with self._moved:
                await self._moved.wait_for(lambda: self.shared.positions[name] >= end)
