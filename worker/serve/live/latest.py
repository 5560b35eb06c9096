"""The latest catalogs, prices, commands and status, read in the background so that no page waits for Kafka."""

import asyncio
import datetime as dt
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from aiokafka import TopicPartition
from msgspec.structs import replace

from contracts_schema import JST
from contracts_schema.wording import Message
from worker.failure import Failure
from worker.operations.corrections.command_log import CommandLog
from worker.operations.inputs.redrive import refused_inputs
from worker.operations.system.status import SystemStatus, read_status
from worker.serve.live.lanes import Lane
from worker.serve.view.database import Database
from worker.serve.view.following import or_failure
from worker.serve.view.waiting import last_letter, mark_letters
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log
from worker.streaming.questions.messages import RefusedInput
from worker.streaming.topics.marks import moved_marks
from worker.streaming.topics.shared import Shared

_PRICES_SECONDS = 2
_READ = ("prices", "tariffs")
_REST = 10
"""With no worker to answer, status copies the whole state. It then rests this many times as long as it took."""


class Latest:
    def __init__(self, cluster: Cluster, database: Database, lane: Lane, seconds: int) -> None:
        self.shared = Shared()
        self.shared_at: dt.datetime | None = None
        self.commands = CommandLog()
        self.status: SystemStatus | None = None
        self.overdue = 0
        """The number of overdue readings. There may be a million, so `status` is kept without their list."""
        self.status_at: dt.datetime | None = None
        self._cluster, self._database, self._seconds = cluster, database, seconds
        self._lane = lane
        self._topic_ids: list[int] = []
        self._reading, self._wanted = asyncio.Lock(), asyncio.Event()

    def plan_names(self) -> dict[str, str]:
        with suppress(Failure):
            return self.shared.live.catalog.plan_names()
        return {}

    def look_again_soon(self) -> None:
        self._wanted.set()

    async def catch_up(self) -> None:
        async with self._reading:
            now = dt.datetime.now(JST)
            async with self._cluster.admin() as admin:
                found = await admin.topics()
                if not found.keys() >= set(_READ):
                    raise Failure(Message("system.no_topics"))
                topic_ids = [found[name].id for name in _READ]
                goes_on = topic_ids == self._topic_ids and not await self._has_lost_records(admin)
                shared = self.shared if goes_on else Shared()
                await shared.catch_up(self._cluster, _READ)
                self.shared, self.shared_at, self._topic_ids = shared, now, topic_ids
                await self.commands.catch_up(self._cluster, admin, shared)

    async def _has_lost_records(self, admin: Admin) -> bool:
        """Whether a topic whose end has moved no longer has the last record that was read from it."""
        names = {TopicPartition(self._cluster.topics[name], 0): name for name in _READ if name in self.shared.marks}
        ends, positions = await admin.offsets(names), self.shared.positions
        marks = {own: self.shared.marks[name] for own, name in names.items() if ends[own] != positions[name]}
        return bool(await moved_marks(self._cluster, admin, marks))

    async def follow_prices(self) -> None:
        while True:
            await tried("prices, catalogs and commands", self.catch_up)
            await asyncio.sleep(_PRICES_SECONDS)

    async def follow_status(self) -> None:
        while True:
            started = time.monotonic()
            has_read = await tried("status", self._read_status)
            took = (time.monotonic() - started) * (1 if self.status and self.status.workers else _REST)
            rest = max(self._seconds, took) if has_read else _PRICES_SECONDS
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wanted.wait(), rest)
                await asyncio.sleep(1)  # For the workers to take what was just sent.
            self._wanted.clear()

    async def _read_status(self) -> None:
        now = dt.datetime.now(JST)
        status = await self._lane.run(read_status)
        self.status, self.overdue, self.status_at = replace(status, overdue=[]), len(status.overdue), now
        if up_to := await asyncio.to_thread(self._last_letter):
            refused = await self._lane.run(lambda cluster: refused_inputs(cluster, with_dismissed=True))
            await asyncio.to_thread(self._mark, refused, up_to)

    def _last_letter(self) -> int:
        with self._database.reading() as connection:
            return last_letter(connection)

    def _mark(self, refused: Mapping[str, RefusedInput], up_to: int) -> None:
        with self._database.writing() as connection:
            mark_letters(connection, refused, up_to)


async def tried(what: str, step: Callable[[], Awaitable[None]]) -> bool:
    try:
        await or_failure(step)
    except Exception as error:  # Pages show what was last read, with its time.
        log.warning(f"cannot read {what}; trying again", cause=f"{type(error).__name__}: {error}")
        return False
    return True
