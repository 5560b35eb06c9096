"""Following the outputs into the view, for ever."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from typing import TypeVar

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from worker.failure import Failure
from worker.serve.view.database import Database, cause_of
from worker.serve.view.intake import (
    LONGEST_LAG_MS,
    MayHaveMissedTombstones,
    OutputBatch,
    StartAgain,
    forget_estimates,
    note_freshness,
    now_ms,
    open_view,
    place_of,
    stored_marks,
    take_in,
)
from worker.serve.view.tables import LAYOUT
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log
from worker.streaming.topics.marks import moved_marks

FOLLOWED = ("charges", "estimates", "dead-letters")
MOST_RECORDS = 20_000
"""The most records in a transaction. A commit rewrites each index page that it touched, so large ones are cheaper."""
_MOST_BYTES = 64 * 1024 * 1024
_LOOK_SECONDS = 1
_LOOKS_KEPT = 600
_SHORTEST_LAG_MS = 2_000 * _LOOK_SECONDS
"""The view learns that it is level only at a look, so a lower limit would have it read `estimates` without end."""
_Result = TypeVar("_Result")


async def or_failure(work: Callable[[], Awaitable[_Result]]) -> _Result:
    """A client that is slow to close raises `CancelledError` though nobody cancelled, which would end a task unseen."""
    try:
        return await work()
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise ConnectionError("a connection to Kafka did not close") from None


class Follower:
    def __init__(self, cluster: Cluster, database: Database) -> None:
        self._cluster, self._database = cluster, database
        self._spoilt: str | None = None
        self._lapses = 0
        """How often the view has lagged for too long since it was last level."""

    async def run(self) -> None:
        """Whatever fails, the view goes on answering as of its last commit, and this starts again from there."""
        while True:
            try:
                await asyncio.to_thread(self._database.prepare)
                async with self._cluster.admin() as admin:
                    await self._follow(admin)
            except* StartAgain:
                await asyncio.sleep(0.1)  # A broker that keeps breaking connections must not make this spin.
            except* (KafkaError, OSError, Failure, SQLAlchemyError) as errors:
                error = errors.exceptions[0]
                cause = cause_of(error) if isinstance(error, DBAPIError) else f"{type(error).__name__}: {error}"
                log.warning("the view cannot follow; trying again", cause=cause)
                await asyncio.sleep(1)

    async def _topics(self, admin: Admin) -> tuple[str, dict[TopicPartition, str]]:
        """Return the topics' IDs, which tell them from others of the same names, and each partition's place."""
        found, names = await admin.topics(), self._cluster.topics
        for name in set(FOLLOWED) - found.keys():
            raise Failure(f"{names[name]} is not there, or this user may not see it; start `ryokin run`")
        # With the layout in it, a view that a replica of another release has written to is emptied too.
        identity = " ".join([f"layout:{LAYOUT}", *(f"{name}:{found[name].id}" for name in FOLLOWED)])
        return identity, {TopicPartition(names[t], n): place_of(t, n) for t in FOLLOWED for n in found[t].leaders}

    async def _check_marks(
        self, admin: Admin, generation: str, places: dict[TopicPartition, str], starts: dict[TopicPartition, int]
    ) -> None:
        """Raises `StartAgain` if a log has lost records that the view took, since it gives their offsets out again."""
        stored, ends = await asyncio.to_thread(stored_marks, self._database), await admin.offsets(places, "end")
        marks = {partition: stored[place] for partition, place in places.items() if place in stored}
        changed = [partition for partition, end in ends.items() if starts[partition] > end]
        changed += await moved_marks(self._cluster, admin, marks)
        if any(partition.topic != self._cluster.topics["estimates"] for partition in changed):
            self._spoilt = generation
        elif changed:
            cause = "the last one that the view took has been compacted away or lost"
            await asyncio.to_thread(forget_estimates, self._database, generation, cause)
        if changed:
            raise StartAgain

    async def _longest_lag_ms(self, admin: Admin) -> int:
        """Return how long the view may be behind `estimates` and still be sure to read every tombstone."""
        limit = LONGEST_LAG_MS
        with suppress(Failure):  # This user need not have the right to read the topic's settings.
            settings = (await admin.configs(["estimates"], ["delete.retention.ms"]))["estimates"]
            if kept_ms := settings.get("delete.retention.ms"):
                limit = min(limit, max(int(kept_ms) // 2, _SHORTEST_LAG_MS))
        # A topic that takes longer than the limit to read would otherwise be begun again for ever.
        return limit << max(self._lapses - 1, 0)

    async def _follow(self, admin: Admin) -> None:
        identity, places = await self._topics(admin)
        generation, positions = await asyncio.to_thread(open_view, self._database, identity, spoilt=self._spoilt)
        starts = {partition: positions.get(place, 0) for partition, place in places.items()}
        await self._check_marks(admin, generation, places, starts)
        longest_lag_ms = await self._longest_lag_ms(admin)
        log.info("following", partitions=len(places), from_start=not positions)
        waiting, arrived, taken = list[OutputBatch](), asyncio.Event(), asyncio.Event()

        async def read() -> None:
            ends = dict.fromkeys(places, None)
            count = size = 0
            reading = self._cluster.read(ends, starts, until_break=True, fetch_max_bytes=8 * 1024 * 1024)
            async with aclosing(reading) as batches:
                async for partition, records, position in batches:
                    if not waiting:
                        count = size = 0
                    waiting.append(
                        OutputBatch(self._cluster.topics.short(partition.topic), partition.partition, records, position)
                    )
                    count, size = count + len(records), size + sum(len(own.value or b"") for own in records)
                    arrived.set()
                    if count >= MOST_RECORDS or size >= _MOST_BYTES:
                        taken.clear()
                        await taken.wait()
            raise StartAgain  # A broker that comes back, or a new leader, may have a shorter log.

        async def book() -> None:
            while await arrived.wait():
                batches = waiting.copy()
                waiting.clear()
                arrived.clear()
                taken.set()
                try:
                    await asyncio.to_thread(take_in, self._database, generation, batches, longest_lag_ms)
                except MayHaveMissedTombstones:
                    self._lapses += 1
                    cause = f"the view was behind for over {longest_lag_ms // 1000:,} s, and may have missed tombstones"
                    await asyncio.to_thread(forget_estimates, self._database, generation, cause)
                    raise

        async def watch() -> None:
            looks: dict[int, dict[str, int]] = {}
            while await self._topics(admin) == (identity, places):
                now = now_ms()
                if len(looks) >= _LOOKS_KEPT:
                    looks.popitem()
                looks[now] = {places[partition]: end for partition, end in (await admin.offsets(places)).items()}
                reached = await asyncio.to_thread(note_freshness, self._database, generation, looks)
                self._lapses = 0 if reached else self._lapses
                looks = {at: ends for at, ends in looks.items() if at > reached}
                await asyncio.sleep(_LOOK_SECONDS)
            raise StartAgain  # A new partition is then read from its start, and the others go on where they were.

        async with asyncio.TaskGroup() as tasks:
            for work in (read, book, watch):
                tasks.create_task(or_failure(work))
