"""Raising the partition count under the same topic names.

Each step can be taken again, so a run that was killed is simply started anew. A record reaches its new partition and
leaves its old one in one transaction, so what is still to move is always what is not at home.
"""

import asyncio
import uuid
from collections.abc import Callable, Iterator
from functools import lru_cache

from aiokafka import TopicPartition
from msgspec.structs import replace

from contracts_schema import DeadLetter, PriceEvent, Refusal, decode_output
from worker.failure import Failure
from worker.ledger.apply.decoding import decode_compact
from worker.ledger.maintenance.moving import moved_from
from worker.ledger.storage import keys
from worker.ledger.storage.progress import Progress, pack_progress, unpack_progress
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.kafka.names import KEYED, MOVED_HEADER, SHARED
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.restore import read_state
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.messages import Adoption, Rebuild
from worker.streaming.topics.provision import partition_counts, partitions_of
from worker.streaming.topics.shared import Shared, post, read_shared
from worker.streaming.upkeep.lock import UpkeepLock
from worker.streaming.upkeep.writing import Placed, fenced_writer, latest_records, refuse_running_workers

Home = Callable[[str], int]


class Repartition:
    def __init__(self, cluster: Cluster, shared: Shared, partitions: int) -> None:
        assert shared.deployment
        self.before, self.after = shared.deployment.partitions, partitions
        self.is_begun = shared.unfinished is not None
        self.sources = partitions if self.is_begun else self.before
        """The partitions that may have records to move. A run that was cut short may have had another count."""
        self._cluster, self._shared = cluster, shared
        self._home: Home = lru_cache(maxsize=1024)(lambda point: partition_of(point, partitions))

    @property
    def is_needed(self) -> bool:
        return self.is_begun or self.before < self.after

    async def run(self, lock: UpkeepLock, on_partition: Callable[[], object]) -> int:
        """Return how many records it moved. It also finishes every repartition that was cut short."""
        cluster, moved = self._cluster, 0
        await refuse_running_workers(cluster)
        rebuilds = [rebuild for rebuild in self._shared.rebuilds.values() if not rebuild.done]
        if not rebuilds:
            self._refuse_unfinished_commands(await self._progress(lock))
        if self.after not in [rebuild.partitions for rebuild in rebuilds]:
            rebuilds.append(Rebuild(id=uuid.uuid4().hex, command="repartition", partitions=self.after))
            await lock.confirm()
            await post(cluster, "tariffs", rebuilds[-1])
        await self._grow()
        await self._share_progress(lock)
        with temporary_store() as letters:
            await self._read_letters(letters)
            for number in range(self.sources):
                moved += await self._move_from(lock, number, letters)
                on_partition()
        await lock.confirm()
        await post(cluster, "tariffs", *(replace(own, partitions=self.after, done=True) for own in rebuilds))
        return moved

    async def _progress(self, lock: UpkeepLock) -> dict[int, Progress]:
        found = {}
        for number in range(self.sources):
            async with fenced_writer(self._cluster, lock, number):
                async for _, records, _ in read_state(self._cluster, number, "end"):
                    for record in records:
                        if record.key == keys.PROGRESS:
                            found[number] = unpack_progress(record.value)
        return found

    def _refuse_unfinished_commands(self, progress: dict[int, Progress]) -> None:
        """Raise `Failure` during a command, since a moved bill could not tell whether the command had reached it."""
        last = max((at for at, command in self._shared.commands if not isinstance(command, Adoption)), default=-1)
        if any(own.replays or own.commands <= last for own in progress.values()):
            raise Failure(
                "a replay, repair, closing or cut-off has not finished; run the workers until it has, then try again"
            )

    async def _grow(self) -> None:
        async with self._cluster.admin() as admin, asyncio.timeout(PATIENCE_SECONDS):
            for name in KEYED:
                await admin.grow(name, self.after)
            while {len(facts.leaders) for name, facts in (await admin.topics()).items() if name in KEYED} != {
                self.after
            }:
                await asyncio.sleep(0.1)

    async def _share_progress(self, lock: UpkeepLock) -> None:
        """Any bill may come to any partition, so each takes on all the prices and sweeps that any had yet to apply."""
        if not (old := await self._progress(lock)):
            return
        model = min(old.values(), key=lambda own: (len(own.adoptions), own.commands))
        marks = {name: mark for name, mark in model.marks.items() if name in SHARED}
        new = Progress(commands=model.commands, marks=marks, topic_ids=model.topic_ids, adoptions=model.adoptions)
        prices, tariffs = (min(getattr(own, name) for own in old.values()) for name in ("prices", "tariffs"))
        sweeps = {prefix: "" for own in old.values() for prefix in own.sweeps}
        cut_off = max(own.cut_off for own in old.values())
        records = [
            pack_progress(replace(old.get(n, new), prices=prices, tariffs=tariffs, sweeps=sweeps, cut_off=cut_off))
            for n in range(self.after)
        ]
        async with fenced_writer(self._cluster, lock, 0) as writer:
            await writer.write([[("state", n, (keys.PROGRESS, record, [])) for n, record in enumerate(records)]])

    async def _move_from(self, lock: UpkeepLock, number: int, letters: RocksStore) -> int:
        cluster = self._cluster
        async with (
            fenced_writer(cluster, lock, number) as writer,
            latest_records(cluster, number, is_fenced=True) as state,
        ):
            with temporary_store() as estimates:
                ends = await cluster.offsets([TopicPartition(cluster.topics["estimates"], number)], "end")
                async for _, records, _ in cluster.read(ends):
                    estimates.write({record.key: record.value for record in records if record.key})
                moved = await writer.write(self._records(number, state, letters))
                return moved + await writer.write(self._estimates(number, estimates))

    async def _read_letters(self, letters: RocksStore) -> None:
        """Note the supply point of each dead letter whose input would be sent on to its home."""
        cluster = self._cluster
        ends = await cluster.offsets([TopicPartition(cluster.topics["dead-letters"], n) for n in range(self.before)])
        async for _, records, _ in cluster.read(ends):
            letters.write(dict(filter(None, (_key_and_point(record.value) for record in records))))

    def _records(self, number: int, state: RocksStore, letters: RocksStore) -> Iterator[list[Placed]]:
        for key, value in state.scan(b""):
            point = keys.supply_point_in(key) or (letters.get(key) or b"").decode()
            if point and (home := self._home(point)) != number:
                moved = moved_from(number, key, value)
                yield [("state", home, (key, moved, [])), ("state", number, (key, None, []))]

    def _estimates(self, number: int, estimates: RocksStore) -> Iterator[list[Placed]]:
        for key, value in estimates.scan(b""):
            if (home := self._home(key.decode(errors="replace").partition("/")[0])) != number:
                moved = [(MOVED_HEADER, str(home).encode())]
                yield [("estimates", home, (key, value, [])), ("estimates", number, (key, None, moved))]


async def plan_repartition(cluster: Cluster, partitions: int) -> Repartition:
    await partitions_of(cluster, "tariffs")
    shared = await read_shared(cluster, ["tariffs", "commands"])
    if (begun := shared.unfinished) and begun.command != "repartition":
        shared.refuse_unfinished()
    if shared.deployment is None:
        raise Failure("no worker has run on these topics; delete them, and start one with RYOKIN_PARTITIONS set")
    counts = await partition_counts(cluster)
    if begun and partitions < max(rebuild.partitions for rebuild in shared.rebuilds.values()):
        shared.refuse_unfinished()
    if partitions < (most := max(shared.deployment.partitions, *(counts.get(name, 0) for name in KEYED))):
        raise Failure(f"N: {partitions} is fewer than the {most} partitions there are, and Kafka can only add them")
    return Repartition(cluster, shared, partitions)


def _key_and_point(text: bytes) -> tuple[bytes, bytes | None] | None:
    try:
        letter = decode_output(text)
        event = decode_compact(letter.original_base64) if isinstance(letter, DeadLetter) else None
    except (Refusal, ValueError):
        return None
    if not isinstance(letter, DeadLetter) or event is None or isinstance(event, PriceEvent):
        return None
    if (letter.topic or "").endswith(".prices"):
        return None
    return keys.key_of(keys.LETTERS, str(letter.id)), event.supply_point.encode()
