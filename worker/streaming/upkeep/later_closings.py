"""The closings that came after a backup, as a restore learns of them.

An archive has what a closing dropped. A charge or a dead letter that was published afterwards shows how far its supply
point was closed, which proves a closing whose command never saw the end, and gives away one whose archive is missing.
"""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from pathlib import Path

import msgspec
from msgspec import Struct

from contracts_schema import Charge, DeadLetter, decode
from worker.failure import Failure
from worker.ledger import PartitionState
from worker.ledger.apply.closed_days import CLOSED
from worker.ledger.maintenance.later_charges import freeze
from worker.ledger.maintenance.reclosing import Archived, close_again
from worker.ledger.storage.rebuilding import Restorer
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.upkeep.archive import UNCONFIRMED, ArchiveManifest
from worker.streaming.upkeep.files import MANIFEST, Folder, read_manifest
from worker.streaming.upkeep.survivors import Survivors

_STEP = 1_000
_POINT = slice(6, 28)
_CLOSED_BEFORE = re.compile(r"closed before (\d{4}-\d\d-\d\d)")


class _OfSupplyPoint(Struct):
    supply_point: str


_decode_point = msgspec.json.Decoder(_OfSupplyPoint).decode


def archives_in(paths: Iterable[Path]) -> list[tuple[ArchiveManifest, Folder]]:
    """Find the finished archives in or under these folders, oldest first."""
    found = {}
    for path in paths:
        if not path.is_dir():
            raise Failure(f"--archive: {path} is not a folder; name the one that `ryokin close --archive` was given")
        for own in [path] if (path / MANIFEST).exists() else [file.parent for file in path.glob(f"*/{MANIFEST}")]:
            manifest = read_manifest(own, ArchiveManifest, "an archive that `ryokin close` wrote")
            found[manifest.id] = manifest, Folder(own, manifest.files)
    return sorted(found.values(), key=lambda archive: (archive[0].written_at, archive[0].before))


class LaterClosings:
    """All that is known of them is kept on disk, in order of partition and supply point."""

    def __init__(self, store: RocksStore, partitions: int) -> None:
        self.closed = 0
        """This counts the bills that were closed again."""
        self.unconfirmed = 0
        """This counts the supply points that an archive has, and that the workers may never have closed."""
        self.missing: dict[str, dt.date] = {}
        """These supply points were closed further than any archive goes, each with its first open day."""
        self._store, self._partitions = store, partitions
        self._is_confirmed: list[bool] = []

    def add_archives(
        self, paths: Iterable[Path], since: dt.datetime, is_done: Mapping[str, bool], survivors: Survivors
    ) -> None:
        """Take in the archives of the closings that a backup, taken at that time, lacks.

        `is_done` says of each closing that the backup knows, by ID, whether the workers had carried it out.
        """
        for manifest, folder in archives_in(paths):
            is_confirmed = not (folder.path / UNCONFIRMED).exists()
            was_abandoned = not is_confirmed and manifest.written_at < since
            if not is_done.get(manifest.id, was_abandoned):
                folder.verify()
                for number, name in enumerate(folder.files):
                    self._add_lines(folder.lines(name), b"a%05d/%05d" % (len(self._is_confirmed), number))
                    if name.startswith("charges-"):
                        survivors.add(line.rstrip() for line in folder.lines(name))
                self._is_confirmed.append(is_confirmed)

    def note_charge(self, charge: Charge) -> None:
        if charge.basis.closed_before:
            self._note_proof(charge.supply_point, str(charge.basis.closed_before))

    def note_letter(self, letter: DeadLetter) -> None:
        if letter.code == CLOSED and letter.supply_point and (found := _CLOSED_BEFORE.search(letter.message)):
            self._note_proof(letter.supply_point, found[1])

    def take_in(self, number: int, state: RocksStore) -> None:
        """Close again, in a partition's records, what was closed after the backup."""
        if next(self._store.scan(b"%05d/" % number), None) is None:
            return
        with temporary_store() as indexed:
            restorer, records = Restorer(indexed), state.scan(b"")
            while step := list(islice(records, _STEP)):
                indexed.write(restorer.writes(step))
            for point, entries in groupby(self._store.scan(b"%05d/" % number), lambda entry: entry[0][_POINT]):
                for changed in self._close(point.decode(), list(entries), indexed):
                    changed.close()
                    indexed.write(changed.writes)
                    state.write(changed.changes)

    def _close(self, point: str, entries: list[tuple[bytes, bytes]], store: RocksStore) -> Iterator[PartitionState]:
        """Yield each changed state, which must be stored before the next is made."""
        proofs = [dt.date.fromisoformat(key[29:].decode()) for key, _ in entries if key[28:29] == b"p"]
        archives = []
        for index, own in groupby((entry for entry in entries if entry[0][28:29] == b"a"), lambda x: int(x[0][29:34])):
            archives.append(archived := _archived([text for _, text in own]))
            proofs += [archived.to] * self._is_confirmed[index]
        proved = max(proofs, default=dt.date.min)
        for archived in archives:
            if archived.to <= proved:
                for changed, closed in close_again(store, point, archived):
                    self.closed += closed
                    yield changed
        account = (changed := PartitionState(store)).account(point)
        doubted = max([proved, *(own.to for own in archives)])
        if proved > account.closure.to:
            self.missing[point] = proved
        elif doubted > account.closure.to:
            self.unconfirmed += 1
        freeze(account, doubted)
        yield changed

    def _add_lines(self, lines: Iterator[bytes], file: bytes) -> None:
        numbered = enumerate(lines)
        while step := list(islice(numbered, _STEP)):
            self._store.write(
                {b"%b%b/%012d" % (self._prefix(_decode_point(x).supply_point), file, at): x for at, x in step}
            )

    def _note_proof(self, point: str, first_open_day: str) -> None:
        self._store.write({b"%bp%b" % (self._prefix(point), first_open_day.encode()): b""})

    def _prefix(self, point: str) -> bytes:
        return f"{partition_of(point, self._partitions):05}/{point}".encode()


def _archived(lines: list[bytes]) -> Archived:
    charges = [msgspec.json.decode(line, type=Charge) for line in lines if line.startswith(b'{"type":"charge"')]
    return Archived.of(charges, [decode(line) for line in lines if not line.startswith(b'{"type":"charge"')])
