"""A replay from the operator's side: having the workers run one."""

import asyncio
import time
import uuid
from collections.abc import Callable
from contextlib import aclosing

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from worker.failure import Failure
from worker.ledger import Selection
from worker.reports.changes import Changes
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.reads import running_workers
from worker.streaming.topics.letters import REPLAY_HEADER
from worker.streaming.topics.messages import Command, ReplayCommand, ReplayReport, decode_message
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post, read_shared


async def start_replay(cluster: Cluster, selection: Selection, catalog_number: int, *, waive: bool) -> "RunningCommand":
    """Raises `Failure` unless that catalog, which the operator has looked at, is still the live one."""
    prices = TopicPartition(cluster.topics["prices"], 0)
    shared, running = await read_shared(cluster, ["tariffs"]), RunningCommand(cluster)
    if shared.live.number != catalog_number:
        raise Failure("another catalog has been published meanwhile, so nothing was replayed; look again")
    read_to = (await cluster.offsets([prices]))[prices], shared.positions["tariffs"]
    await running.start(ReplayCommand(running.id, selection, *read_to, waive, format=2 if waive else 1))
    return running


class RunningCommand:
    """A replay, a repair or a closing. Once posted, the workers finish it whatever becomes of this process."""

    def __init__(self, cluster: Cluster) -> None:
        self.id = uuid.uuid4().hex[:12]
        self.partitions = 0
        self.reports: dict[int, ReplayReport] = {}
        self._cluster = cluster
        self._reports_topic = TopicPartition(cluster.topics["reports"], 0)
        self._starts: dict[TopicPartition, int] = {}

    async def start(self, command: Command) -> None:
        cluster = self._cluster
        charges = [TopicPartition(cluster.topics["charges"], n) for n in await partitions_of(cluster, "charges")]
        self.partitions = len(charges)
        self._starts = await cluster.offsets([self._reports_topic, *charges])
        await post(cluster, "commands", command)

    @property
    def share_done(self) -> int:
        """In thousandths."""
        shares = (
            1000 if report.replay.done else min(1000 * report.replay.examined // max(report.bills, 1), 999)
            for report in self.reports.values()
        )
        return sum(shares) // self.partitions

    async def finish(self, on_progress: Callable[[], object], on_no_worker: Callable[[], object]) -> None:
        following = asyncio.create_task(self._follow(on_progress))
        alone_since = None
        try:
            while not (await asyncio.wait([following], timeout=3))[0]:
                try:
                    has_workers = bool(await running_workers(self._cluster))
                except (KafkaError, OSError):  # The group's coordinator may be moving.
                    has_workers = False
                if has_workers:
                    alone_since = None
                elif alone_since is None:
                    alone_since = time.monotonic()
                    on_no_worker()
                elif time.monotonic() - alone_since > self._cluster.settings.give_up_seconds:
                    raise Failure(f"no worker is running; command {self.id} goes on when one starts")
            following.result()
        finally:
            following.cancel()
            await asyncio.wait([following])

    async def _follow(self, on_progress: Callable[[], object]) -> None:
        async with aclosing(self._cluster.read({self._reports_topic: None}, self._starts)) as reports:
            async for _, records, _ in reports:
                for record in records:
                    report = decode_message(record.topic, record.value)
                    if isinstance(report, ReplayReport) and report.replay.id == self.id:
                        self.reports[report.partition] = report
                on_progress()
                if self.share_done == 1000:
                    return

    async def changes(self) -> Changes:
        """The charges that this replay published, apart from live ones beside them."""
        changes, replays = Changes(), [report.replay for report in self.reports.values()]
        changes.held, changes.waived = sum(own.held for own in replays), sum(own.waived for own in replays)
        changes.closed = sum(own.closed for own in replays)
        partitions = [partition for partition in self._starts if partition != self._reports_topic]
        # To the very end: the last report may be visible a moment before the charges that were committed with it.
        ends = await self._cluster.offsets(partitions, "end")
        mark = (REPLAY_HEADER, self.id.encode())
        async for _, records, _ in self._cluster.read(ends, self._starts):
            for record in records:
                if mark in record.headers:
                    changes.add(record.value)
        return changes
