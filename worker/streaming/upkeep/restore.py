"""Making a deployment from a backup, on topics whose offsets will be other than they were.

A run that was killed is started anew. It sends only the charges, dead letters and shared records that are not there
yet; state and unread input do no harm by coming twice.
"""

import time
from bisect import bisect_left
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import encode
from worker.failure import Failure
from worker.ledger.backlog import note_catalog
from worker.ledger.records import PROGRESS_KEY, Letter, Progress, pack, pack_bill, unpack_bill, unpack_progress
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import ALL, INPUTS, KEYED, SHARED
from worker.streaming.kafka.transaction import Outgoing
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.letters import ORIGIN_HEADER, Origin
from worker.streaming.topics.messages import Rebuild, ReplayCommand, decode_message
from worker.streaming.topics.provision import create_missing, has_records
from worker.streaming.topics.shared import post, read_shared
from worker.streaming.upkeep.backup import OUTPUTS, Backup, Copied
from worker.streaming.upkeep.survivors import Survivors
from worker.streaming.upkeep.writing import Scribe, refuse_running_workers, scribe


class _LetterIdentity(Struct):
    id: str
    code: str


class Restore:
    def __init__(self, cluster: Cluster, backup: Backup) -> None:
        self.ahead = 0
        """The bills whose last charge is later than the backup's state."""
        self.has_survivors = False
        self._cluster, self._backup = cluster, backup
        self._partitions = backup.manifest.partitions
        self._known_letters = {
            record.key
            for n in range(self._partitions)
            for record in backup.records("state", n)
            if (record.key or b"")[:2] == b"x/"
        }
        """Of all partitions, since a repartition moves a letter's record and leaves the letter."""
        self._offsets: dict[str, tuple[list[int], list[int]]] = {}
        """For each shared topic, its records' offsets as they were and as they are."""

    async def run(self, charges: Sequence[Path], on_partition: Callable[[], object]) -> None:
        cluster = self._cluster
        with temporary_store() as known:
            survivors = Survivors(known, self._partitions)
            for path in charges:
                survivors.add_file(path)
            rebuild = await self._begin()
            async with scribe(cluster, 0) as writer:
                for name in SHARED:
                    await self._restore_shared(writer, name, rebuild)
                for number in range(self._partitions):
                    async for records in self._there("charges", number):
                        survivors.add([record.value or b"" for record in records], on_topic=True)
                for number in range(self._partitions):
                    await writer.write([("charges", number, charge)] for charge in self._charges(number, survivors))
                for number in range(self._partitions):
                    await self._restore_partition(writer, number, survivors)
                    on_partition()
        await post(cluster, "tariffs", replace(rebuild, done=True))

    async def _begin(self) -> Rebuild:
        cluster, manifest = self._cluster, self._backup.manifest
        await refuse_running_workers(cluster)
        async with cluster.admin() as admin:
            found = await admin.topics()
            used = [name for name in found if await has_records(cluster, admin, found, [name])]
        begun = (await read_shared(cluster, ["tariffs"])).unfinished if "tariffs" in used else None
        if begun and begun.id.startswith(manifest.id):
            return begun
        if in_the_way := [cluster.topics[name] for name in used if name not in OUTPUTS]:
            raise Failure(f"{', '.join(in_the_way)} must be empty for a restore; delete them, or use another prefix")
        for name in found.keys() & KEYED.keys():
            if len(found[name].leaders) != self._partitions:
                counts = f"{len(found[name].leaders)} partitions, and the backup {self._partitions}"
                raise Failure(
                    f"{cluster.topics[name]} has {counts}; use another prefix, with --charges for later charges"
                )
        self.has_survivors = "charges" in used
        await create_missing(cluster, ALL, self._partitions)
        # Its ID is the deployment's afterwards, so it differs each time, lest a disk be taken for one of these topics.
        rebuild = Rebuild(id=f"{manifest.id}-{time.time_ns():x}", command="restore", partitions=self._partitions)
        await post(cluster, "tariffs", rebuild)
        return rebuild

    async def _there(self, name: str, number: int) -> AsyncIterator[list[ConsumerRecord]]:
        ends = await self._cluster.offsets([TopicPartition(self._cluster.topics[name], number)], "end")
        async for _, records, _ in self._cluster.read(ends):
            yield records

    async def _restore_shared(self, writer: Scribe, name: str, rebuild: Rebuild) -> None:
        async def offsets() -> list[int]:
            return [r.offset async for records in self._there(name, 0) for r in records if r.value != encode(rebuild)]

        records = islice(self._backup.records(name), len(await offsets()), None)
        await writer.write([(name, 0, self._shared_record(name, record))] for record in records)
        self._offsets[name] = [record.offset for record in self._backup.records(name)], await offsets()

    def _shared_record(self, name: str, record: Copied) -> Outgoing:
        if name == "commands" and isinstance(command := decode_message(name, record.value), ReplayCommand):
            prices, tariffs = self._position("prices", command.prices), self._position("tariffs", command.tariffs)
            record.value = encode(replace(command, prices=prices, tariffs=tariffs))
        return _outgoing(record)

    def _position(self, name: str, position: int) -> int:
        """Just after the same record."""
        were, are = self._offsets[name]
        return are[taken - 1] + 1 if (taken := bisect_left(were, position)) else 0

    def _charges(self, number: int, survivors: Survivors) -> Iterator[Outgoing]:
        records = self._backup.records("charges", number)
        while step := list(islice(records, 1_000)):
            are_new = survivors.add([record.value or b"" for record in step], on_topic=True)
            yield from (_outgoing(record) for record, is_new in zip(step, are_new, strict=True) if is_new)

    async def _restore_partition(self, writer: Scribe, number: int, survivors: Survivors) -> None:
        await writer.write([("charges", number, (_point_of(text), text, []))] for text in survivors.unsent(number))
        with temporary_store() as state:
            records = self._backup.records("state", number)
            while step := list(islice(records, 1_000)):
                state.write({record.key: record.value for record in step if record.key})
            self.ahead += survivors.bring_forward(number, state, int(time.time()))
            await self._restore_letters(writer, number, state)
            stored = state.get(PROGRESS_KEY)
            state.write({PROGRESS_KEY: pack(self._progress(unpack_progress(stored) if stored else Progress()))})
            await writer.write([("state", number, (key, _restored(key, value), []))] for key, value in state.scan(b""))
        for name in INPUTS:
            unread = self._backup.records(name, number)
            await writer.write([(name, number, self._with_origin(name, number, record))] for record in unread)

    async def _restore_letters(self, writer: Scribe, number: int, state: RocksStore) -> None:
        """The state is told of those that are later than it, lest their input bring a second one."""
        with temporary_store() as there:

            def is_new(text: bytes | None) -> bool:
                if (letter := _letter_in(text)) is None or there.get(key := f"{letter.id}/{letter.code}".encode()):
                    return False
                there.write({key: b"+"})
                if (record_key := f"x/{letter.id}".encode()) not in self._known_letters:
                    state.write({record_key: pack(Letter(letter.code))})
                return True

            async for records in self._there("dead-letters", number):
                for record in records:
                    is_new(record.value)
            copies = self._backup.records("dead-letters", number)
            await writer.write([("dead-letters", number, _outgoing(copy))] for copy in copies if is_new(copy.value))

    def _progress(self, old: Progress) -> Progress:
        prices, tariffs, commands = (self._position(name, getattr(old, name)) for name in SHARED)
        new = Progress(prices, tariffs, commands, old.sweeps, old.replays, adoptions=old.adoptions, closing=old.closing)
        note_catalog(new)  # So that each waiting bill is looked at.
        return new

    def _with_origin(self, name: str, number: int, record: Copied) -> Outgoing:
        """A dead letter is named by where its input first was."""
        key, value, headers = _outgoing(record)
        if ORIGIN_HEADER not in dict(headers):
            origin = Origin(f"{self._backup.manifest.topic_prefix}.{name}", number, record.offset)
            headers.append((ORIGIN_HEADER, str(origin).encode()))
        return key, value, headers


def _outgoing(record: Copied) -> Outgoing:
    return record.key, record.value, [(name, value or b"") for name, value in record.headers or ()]


def _restored(key: bytes, value: bytes) -> bytes:
    """A bill forgets the offsets of its charges; and the catalog that it waits under, so its estimate comes again."""
    if not key.startswith(b"b/"):
        return value
    return pack_bill(replace(unpack_bill(value), charge_offsets=(), waiting_catalog=""))


def _point_of(charge: bytes) -> bytes:
    return str(msgspec.json.decode(charge)["supply_point"]).encode()


def _letter_in(text: bytes | None) -> _LetterIdentity | None:
    try:
        return msgspec.json.decode(text or b"", type=_LetterIdentity)
    except msgspec.DecodeError:
        return None
