"""Following the outputs into the view, for ever."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import aclosing

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from worker.failure import Failure
from worker.serve.view.database import Database, cause_of
from worker.serve.view.intake import Lot, StartAgain, note_freshness, open_view, place_of, take_in
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log

FOLLOWED = ("charges", "estimates", "dead-letters")
MOST_RECORDS = 20_000
"""That may wait for one transaction. A commit rewrites every index page that it touched, so large ones are cheaper."""
_MOST_BYTES = 64 * 1024 * 1024
_LOOK_SECONDS = 1
_LOOKS_KEPT = 600


async def or_failure(work: Callable[[], Awaitable[None]]) -> None:
    """A client that is slow to close raises `CancelledError` though nobody cancelled, which would end a task unseen."""
    try:
        await work()
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise ConnectionError("a connection to Kafka did not close") from None


class Follower:
    def __init__(self, cluster: Cluster, database: Database) -> None:
        self._cluster, self._database = cluster, database
        self._spoilt: str | None = None

    async def run(self) -> None:
        """Whatever fails, the view goes on answering as of its last commit, and this starts again from there."""
        while True:
            try:
                await asyncio.to_thread(self._database.prepare)
                async with self._cluster.admin() as admin:
                    await self._follow(admin)
            except* StartAgain:
                pass
            except* (KafkaError, OSError, Failure, SQLAlchemyError) as errors:
                error = errors.exceptions[0]
                cause = cause_of(error) if isinstance(error, DBAPIError) else f"{type(error).__name__}: {error}"
                log.warning("the view cannot follow; trying again", cause=cause)
                await asyncio.sleep(1)

    async def _topics(self, admin: Admin) -> tuple[str, dict[TopicPartition, str]]:
        """What tells these topics from any others of their names, and their partitions."""
        found, names = await admin.topics(), self._cluster.topics
        for name in set(FOLLOWED) - found.keys():
            raise Failure(f"{names[name]} is not there, or this user may not see it; start `ryokin run`")
        identity = " ".join(f"{name}:{found[name].id}" for name in FOLLOWED)
        return identity, {TopicPartition(names[t], n): place_of(t, n) for t in FOLLOWED for n in found[t].leaders}

    async def _follow(self, admin: Admin) -> None:
        identity, places = await self._topics(admin)
        generation, positions = await asyncio.to_thread(open_view, self._database, identity, spoilt=self._spoilt)
        starts = {partition: positions.get(place, 0) for partition, place in places.items()}
        if any(starts[partition] > end for partition, end in (await admin.offsets(places, "end")).items()):
            self._spoilt = generation  # The log has lost its end, and will give those offsets out again.
            raise StartAgain
        log.info("following", partitions=len(places), from_start=not positions)
        waiting, arrived, taken = list[Lot](), asyncio.Event(), asyncio.Event()

        async def read() -> None:
            ends = dict.fromkeys(places, None)
            count = size = 0
            async with aclosing(self._cluster.read(ends, starts, fetch_max_bytes=8 * 1024 * 1024)) as lots:
                async for partition, records, position in lots:
                    if not waiting:
                        count = size = 0
                    waiting.append(
                        Lot(self._cluster.topics.short(partition.topic), partition.partition, records, position)
                    )
                    count, size = count + len(records), size + sum(len(own.value or b"") for own in records)
                    arrived.set()
                    if count >= MOST_RECORDS or size >= _MOST_BYTES:
                        taken.clear()
                        await taken.wait()

        async def book() -> None:
            while await arrived.wait():
                lots = waiting.copy()
                waiting.clear()
                arrived.clear()
                taken.set()
                await asyncio.to_thread(take_in, self._database, generation, lots)

        async def watch() -> None:
            looks: dict[int, dict[str, int]] = {}
            while await self._topics(admin) == (identity, places):
                now = time.time_ns() // 1_000_000
                if len(looks) >= _LOOKS_KEPT:
                    looks.popitem()
                looks[now] = {places[partition]: end for partition, end in (await admin.offsets(places)).items()}
                reached = await asyncio.to_thread(note_freshness, self._database, generation, looks)
                looks = {at: ends for at, ends in looks.items() if at > reached}
                await asyncio.sleep(_LOOK_SECONDS)
            raise StartAgain  # A new partition is then read from its start, and the others go on where they were.

        async with asyncio.TaskGroup() as tasks:
            for work in (read, book, watch):
                tasks.create_task(or_failure(work))
