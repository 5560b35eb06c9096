"""A copy of a deployment, taken while its workers run.

The order of reading makes it consistent. Each partition's state is read first, to the end of a transaction. All that
it rests on, and all the input that it has yet to take, is then in the other topics, which are read after it.
"""

import datetime as dt
import uuid
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import msgspec
from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct

from contracts_schema import JST
from worker.failure import Failure
from worker.ledger.storage import keys
from worker.ledger.storage.progress import Progress, unpack_progress
from worker.streaming.kafka.cluster import OPEN_TRANSACTION_SECONDS, Cluster
from worker.streaming.kafka.names import INPUTS, SHARED
from worker.streaming.topics.messages import decode_message
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import Shared, read_shared
from worker.streaming.upkeep.files import FORMAT, MANIFEST, Contents, Folder, read_manifest
from worker.streaming.upkeep.writing import latest_records

OUTPUTS = ("charges", "dead-letters")
"""Estimates are left out: the workers publish them again from the state."""


class Copied(Struct, omit_defaults=True, gc=False):
    """One record, and one line of a file. JSON has its bytes as Base64."""

    key: bytes | None
    value: bytes | None
    offset: int = 0
    headers: list[tuple[str, bytes | None]] | None = None


class BackupManifest(Struct, kw_only=True, tag_field="type", tag="backup"):
    format: int = FORMAT
    id: str
    topic_prefix: str
    partitions: int
    taken_at: dt.datetime
    """Input that came later may not be in it."""
    files: dict[str, Contents]


_encode, _decode = msgspec.json.Encoder().encode, msgspec.json.Decoder(Copied).decode


class Backup:
    def __init__(self, path: Path) -> None:
        """Raises `Failure` unless every file is as it was written."""
        self.path = path
        self.manifest = manifest = read_manifest(path, BackupManifest, "a backup that `ryokin backup` wrote")
        self._folder = Folder(path, manifest.files)
        keyed = [
            _file(name, n) for name in ("state", *INPUTS, *OUTPUTS) for n in range(min(manifest.partitions, 10**4))
        ]
        if manifest.files.keys() != {*keyed, *(_file(name, 0) for name in SHARED)}:
            raise self._unsound("lists the files of another number")
        self._folder.verify()
        self.shared = Shared()
        """The backup's catalogs and commands."""
        for name in ("tariffs", "commands"):
            for record in self.records(name):
                self.shared.take_message(record.offset, decode_message(name, record.value))
        if self.shared.deployment and (recorded := self.shared.deployment.partitions) != manifest.partitions:
            raise self._unsound(f"the deployment in it had {recorded}")

    def _unsound(self, why: str) -> Failure:
        count = f"says {self.manifest.partitions} for partitions, and {why}"
        return Failure(f"{self.path / MANIFEST} {count}, so nothing was restored; use another copy of the backup")

    def records(self, name: str, number: int = 0) -> Iterator[Copied]:
        return map(_decode, self._folder.lines(_file(name, number)))


async def take_backup(cluster: Cluster, path: Path, on_partition: Callable[[], object]) -> BackupManifest:
    if (path / MANIFEST).exists():
        raise Failure(f"{path} has a backup or an archive already; name a new folder")
    numbers, folder = await partitions_of(cluster, "state"), Folder(path)
    taken_at, starts = dt.datetime.now(JST), {}
    (shared := await read_shared(cluster, ["tariffs"])).refuse_unfinished()
    inputs = [TopicPartition(cluster.topics[name], number) for number in numbers for name in INPUTS]
    async with cluster.admin() as admin:
        group = await admin.group_offsets(inputs)
    for number in numbers:
        async with latest_records(cluster, number, is_fenced=False) as state:
            progress = unpack_progress(stored) if (stored := state.get(keys.PROGRESS)) else Progress()
            with folder.writer(_file("state", number)) as file:
                lines = (_encode(Copied(key, value)) for key, value in state.scan(b""))
                while step := list(islice(lines, 1_000)):
                    file.write(step)
        for name in INPUTS:
            partition = TopicPartition(cluster.topics[name], number)
            # Release 1.0 keeps offsets in the group alone. They were read before the state, so are not ahead of it.
            starts[partition] = progress.offsets.get(name, group[partition].offset if partition in group else 0)
        on_partition()
    starts |= {TopicPartition(cluster.topics[name], number): 0 for number in numbers for name in OUTPUTS}
    # Last, since charges rest on prices, and a replay names how far those had been read.
    starts |= {TopicPartition(cluster.topics[name], 0): 0 for name in reversed(SHARED)}
    for partition, start in starts.items():
        ends = await cluster.offsets([partition], "end")
        with folder.writer(_file(cluster.topics.short(partition.topic), partition.partition)) as file:
            async for _, records, _ in cluster.read(ends, {partition: start}, patience=OPEN_TRANSACTION_SECONDS):
                file.write(map(_line, records))
    if (await read_shared(cluster, ["tariffs"])).rebuilds != shared.rebuilds:
        raise Failure("a repartition began during the backup; take it again afterwards")
    manifest = BackupManifest(
        id=uuid.uuid4().hex,
        topic_prefix=cluster.topics.prefix,
        partitions=len(numbers),
        taken_at=taken_at,
        files=folder.files,
    )
    folder.finish(manifest)
    return manifest


def _file(name: str, number: int) -> str:
    return f"{name}-{number}.jsonl.gz"


def _line(record: ConsumerRecord) -> bytes:
    return _encode(Copied(record.key, record.value, record.offset, list(map(_copyable, record.headers)) or None))


def _copyable(header: tuple[str, bytes | None]) -> tuple[str, bytes | None]:
    """Move a name that is not UTF-8 into the header's value, so that a restored worker still refuses the record."""
    name, value = header
    try:
        name.encode()
    except UnicodeError:
        return "ryokin-unreadable-name", name.encode(errors="surrogateescape") + b"=" + (value or b"")
    return header
