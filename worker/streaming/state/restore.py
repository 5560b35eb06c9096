"""Bringing a local store level with the state topic."""

import asyncio
import shutil
from collections.abc import AsyncIterator, Callable, Iterable
from pathlib import Path

import msgspec
from aiokafka import TopicPartition
from msgspec import Struct

from worker.ledger import Book
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log
from worker.streaming.state.store import RocksStore, StoreError, temporary_store

_CHECKPOINT_KEY = b"checkpoint"
_INDEX_FORMAT = 3
"""Raise it when the derived indexes change: a store of any other is rebuilt from the topic."""
_STEP = 500


class Checkpoint(Struct, frozen=True):
    """Written with every change to the store, so the two cannot disagree."""

    deployment: str
    offset: int
    index_format: int = _INDEX_FORMAT

    def write(self, store: RocksStore, writes: dict[bytes, bytes | None]) -> None:
        writes[_CHECKPOINT_KEY] = msgspec.json.encode(self)
        store.write(writes)


def open_cache(directory: Path, deployment: str, end: int) -> tuple[RocksStore, int]:
    """The store and the offset that it has reached. One that is damaged, or is of other topics, is emptied."""
    store = None
    try:
        store = RocksStore(directory)
        stored = store.get(_CHECKPOINT_KEY)
        if stored is None and next(store.scan(b""), None) is None:
            return store, 0
        checkpoint = msgspec.json.decode(stored or b"", type=Checkpoint)
        if checkpoint == Checkpoint(deployment, checkpoint.offset) and checkpoint.offset <= end:
            return store, checkpoint.offset
        cause = "it is of other topics or another release"
    except (StoreError, msgspec.DecodeError) as error:
        cause = str(error)
    log.warning("local store discarded", directory=str(directory), cause=cause)
    if store:
        store.destroy()
    shutil.rmtree(directory, ignore_errors=True)
    return RocksStore(directory), 0


async def restore(
    cluster: Cluster,
    store: RocksStore,
    partition: TopicPartition,
    since: Checkpoint,
    end: int,
    on_progress: Callable[[int, int], object] = lambda records, position: None,
    keep: Callable[[bytes], bool] | None = None,
) -> None:
    """`keep` chooses records by key, for a command that needs only some."""
    async for _, records, position in cluster.read({partition: end}, {partition: since.offset}, whole=True):
        wanted = [record for record in records if record.key and record.value and (not keep or keep(record.key))]
        for at in range(0, len(wanted), _STEP):
            step = wanted[at : at + _STEP]
            book = Book(store)
            book.restore([(record.key, record.value) for record in step])
            book.close()
            Checkpoint(since.deployment, step[-1].offset + 1).write(store, book.writes)
            await asyncio.sleep(0)
        Checkpoint(since.deployment, position).write(store, {})
        on_progress(len(records), position)


async def partition_states(
    cluster: Cluster, numbers: Iterable[int], keep: Callable[[bytes], bool] | None = None
) -> AsyncIterator[tuple[int, RocksStore]]:
    """A scratch copy of each partition's committed state in turn, with its number."""
    ends = await cluster.offsets([TopicPartition(cluster.topics["state"], number) for number in numbers])
    for partition in sorted(ends):
        with temporary_store() as store:
            await restore(cluster, store, partition, Checkpoint("", 0), ends[partition], keep=keep)
            yield partition.partition, store
