"""What a worker's partitions have in common."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager

from aiokafka import AIOKafkaConsumer, TopicPartition

from worker.failure import Failure
from worker.ledger.records import Progress
from worker.rating import Rater
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.logs import log
from worker.streaming.state.disk import Slot
from worker.streaming.topics.messages import ReplayCommand
from worker.streaming.topics.provision import Layout, provision
from worker.streaming.topics.shared import NAMES, Shared, new_deployment, post, publication_of, read_shared
from worker.tariffs import load_catalog

_LIVE_SECONDS = 0.15


class Context:
    def __init__(self, cluster: Cluster, slot: Slot, layout: Layout, shared: Shared, probe: AIOKafkaConsumer) -> None:
        self.cluster = cluster
        self.slot = slot
        self.layout = layout
        self.shared = shared
        self.probe = probe
        """For end offsets. On a consumer that fetches, they would queue behind its long polls."""
        self.deployment = shared.deployment.id if shared.deployment else ""
        self.assigned = asyncio.Event()
        """Clear during a rebalance, when no partition may start anything."""
        self.cpu = asyncio.Lock()
        """One partition rates its records at a time, so that the first can be committing while the next rates."""
        self.restores = asyncio.Semaphore(2)
        self.sleepers: set[asyncio.Event] = set()
        """One for each partition, set when there may be work for it."""
        self.delivered_at = 0.0
        """When any partition last got live records, by `time.monotonic`."""
        self._backlog_queue: list[asyncio.Event] | None = None
        self._rater: Rater | None = None
        self._moved = asyncio.Condition()

    def rater(self) -> Rater:
        live = self.shared.live
        if self._rater is None or self._rater.catalog is not live.catalog:
            self._rater = Rater(live.catalog, self.shared.market)
            log.info("catalog in use", version=live.number, digest=live.catalog.digest)
        return self._rater

    def has_news(self, progress: Progress) -> bool:
        positions = self.shared.positions
        behind = progress.prices < positions["prices"] or progress.tariffs < positions["tariffs"]
        return behind or any(self.commands_due(progress))

    def commands_due(self, progress: Progress) -> Iterator[tuple[int, ReplayCommand]]:
        positions = self.shared.positions
        for offset, command in self.shared.commands if progress.commands < positions["commands"] else ():
            if offset >= progress.commands:
                if command.prices > positions["prices"] or command.tariffs > positions["tariffs"]:
                    return
                yield offset, command

    def is_live(self) -> bool:
        """Whether live records may be in a turn now. A commit takes dozens of passes of the event loop, so a
        backlog that ran a slice in each of them would hold it up for a large part of a second."""
        return time.monotonic() - self.delivered_at < _LIVE_SECONDS

    def backlog_is_free(self, wake: asyncio.Event) -> bool:
        """If not, `wake` is set when it is."""
        if self._backlog_queue is not None:
            self._backlog_queue.append(wake)
        return self._backlog_queue is None

    @contextmanager
    def on_backlog(self) -> Iterator[None]:
        """One partition works on its backlog at a time, so live records never queue behind more than one slice."""
        queue: list[asyncio.Event] = []
        self._backlog_queue = queue
        try:
            yield
        finally:
            self._backlog_queue = None
            for wake in queue:
                wake.set()

    async def follow_shared(self) -> None:
        """Keeps prices, tariffs and commands current, for ever."""
        topics = self.cluster.topics
        starts = {TopicPartition(topics[name], 0): self.shared.positions[name] for name in NAMES}
        async for partition, records, position in self.cluster.read(dict.fromkeys(starts), starts):
            self.shared.take(topics.short(partition.topic), records, position)
            for wake in self.sleepers:
                wake.set()
            async with self._moved:
                self._moved.notify_all()

    async def reach(self, name: str, position: int = 0) -> None:
        """Waits until a shared topic is read to its present end, which must not be before `position`."""
        partition = TopicPartition(self.cluster.topics[name], 0)
        async with asyncio.timeout(PATIENCE_SECONDS):
            end = (await self.probe.end_offsets([partition]))[partition]
            if end < position:
                raise Failure(
                    f"{partition.topic} ends at {end}, but bills were rated with it up to {position}; restore it"
                )
            async with self._moved:
                await self._moved.wait_for(lambda: self.shared.positions[name] >= end)


async def prepare(cluster: Cluster) -> tuple[Layout, Shared]:
    """Checks the topics and catches up on the shared ones. The first worker publishes the shipped catalog."""
    layout = await provision(cluster)
    shared = await read_shared(cluster)
    if shared.deployment is None:
        await post(cluster, "tariffs", new_deployment(layout.partitions))
    if not shared.catalogs:
        await post(cluster, "tariffs", publication_of(load_catalog(), "the shipped catalog", only_if_first=True))
    await shared.catch_up(cluster, ["tariffs"])
    if shared.deployment and shared.deployment.partitions != layout.partitions:
        raise Failure(
            f"the keyed topics have {layout.partitions} partitions, but the state was written with "
            f"{shared.deployment.partitions}, so supply points would meet none of theirs; "
            f"restore the topics with {shared.deployment.partitions} partitions from a backup"
        )
    return layout, shared
