"""Making a deployment from a backup, on topics whose offsets will be other than they were.

A run that was killed is started anew. It sends only the charges, dead letters and shared records that are not there
yet; state and unread input do no harm by coming twice.
"""

import asyncio
import shlex
import time
from bisect import bisect_left
from collections.abc import AsyncIterator, Callable, Sequence
from itertools import islice
from pathlib import Path

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec.structs import replace

from contracts_schema import DeadLetter, encode
from worker.failure import Failure
from worker.ledger.maintenance.moving import count_restored_bills, restored_from_backup
from worker.ledger.storage import keys
from worker.ledger.storage.progress import Progress, pack_progress, unpack_progress
from worker.ledger.storage.records import PublishedLetter, pack
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import ALL, INPUTS, KEYED, SHARED
from worker.streaming.kafka.transaction import Outgoing
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.letters import ORIGIN_HEADER, Origin
from worker.streaming.topics.messages import CloseCommand, Rebuild, ReplayCommand, decode_message
from worker.streaming.topics.provision import create_missing, has_records
from worker.streaming.topics.shared import Shared, post, read_shared
from worker.streaming.upkeep.backup import OUTPUTS, Backup, Copied
from worker.streaming.upkeep.later_closings import LaterClosings
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock
from worker.streaming.upkeep.survivors import Survivors
from worker.streaming.upkeep.writing import FencedWriter, fenced_writer, refuse_running_workers


class Restore:
    def __init__(
        self, cluster: Cluster, backup: Backup, charges: Sequence[Path], archives: Sequence[Path], cut_off: str = ""
    ) -> None:
        self.cut_off = cut_off
        """This is the last posting month that the operator or any charge says was cut off."""
        self.ahead = 0
        """This counts the bills whose last charge is later than the backup's state."""
        self.has_survivors = False
        """This says whether `charges` had any records before the restore."""
        self.unknown_catalogs: set[str] = set()
        """The digests of the catalogs that later charges were rated with, and that the backup lacks."""
        self._cluster, self._backup, self._charge_files, self._archives = cluster, backup, charges, archives
        self._partitions = backup.manifest.partitions
        flags = [("--charges", path) for path in charges] + [("--archive", path) for path in archives]
        self._arguments = [str(backup.path), *(str(word) for flag in flags for word in flag)]
        self._arguments += ["--cut-off", cut_off] if cut_off else []
        self._known_letters = set[bytes]()
        """The dead letters of all partitions' state, since a repartition moves a letter's record and not the letter."""
        self._commands_done: int | None = None
        for number in range(self._partitions):
            for record in backup.records("state", number):
                if record.key and keys.only_letters(record.key):
                    self._known_letters.add(record.key)
                elif record.key == keys.PROGRESS and record.value:
                    done = unpack_progress(record.value).commands
                    self._commands_done = done if self._commands_done is None else min(done, self._commands_done)
        self._offsets: dict[str, tuple[list[int], list[int]]] = {}
        """For each shared topic, its records' offsets as they were and as they are."""

    @property
    def command_line(self) -> str:
        return f"ryokin restore {shlex.join(self._arguments)}"

    async def run(self, on_note: Callable[[str], object], on_partition: Callable[[], object]) -> LaterClosings:
        cluster = self._cluster
        with temporary_store() as charges, temporary_store() as archived:
            survivors, closings = Survivors(charges, self._partitions), LaterClosings(archived, self._partitions)
            await refuse_running_workers(cluster)
            await self._look_at_topics()
            self._read_files(survivors, closings)
            await create_missing(cluster, ALL, self._partitions)
            async with (
                upkeep_lock(cluster, "restore", on_note, "reports") as lock,
                fenced_writer(cluster, lock, 0) as writer,
            ):
                begun = await self._look_at_topics()
                await self._read_topics(survivors, closings)
                self.cut_off = max(self.cut_off, survivors.cut_off)
                on_note(f"If this is stopped part-way, run it again as it is: `{self.command_line}`.")
                rebuild = begun or await self._begin(lock)
                for name in SHARED:
                    await self._restore_shared(writer, name, rebuild)
                for number in range(self._partitions):
                    copies = self._backup.records("charges", number)
                    await writer.write([("charges", number, _outgoing(x))] for x in copies if survivors.take(x.value))
                for number in range(self._partitions):
                    await self._restore_partition(writer, number, survivors, closings)
                    on_partition()
                await lock.confirm()
                await post(cluster, "tariffs", replace(rebuild, done=True))
        return closings

    async def _look_at_topics(self) -> Rebuild | None:
        """Raise `Failure` unless the topics are fit for this restore. Return its record if it has begun already."""
        cluster, manifest = self._cluster, self._backup.manifest
        async with cluster.admin() as admin:
            found = await admin.topics()
            used = [name for name in found if name != "reports" and await has_records(cluster, admin, found, [name])]
        shared = await read_shared(cluster, ["tariffs"]) if "tariffs" in used else Shared()
        begun, self.has_survivors = shared.unfinished, "charges" in used
        if not begun and shared.deployment and shared.deployment.id.startswith(manifest.id):
            raise Failure("this backup has been restored here already; start the workers, or use another prefix")
        if begun and begun.command == "restore":
            flags = {word for word in begun.arguments if word in ("--charges", "--archive", "--cut-off")}
            if not (begun.id.startswith(manifest.id) and flags.issubset(self._arguments)):
                raise Failure(
                    f"another restore was begun here; finish it with `ryokin restore {shlex.join(begun.arguments)}`, "
                    "or start anew under another prefix"
                )
            return begun
        if in_the_way := [cluster.topics[name] for name in used if name not in OUTPUTS]:
            raise Failure(f"{', '.join(in_the_way)} must be empty for a restore; delete them, or use another prefix")
        for name in found.keys() & KEYED.keys():
            if len(found[name].leaders) != self._partitions:
                counts = f"{len(found[name].leaders)} partitions, and the backup {self._partitions}"
                raise Failure(
                    f"{cluster.topics[name]} has {counts}; use another prefix, with --charges for later charges"
                )
        return None

    def _read_files(self, survivors: Survivors, closings: LaterClosings) -> None:
        for path in self._charge_files:
            survivors.add_file(path)
        for number in range(self._partitions):
            survivors.add(record.value or b"" for record in self._backup.records("charges", number))
        commands, done = self._backup.shared.commands, self._commands_done or 0
        orders = [(at, x) for at, x in commands if isinstance(x, CloseCommand) and x.partition is None]
        is_done = {command.id: at < done for at, command in orders}
        closings.add_archives(self._archives, self._backup.manifest.taken_at, is_done, survivors)

    async def _read_topics(self, survivors: Survivors, closings: LaterClosings) -> None:
        for number in range(self._partitions):
            async for records in self._there("charges", number):
                survivors.add([record.value or b"" for record in records], on_topic=True)
            async for records in self._there("dead-letters", number):
                for letter in filter(None, (_letter_in(record.value) for record in records)):
                    closings.note_letter(letter)
        await asyncio.to_thread(survivors.drop_repaired)

    async def _begin(self, lock: UpkeepLock) -> Rebuild:
        # Its ID is the deployment's afterwards, so it differs each time, lest a disk be taken for one of these topics.
        name = f"{self._backup.manifest.id}-{time.time_ns():x}"
        rebuild = Rebuild(id=name, command="restore", partitions=self._partitions, arguments=self._arguments)
        await lock.confirm()
        await post(self._cluster, "tariffs", rebuild)
        return rebuild

    async def _there(self, name: str, number: int) -> AsyncIterator[list[ConsumerRecord]]:
        ends = await self._cluster.offsets([TopicPartition(self._cluster.topics[name], number)], "end")
        async for _, records, _ in self._cluster.read(ends):
            yield records

    async def _restore_shared(self, writer: FencedWriter, name: str, rebuild: Rebuild) -> None:
        async def written() -> AsyncIterator[ConsumerRecord]:
            async for records in self._there(name, 0):
                for record in records:
                    own = name == "tariffs" and decode_message(name, record.value) == rebuild
                    if not own:
                        yield record

        copies = (self._shared_record(name, record) for record in self._backup.records(name))
        async for record in written():  # These are from a run that was cut short.
            if next(copies, (None, None))[:2] != (record.key, record.value):
                raise Failure(
                    f"something else has written to {record.topic} during the restore; "
                    "stop it, and start anew under another prefix"
                )
        await writer.write([(name, 0, copy)] for copy in copies)
        self._offsets[name] = [x.offset for x in self._backup.records(name)], [x.offset async for x in written()]

    def _shared_record(self, name: str, record: Copied) -> Outgoing:
        if name == "commands" and isinstance(command := decode_message(name, record.value), ReplayCommand):
            prices, tariffs = self._position("prices", command.prices), self._position("tariffs", command.tariffs)
            record.value = encode(replace(command, prices=prices, tariffs=tariffs))
        return _outgoing(record)

    def _position(self, name: str, position: int) -> int:
        """Return the new position that is just after the same record as an old one was."""
        were, are = self._offsets[name]
        return are[taken - 1] + 1 if (taken := bisect_left(were, position)) else 0

    async def _restore_partition(
        self, writer: FencedWriter, number: int, survivors: Survivors, closings: LaterClosings
    ) -> None:
        await writer.write([("charges", number, (_point_of(text), text, []))] for text in survivors.unsent(number))
        with temporary_store() as state:
            records = self._backup.records("state", number)
            while step := list(islice(records, 1_000)):
                state.write({record.key: record.value for record in step if record.key})
                await asyncio.sleep(0)  # The upkeep lock is renewed meanwhile.
            await asyncio.to_thread(self._bring_up_to_date, number, state, survivors, closings)
            await self._restore_letters(writer, number, state)
            stored = state.get(keys.PROGRESS)
            state.write(
                {keys.PROGRESS: pack_progress(self._progress(unpack_progress(stored) if stored else Progress()))}
            )
            restored = ((key, restored_from_backup(key, value)) for key, value in state.scan(b""))
            await writer.write([("state", number, (key, value, []))] for key, value in restored)
        for name in INPUTS:
            unread = self._backup.records(name, number)
            await writer.write([(name, number, self._with_origin(name, number, record))] for record in unread)

    def _bring_up_to_date(self, number: int, state: RocksStore, survivors: Survivors, closings: LaterClosings) -> None:
        known = {published.digest for published in self._backup.shared.catalogs}
        for charge in survivors.bring_forward(number, state, int(time.time())):
            closings.note_charge(charge)
            self.unknown_catalogs |= {charge.basis.catalog} - known
        closings.take_in(number, state)
        self.ahead += count_restored_bills(state)

    async def _restore_letters(self, writer: FencedWriter, number: int, state: RocksStore) -> None:
        """Copy the dead letters. The state is told of the later ones, so that their input brings no second letter."""
        with temporary_store() as there:

            def is_new(text: bytes | None) -> bool:
                if (letter := _letter_in(text)) is None or there.get(key := f"{letter.id}/{letter.code}".encode()):
                    return False
                there.write({key: b"+"})
                if (record_key := keys.key_of(keys.LETTERS, str(letter.id))) not in self._known_letters:
                    state.write({record_key: pack(PublishedLetter(letter.code))})
                return True

            async for records in self._there("dead-letters", number):
                for record in records:
                    is_new(record.value)
            copies = self._backup.records("dead-letters", number)
            await writer.write([("dead-letters", number, _outgoing(copy))] for copy in copies if is_new(copy.value))

    def _progress(self, old: Progress) -> Progress:
        prices, tariffs, commands = (self._position(name, getattr(old, name)) for name in SHARED)
        new = Progress(prices, tariffs, commands, old.sweeps, old.replays, adoptions=old.adoptions, closing=old.closing)
        new.cut_off = max(old.cut_off, self.cut_off)
        new.sweep_estimates()  # This publishes the estimates again, and judges the restored bills.
        return new

    def _with_origin(self, name: str, number: int, record: Copied) -> Outgoing:
        """Add a header that says where an input first was, since a dead letter is named by that."""
        key, value, headers = _outgoing(record)
        if ORIGIN_HEADER not in dict(headers):
            origin = Origin(f"{self._backup.manifest.topic_prefix}.{name}", number, record.offset)
            headers.append((ORIGIN_HEADER, str(origin).encode()))
        return key, value, headers


def _outgoing(record: Copied) -> Outgoing:
    return record.key, record.value, [(name, value or b"") for name, value in record.headers or ()]


def _point_of(charge: bytes) -> bytes:
    return str(msgspec.json.decode(charge)["supply_point"]).encode()


def _letter_in(text: bytes | None) -> DeadLetter | None:
    try:
        return msgspec.json.decode(text or b"", type=DeadLetter)
    except (ValueError, msgspec.DecodeError):
        return None
