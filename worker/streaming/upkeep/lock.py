"""One upkeep command at a time, by a lease that its holder keeps renewing on a topic.

The topic's order settles every race, so no clocks are compared. A record takes effect only if no other lock record
came between the last one that its writer had read and itself. A command that dies stops renewing, and the next one
takes the lock once it has seen a whole lease go by in silence.
"""

import asyncio
import socket
import time
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Literal

import msgspec
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError
from msgspec import Struct

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.topics.provision import create_optional

_KEY = b"upkeep-lock"
_RENEWALS_A_LEASE = 4
_RELEASE_SECONDS = 5
Move = Literal["claim", "renew", "release"]


class Lease(Struct, tag_field="type", tag="lease"):
    """`after` is the offset of the last lock record that the writer had read, or -1. Workers pass over these."""

    holder: str
    command: str
    host: str
    move: Move
    seconds: int
    after: int
    format: int = 1


class UpkeepLock:
    def __init__(self, cluster: Cluster, producer: AIOKafkaProducer, topic: str, command: str) -> None:
        self._cluster, self._producer, self._command = cluster, producer, command
        self._place = TopicPartition(cluster.topics[topic], 0)
        self._name, self._seconds = uuid.uuid4().hex, cluster.settings.session_timeout_seconds
        self._position, self._last_offset = 0, -1
        self._holder: Lease | None = None
        self._renewed_at = 0.0
        self._renewing = asyncio.Lock()

    async def take(self, on_wait: Callable[[str], object]) -> None:
        """Raise `Failure` if another command holds the lock and is alive."""
        await self._read_on()
        if (holder := self._holder) is not None:
            on_wait(f"{_named(holder)} has the upkeep lock; waiting up to {holder.seconds} s to see if it still runs.")
            seen, deadline = self._last_offset, time.monotonic() + holder.seconds
            while time.monotonic() < deadline:
                await asyncio.sleep(holder.seconds / 10)
                await self._read_on()
                if self._last_offset != seen:
                    raise self._busy(self._holder or holder)
        await self._write("claim")
        if not self._is_held:
            raise self._busy(self._holder)

    async def confirm(self) -> None:
        """Call this before each write. It raises `Failure` if the lease ran out and another command took the lock."""
        async with self._renewing:
            if self._is_held and time.monotonic() - self._renewed_at >= self._seconds / _RENEWALS_A_LEASE:
                await self._write("renew")
        if not self._is_held:
            raise Failure(Message("system.stalled", holder=_named(self._holder)))

    async def keep(self) -> None:
        while self._is_held:
            await asyncio.sleep(self._seconds / _RENEWALS_A_LEASE)
            with suppress(KafkaError, OSError, Failure):
                await self.confirm()

    async def release(self) -> None:
        with suppress(KafkaError, OSError):  # The lease then runs out by itself.
            async with asyncio.timeout(_RELEASE_SECONDS):
                await self._read_on()
                if self._is_held:
                    await self._write("release")

    @property
    def _is_held(self) -> bool:
        return self._holder is not None and self._holder.holder == self._name

    async def _write(self, move: Move) -> None:
        began = time.monotonic()
        lease = Lease(self._name, self._command, socket.gethostname(), move, self._seconds, self._last_offset)
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self._producer.send_and_wait(self._place.topic, msgspec.json.encode(lease), _KEY, 0)
        await self._read_on()
        self._renewed_at = began

    async def _read_on(self) -> None:
        ends = await self._cluster.offsets([self._place], "end")
        async for _, records, position in self._cluster.read(ends, {self._place: self._position}):
            for record in records:
                if record.key == _KEY:
                    with suppress(ValueError, msgspec.DecodeError):
                        self._note(record.offset, msgspec.json.decode(record.value or b"", type=Lease))
            self._position = position

    def _note(self, offset: int, lease: Lease) -> None:
        # The first record that is read has lost its predecessor to retention, or never had one.
        if self._last_offset in (lease.after, -1) and (lease.move == "claim" or not self._is_of_another(lease)):
            self._holder = None if lease.move == "release" else lease
        self._last_offset = offset

    def _is_of_another(self, lease: Lease) -> bool:
        return self._is_held and lease.holder != self._name

    def _busy(self, holder: Lease | None) -> Failure:
        return Failure(Message("system.locked", holder=_named(holder)))


def _named(lease: Lease | None) -> Message:
    return Message("system.holder", command=lease.command, host=lease.host) if lease else Message("system.other_holder")


@asynccontextmanager
async def upkeep_lock(
    cluster: Cluster, command: str, on_wait: Callable[[str], object], spare_topic: str = "commands"
) -> AsyncIterator[UpkeepLock]:
    """Hold the lock, which is on `questions`, or on the spare topic where that cannot be created."""
    async with cluster.admin() as admin:
        await create_optional(cluster, admin)
        for _ in range(10):  # A broker may not have heard of a new topic yet.
            if has_questions := "questions" in await admin.topics(optional=True):
                break
            await asyncio.sleep(0.1)
    async with cluster.producer() as producer:
        lock = UpkeepLock(cluster, producer, "questions" if has_questions else spare_topic, command)
        await lock.take(on_wait)
        keeping = asyncio.create_task(lock.keep())
        try:
            yield lock
        finally:
            keeping.cancel()
            await asyncio.wait([keeping])
            await lock.release()
