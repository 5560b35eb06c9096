"""Bringing a local store level with the state topic."""

import asyncio
import shutil
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct
from msgspec.structs import replace

from worker.ledger import KeyFilter, PartitionState
from worker.ledger.storage import keys
from worker.ledger.storage.rebuilding import Restorer
from worker.streaming.kafka.admin import Edge
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.kafka.names import TOMBSTONE_SECONDS
from worker.streaming.kafka.routing import partition_of
from worker.streaming.logs import log
from worker.streaming.state.store import RocksStore, StoreError, temporary_store
from worker.streaming.topics.provision import partitions_of

_STEP = 1_000
_QUICK_SECONDS = 2
_MOST_PASSES = 10


class Checkpoint(Struct, frozen=True):
    """How far a store has come. It is written with every change to the store, so the two cannot disagree.

    `deleted` is how many tombstones the store has met. Until it has first been level with the topic that says nothing,
    and it has the time that it `began` instead.
    """

    deployment: str
    offset: int
    deleted: int = 0
    began: int | None = None
    index_format: int = keys.INDEX_FORMAT

    def write(self, store: RocksStore, writes: dict[bytes, bytes | None]) -> None:
        writes[keys.CHECKPOINT] = msgspec.json.encode(self)
        store.write(writes)

    def has_missed_tombstones(self, store: RocksStore) -> bool:
        """Say whether a store that has just reached the topic's end still holds records that were deleted."""
        progress = PartitionState(store).progress()
        deleted = progress.deleted if progress else 0
        if self.began is None:
            return self.deleted != deleted
        return deleted > 0 and time.time() - self.began > TOMBSTONE_SECONDS


def open_cache(directory: Path, deployment: str, end: int) -> tuple[RocksStore, Checkpoint]:
    """Open a store and say how far it has come. A store that is damaged, or is of other topics, is emptied."""
    store = None
    try:
        store = RocksStore(directory)
        stored = store.get(keys.CHECKPOINT)
        if stored is None and next(store.scan(b""), None) is None:
            return store, Checkpoint(deployment, 0, began=int(time.time()))
        checkpoint = msgspec.json.decode(stored or b"", type=Checkpoint)
        is_ours = (checkpoint.deployment, checkpoint.index_format) == (deployment, keys.INDEX_FORMAT)
        if is_ours and checkpoint.offset <= end:
            return store, checkpoint
        cause = "it is of other topics or another release"
    except (StoreError, msgspec.DecodeError) as error:
        cause = str(error)
    except OSError:
        if store:  # Else its lock would make the next try fail, and that would be taken for damage.
            with suppress(StoreError):
                store.close()
        raise
    discard(store, directory, cause)
    return RocksStore(directory), Checkpoint(deployment, 0, began=int(time.time()))


def discard(store: RocksStore | None, directory: Path, cause: str) -> None:
    log.warning("local store discarded", directory=str(directory), cause=cause)
    if store:
        store.destroy()
    shutil.rmtree(directory, ignore_errors=True)


def at_home(number: int, partitions: int) -> KeyFilter:
    """Return a filter that leaves out what a repartition has moved away, which stays in the log until compaction."""

    @cache
    def is_ours(point: str | None) -> bool:
        return point is None or partition_of(point, partitions) == number

    return lambda key: is_ours(keys.supply_point_in(key))


async def restore(
    lots: AsyncIterator[tuple[TopicPartition, list[ConsumerRecord], int]],
    store: RocksStore,
    reached: Checkpoint,
    keep: KeyFilter,
    on_progress: Callable[[int, int], object] = lambda records, position: None,
) -> Checkpoint:
    restorer = Restorer(store)
    async for _, records, position in lots:
        for at in range(0, len(records), _STEP):
            step = records[at : at + _STEP]
            changes = [(record.key, record.value) for record in step if record.key and keep(record.key)]
            deleted = reached.deleted + [value for _, value in changes].count(None)
            reached = replace(reached, offset=step[-1].offset + 1, deleted=deleted)
            reached.write(store, restorer.writes(changes))
            await asyncio.sleep(0)
        (reached := replace(reached, offset=position)).write(store, {})
        on_progress(len(records), position)
    return reached


async def read_state(
    cluster: Cluster, number: int, edge: Edge = "committed"
) -> AsyncIterator[tuple[TopicPartition, list[ConsumerRecord], int]]:
    """Read a partition's state while its worker may be writing, up to a moment shortly before this ends.

    During a long read, compaction may take away a record for the sake of one that is past the end. So it reads on,
    until a pass is too quick for that.
    """
    partition, start = TopicPartition(cluster.topics["state"], number), 0
    for _ in range(_MOST_PASSES):
        began, ends = time.monotonic(), await cluster.offsets([partition], edge)
        async for lot in cluster.read(ends, {partition: start}, whole=True, patience=OPEN_TRANSACTION_SECONDS):
            yield lot
        if time.monotonic() - began < _QUICK_SECONDS:
            return
        start = ends[partition]


async def partition_states(
    cluster: Cluster, numbers: Iterable[int], keep: KeyFilter | None = None
) -> AsyncGenerator[tuple[int, RocksStore], None]:
    """Yield a scratch copy of each partition's committed state in turn, with its number."""
    partitions = len(await partitions_of(cluster, "state"))
    for number in numbers:
        with temporary_store() as store:
            await restore(
                read_state(cluster, number), store, Checkpoint("", 0), _both(keep, at_home(number, partitions))
            )
            yield number, store


def _both(first: KeyFilter | None, second: KeyFilter) -> KeyFilter:
    return (lambda key: first(key) and second(key)) if first else second
