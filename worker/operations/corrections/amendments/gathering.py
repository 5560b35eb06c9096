"""Bringing together, on disk, all that the archive and the files of corrections have of each supply point."""

import asyncio
import datetime as dt
from collections.abc import Iterable
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Struct

from contracts_schema import Charge, PriceEvent, encode
from contracts_schema.inputs import SupplyEvent
from worker.failure import Failure
from worker.files import Entry
from worker.ledger import Store
from worker.operations.corrections.amendments.records import AmendedPoint, decode_amended_point, read_records
from worker.streaming.upkeep.archive import ArchiveManifest
from worker.streaming.upkeep.files import MANIFEST, Folder, read_manifest

_INPUT, _CHARGE, _RECORD, _CORRECTION = "i", "c", "r", "n"
_STEP = 2_000


class _LineOwner(Struct, gc=False):
    supply_point: str


_decode_owner = msgspec.json.Decoder(_LineOwner).decode
_decode_event = msgspec.json.Decoder(SupplyEvent).decode
_decode_charge = msgspec.json.Decoder(Charge).decode


class ArchivedPoint(NamedTuple):
    """`charges` has the last revision of each closed bill by its start, and `corrections` the events in the files."""

    inputs: list[SupplyEvent]
    charges: dict[dt.date, Charge]
    records: list[AmendedPoint]
    corrections: list[SupplyEvent]


def archive_root(path: Path) -> Path:
    """Return the folder that holds every closing's own. A bill may need the half-hours of an earlier closing."""
    root = path.resolve().parent if (path / MANIFEST).exists() else path
    if not any(root.glob(f"*/{MANIFEST}")):
        raise Failure(f"{path} holds no archive; name the folder that `ryokin close --archive` was given")
    return root


class GatheredArchive:
    def __init__(self, store: Store) -> None:
        self.corrections = 0
        self._store = store
        self._numbers = count()

    async def add_corrections(self, entries: Iterable[Entry]) -> None:
        await self._add(_CORRECTION, map(self._correction_in, entries), None)

    async def add_archive(self, root: Path, supply_point: str | None) -> None:
        """Check every closing's files, and take their lines. With corrections, only their supply points are taken."""
        for path in sorted(root.glob(f"*/{MANIFEST}")):
            manifest = read_manifest(path.parent, ArchiveManifest, "an archive that `ryokin close` wrote")
            await asyncio.to_thread((folder := Folder(path.parent, manifest.files)).verify)
            for name in folder.files:
                await self._add(_CHARGE if name.startswith("charges-") else _INPUT, folder.lines(name), supply_point)
        await self._add(_RECORD, map(encode, read_records(root)), supply_point)

    def has_corrections(self, supply_point: str) -> bool:
        return self._store.get(supply_point.encode()) is not None

    def of(self, supply_point: str, closed_to: dt.date) -> ArchivedPoint:
        """A folder may also have bills that the workers never dropped. Their charges are left out."""
        charges = sorted(map(_decode_charge, self._lines(supply_point, _CHARGE)), key=lambda charge: charge.revision)
        return ArchivedPoint(
            list(map(_decode_event, self._lines(supply_point, _INPUT))),
            {charge.start: charge for charge in charges if charge.start < closed_to},
            list(map(decode_amended_point, self._lines(supply_point, _RECORD))),
            list(map(_decode_event, self._lines(supply_point, _CORRECTION))),
        )

    def _lines(self, supply_point: str, kind: str) -> list[bytes]:
        return [line for _, line in self._store.scan(f"{supply_point}/{kind}/".encode())]

    def _correction_in(self, entry: Entry) -> bytes:
        if isinstance(entry.event, PriceEvent):
            raise Failure(
                f"{entry.file}, line {entry.line}: this is a market price, which the workers take even for closed "
                "months; send it with `ryokin send`, and then run `ryokin amend` with no file"
            )
        self.corrections += 1
        return encode(entry.event)

    async def _add(self, kind: str, lines: Iterable[bytes], only: str | None) -> None:
        rest = iter(lines)
        while step := [(_decode_owner(line).supply_point, line) for line in islice(rest, _STEP)]:
            points = {point for point, _ in step if only in (None, point)}
            if kind == _CORRECTION:
                self._store.write({point.encode(): b"" for point in points})
            elif self.corrections:
                points = set(filter(self.has_corrections, points))
            wanted = [(f"{point}/{kind}/{next(self._numbers):012}", line) for point, line in step if point in points]
            self._store.write({key.encode(): line for key, line in wanted})
            await asyncio.sleep(0)
