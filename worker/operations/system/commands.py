"""Posting a command for the workers, and following their reports until they have carried it out."""

import asyncio
import time
import uuid
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import aclosing

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.operations.reporter import Advance, Reporter
from worker.operations.system.workers import running_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.letters import REPLAY_HEADER
from worker.streaming.topics.messages import Command, ReplayCommand, ReplayReport, decode_message
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post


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
        await self.mark_outputs()
        await post(self._cluster, "commands", command)

    async def mark_outputs(self) -> list[int]:
        """Note and return where `reports` and each partition of `charges` end. The command's output comes after."""
        cluster = self._cluster
        charges = [TopicPartition(cluster.topics["charges"], n) for n in await partitions_of(cluster, "charges")]
        self.partitions = len(charges)
        ends = await cluster.offsets(outputs := [self._reports_topic, *charges])
        self._starts = {partition: ends[partition] for partition in outputs}
        return list(self._starts.values())

    async def join(self, command: ReplayCommand) -> bool:
        """Take up a replay that was posted earlier, with its reports so far. Return False if those have expired."""
        marks, reports = await self.mark_outputs(), self._reports_topic
        oldest = (await self._cluster.offsets([reports], "first"))[reports]
        if len(command.outputs_from) != len(marks) or not oldest <= command.outputs_from[0] <= marks[0]:
            return False
        self.id, self._starts = command.id, dict(zip(self._starts, command.outputs_from, strict=True))
        async for _, records, _ in self._cluster.read({reports: marks[0]}, self._starts):
            self._take_reports(records)
        return True

    @property
    def share_done(self) -> int:
        """How much of the work is done, in thousandths."""
        return share_done(self.reports.values(), self.partitions)

    async def finish(self, reporter: Reporter, advance: Advance = lambda done: None) -> None:
        """Wait until every partition is done, advancing by thousandths. Raises `Failure` if no worker runs for long."""
        following = asyncio.create_task(self._follow(advance))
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
                    reporter.note(Message("progress.no_worker"))
                elif time.monotonic() - alone_since > self._cluster.settings.give_up_seconds:
                    raise Failure(Message("system.command_waits", id=self.id))
            following.result()
        finally:
            following.cancel()
            await asyncio.wait([following])

    async def _follow(self, advance: Advance) -> None:
        self.reports.clear()
        async with aclosing(self._cluster.read({self._reports_topic: None}, self._starts)) as reports:
            async for _, records, _ in reports:
                share_before = self.share_done
                self._take_reports(records)
                advance(self.share_done - share_before)
                if self.share_done == 1000:
                    return

    def _take_reports(self, records: Sequence[ConsumerRecord]) -> None:
        for record in records:
            report = decode_message(record.topic, record.value)
            if isinstance(report, ReplayReport) and report.replay.id == self.id:
                self.reports[report.partition] = report

    def charges(self) -> AsyncIterator[bytes]:
        starts = {place.partition: start for place, start in self._starts.items() if place != self._reports_topic}
        return charges_of(self._cluster, self.id, starts)


def share_done(reports: Iterable[ReplayReport], partitions: int) -> int:
    """Work out how much of a command is done, in thousandths, from the last report of each partition that has one."""
    shares = (
        1000 if report.replay.done else min(1000 * report.replay.examined // max(report.bills, 1), 999)
        for report in reports
    )
    return sum(shares) // partitions


async def charges_of(cluster: Cluster, command_id: str, starts: Mapping[int, int]) -> AsyncIterator[bytes]:
    """Yield the charges that a command published, but not the live ones that came out beside them.

    `starts` has the offset from which to read each partition of `charges`.
    """
    places = {TopicPartition(cluster.topics["charges"], number): start for number, start in starts.items()}
    # The last report may be visible a moment before the charges that were committed with it, so this reads to the
    # very end of each partition.
    ends = await cluster.offsets(places, "end") if places else {}
    mark = (REPLAY_HEADER, command_id.encode())
    async for _, records, _ in cluster.read(ends, places):
        for record in records:
            if mark in record.headers:
                yield record.value
