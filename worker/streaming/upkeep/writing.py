"""Writing the state from outside the workers, which must be stopped."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from worker.failure import Failure
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import ALL
from worker.streaming.kafka.transaction import Epoch, Outgoing, Transaction
from worker.streaming.state.restore import read_state
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.upkeep.lock import UpkeepLock

Placed = tuple[str, int, Outgoing]
"""A topic's short name, a partition and a record."""
_RECORDS = 5_000
_BYTES = 8 * 1024 * 1024


class FencedWriter:
    """It writes under a partition's transactional ID, which fences its last owner and any killed run of a command."""

    def __init__(self, cluster: Cluster, lock: UpkeepLock, epoch: Epoch, limits: dict[str, int]) -> None:
        self._cluster, self._lock, self._epoch, self._limits = cluster, lock, epoch, limits

    async def write(self, groups: Iterable[Iterable[Placed]]) -> int:
        """Write the groups in as many transactions as it takes, splitting none, and return how many there were."""
        step, size, count = list[Placed](), 0, 0
        for group in groups:
            count += 1
            for placed in group:
                step.append(placed)
                size += len(placed[2][1] or b"")
            if len(step) >= _RECORDS or size >= _BYTES:
                await self._commit(step)
                step, size = [], 0
        if step:
            await self._commit(step)
        return count

    async def _commit(self, step: list[Placed]) -> None:
        sorted_out: dict[tuple[str, int], list[Outgoing]] = {}
        for name, number, record in step:
            sorted_out.setdefault((self._cluster.topics[name], number), []).append(record)
        transaction = Transaction(self._epoch, self._limits.__getitem__)
        for (topic, number), records in sorted_out.items():
            transaction.add(topic, number, records)
        await self._lock.confirm()
        await transaction.commit({}, self._cluster.topics.group)


@asynccontextmanager
async def fenced_writer(cluster: Cluster, lock: UpkeepLock, number: int) -> AsyncIterator[FencedWriter]:
    await lock.confirm()
    async with cluster.admin() as admin:
        configs = await admin.configs(ALL, ["max.message.bytes"])
    limits = {cluster.topics[name]: int(config["max.message.bytes"]) for name, config in configs.items()}
    async with cluster.producer(cluster.topics.transactional_id(number)) as producer:
        yield FencedWriter(cluster, lock, Epoch(producer), limits)


async def refuse_running_workers(cluster: Cluster) -> None:
    """Raise `Failure` if a worker is running. This waits, since a killed one stays until its session times out."""
    async with cluster.admin() as admin:
        for _ in range(2 * cluster.settings.session_timeout_seconds + 4):
            if not (members := await admin.members()):
                return
            await asyncio.sleep(0.5)
    raise Failure(f"{len(members)} of the workers are running, such as {members[0].name}; stop them all first")


@asynccontextmanager
async def latest_records(cluster: Cluster, number: int, *, is_fenced: bool) -> AsyncIterator[RocksStore]:
    """Give a scratch copy of a partition's records, with no indexes.

    A fenced partition is read to its end, though its last markers may be yet to land. Any other is read as committed.
    """
    with temporary_store() as store:
        async for _, records, _ in read_state(cluster, number, "end" if is_fenced else "committed"):
            store.write({record.key: record.value for record in records if record.key})
        yield store
