"""Looking at the cluster every few seconds: lag, damage and the topics themselves.

It ends the worker when that has been of no use for too long, since aiokafka would retry for ever.
"""

import asyncio
import shutil
import time
from contextlib import suppress

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from worker.failure import Failure
from worker.streaming.kafka.cluster import PATIENCE_SECONDS
from worker.streaming.kafka.fetches import Damage
from worker.streaming.kafka.names import SHARED
from worker.streaming.logs import log
from worker.streaming.partitions.member import Member
from worker.streaming.state.open_files import is_short_of_files, open_files_advice
from worker.streaming.topics.provision import look_again

_SECONDS = 2


class Watch:
    def __init__(self, member: Member) -> None:
        self.member = member
        self.lag: dict[TopicPartition, int] = {}
        self.blocked: dict[TopicPartition, int] = {}
        """This is the part of the lag that is behind an open transaction, or in it."""
        self.blocked_seconds: dict[TopicPartition, float] = {}
        self.damaged: dict[TopicPartition, Damage] = {}
        self.lacks_files = False
        """Whether the worker has run out of open files, and has not had all its partitions running since."""
        self._context = member.context
        self._limit = member.context.cluster.settings.give_up_seconds
        self._in_touch = True
        self._blocked_at: dict[TopicPartition, tuple[int, float]] = {}
        self._stuck_at: dict[TopicPartition, tuple[int, float]] = {}

    @property
    def ready(self) -> bool:
        return self.member.ready and self._in_touch

    async def run(self) -> None:
        context, well_at = self._context, time.monotonic()
        while True:
            await asyncio.sleep(_SECONDS)
            self._note_damage()
            self._note_open_files()
            if context.assigned.is_set():
                with suppress(OSError):  # They can wait until the process has files to spare.
                    await self._remove_unused_stores()
            try:
                await look_again(context.cluster, context.admin, context.layout)
                await self._measure()
                await self.member.pass_markers()
                self._in_touch, trouble = True, None if context.assigned.is_set() else "outside its consumer group"
            except (KafkaError, OSError) as error:
                self._in_touch, trouble = False, f"out of touch with Kafka ({type(error).__name__})"
                self.lag, self._stuck_at = {}, {}
            if trouble is None:
                well_at = time.monotonic()
            elif time.monotonic() - well_at > self._limit:
                raise Failure(f"the worker has been {trouble} for {self._limit} seconds")

    async def _remove_unused_stores(self) -> None:
        seconds = self._context.cluster.settings.keep_store_seconds
        for folder in self._context.slot.set_aside_unused(self.member.stores_in_use, seconds):
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
            if not folder.exists():
                log.info("unused store removed", directory=str(folder))

    def _note_open_files(self) -> None:
        """A connection that fails for want of a file looks like a broker that is down, so the cause is named here."""
        is_short = is_short_of_files()
        if is_short and not self.lacks_files:
            log.error("out of open files", partitions=len(self.member.owners), cause=open_files_advice())
        self.lacks_files = is_short or (self.lacks_files and not self.member.ready)

    def _note_damage(self) -> None:
        owners = self.member.owners
        damaged = {p: damage for p, damage in self.member.fetches.damaged.items() if p.partition in owners}
        for more in (self._context.damaged, *(owner.damaged for owner in owners.values())):
            damaged |= more
        for (topic, number), damage in damaged.items() - self.damaged.items():
            log.error("partition damaged", topic=topic, partition=number, **damage._asdict())
        for topic, number in self.damaged.keys() - damaged.keys():
            log.info("partition no longer damaged", topic=topic, partition=number)
        self.damaged = damaged

    async def _measure(self) -> None:
        context, owners = self._context, self.member.owners
        done = {TopicPartition(context.cluster.topics[name], 0): context.shared.positions[name] for name in SHARED}
        for owner in owners.values():
            done |= owner.committed
        # In this order, so that records which come between the two are not taken for blocked ones.
        ends, readable = await context.admin.offsets(done, "end"), await context.admin.offsets(done)
        now = time.monotonic()
        self.lag = {partition: max(end - done[partition], 0) for partition, end in ends.items()}
        for partition in [partition for partition in context.damaged if not self.lag[partition]]:
            del context.damaged[partition]  # With nothing left to read, no record would ever show that it has passed.
        self.blocked = {partition: max(end - readable[partition], 0) for partition, end in ends.items()}
        self._blocked_at = _since(self._blocked_at, {p: readable[p] for p in done if self.blocked[p]}, now)
        self.blocked_seconds = dict.fromkeys(done, 0.0) | {p: now - at for p, (_, at) in self._blocked_at.items()}
        excused = {p for owner in owners.values() if not owner.running for p in owner.committed} | self.damaged.keys()
        behind = {p: offset for p, offset in done.items() if offset < readable[p] and p not in excused}
        self._stuck_at = _since(self._stuck_at, behind, now)
        for partition, (offset, since) in self._stuck_at.items():
            if now - since > self._limit + PATIENCE_SECONDS:
                raise Failure(f"{partition.topic} partition {partition.partition} is stuck at offset {offset}")


def _since(
    before: dict[TopicPartition, tuple[int, float]], offsets: dict[TopicPartition, int], now: float
) -> dict[TopicPartition, tuple[int, float]]:
    """Each offset is kept with the time when it was first seen."""
    return {p: before[p] if before.get(p, (-1,))[0] == offset else (offset, now) for p, offset in offsets.items()}
