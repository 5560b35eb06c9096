"""A supply point's entry in the local store: what every event needs, in one read."""

import struct
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Final

import msgspec
from msgspec import Struct

from contracts_schema import Adjustment, Contract
from contracts_schema.withdrawals import without_ignored_fields
from worker.ledger.records import Note, pack

Entry = tuple[int, int, int, int]
"""Of a bill: its start, its end, its source, and the kWh of the charge that stands, or 0."""
_ENTRY: Final = struct.Struct("4i")
_SIZE: Final = _ENTRY.size
_entry_in: Final = _ENTRY.unpack_from
_Index = dict[int, int]
_unpack: Final = msgspec.msgpack.Decoder(
    tuple[bytes, bytes, int, int, int, bool, int, _Index, _Index, _Index, list[Note]]
).decode
_unpack_contracts: Final = msgspec.msgpack.Decoder(list[Contract]).decode


class Directory(Struct, gc=False):
    """Dates are ordinals."""

    contracts: list[Contract]
    packed_contracts: bytes
    """Empty where the contracts have changed since they were read."""
    bills: bytes
    """An entry each, by start. They stay packed, so that years of them cost no more to read than one."""
    last_start: int
    reach: int
    """The latest end of any bill."""
    due: int
    """Its day in the index of usage that is due, or 0."""
    has_half_hours: bool
    closed_to: int
    """The end of its closed days, or 0."""
    awaiting: dict[int, int]
    """The bills that have no reading and wait for their usage, each with its end."""
    reads_from: dict[int, int]
    """The bills whose rating looked at half-hours from before their own start."""
    held: dict[int, int]
    """The bills that are held, each with the end of the charge that stands meanwhile, or 0."""
    notes_by_name: dict[str, Note]

    @property
    def notes(self) -> Sequence[Note]:
        """In the order of their names, so that its bytes follow from the records alone."""
        return [self.notes_by_name[name] for name in sorted(self.notes_by_name)] if self.notes_by_name else ()

    def packed(self) -> bytes:
        return pack(
            (
                self.packed_contracts or pack(self.contracts),
                self.bills,
                self.last_start,
                self.reach,
                self.due,
                self.has_half_hours,
                self.closed_to,
                self.awaiting,
                self.reads_from,
                self.held,
                self.notes if self.notes_by_name else (),
            )
        )

    def put_contracts(self, contracts: list[Contract]) -> None:
        self.contracts, self.packed_contracts = contracts, b""

    @property
    def starts(self) -> Sequence[int]:
        return memoryview(self.bills).cast("i")[::4]

    def entry(self, at: int) -> Entry:
        """As in a list, -1 is the last."""
        return _entry_in(self.bills, at * _SIZE)

    def count_before(self, day: int) -> int:
        return len(self.bills) // _SIZE if day > self.last_start else bisect_left(self.starts, day)

    def entries_from(self, day: int) -> Iterator[Entry]:
        return _ENTRY.iter_unpack(self.bills[self.count_before(day) * _SIZE :])

    def entries_before(self, day: int) -> Iterator[Entry]:
        """Latest first."""
        return map(self.entry, reversed(range(self.count_before(day))))

    def has(self, start: int) -> bool:
        return start <= self.last_start and self.entry(self.count_before(start))[0] == start

    def put(self, start: int, end: int, source: int, kwh: int) -> bool:
        """Whether that changed it."""
        entry = _ENTRY.pack(start, end, source, kwh)
        if start <= self.last_start:
            return not self.bills.endswith(entry) and self._replace(start, entry)
        self.bills, self.last_start = self.bills + entry, start
        if end > self.reach:
            self.reach = end
        return True

    def drop(self, start: int) -> None:
        self._replace(start, b"")
        for index in (self.held, self.awaiting, self.reads_from):
            index.pop(start, None)

    def _replace(self, start: int, entry: bytes) -> bool:
        at = self.count_before(start)
        first, until = at * _SIZE, (at + (self.entry(at)[0] == start)) * _SIZE
        if self.bills[first:until] == entry:
            return False
        self.bills = self.bills[:first] + entry + self.bills[until:]
        self.last_start = self.entry(-1)[0] if self.bills else 0
        self.reach = max(memoryview(self.bills).cast("i")[1::4], default=0)
        return True


def unpack_directory(stored: bytes | None) -> Directory:
    if stored is None:
        return Directory([], pack([]), b"", 0, 0, 0, False, 0, {}, {}, {}, {})
    packed, bills, last_start, reach, due, metered, closed_to, awaiting, reads_from, held, notes = _unpack(stored)
    return Directory(
        _unpack_contracts(packed),
        packed,
        bills,
        last_start,
        reach,
        due,
        metered,
        closed_to,
        awaiting,
        reads_from,
        held,
        {name_of(note): without_ignored_fields(note) for note in notes} if notes else {},
    )


def name_of(note: Note) -> str:
    """Return a note's identity within its supply point, as the key of its record spells it."""
    return f"{note.__struct_config__.tag}/{note.id if isinstance(note, Adjustment) else note.start}"
