"""The records of the state topic, formats 1 to 3, and how the model's values map to them.

Each record is a MessagePack array whose first element is its format. Fields are positional: add new ones at the end
with a default, and never reorder or remove one. A record is deleted only when its month is packed, its bill is
closed or its supply point moves to another partition.

A record is of format 2 where release 1.0 would misread it, which stops that release, and of format 3 where release 1.1
would. Any other stays at 1, so that old and new workers can share a deployment during an upgrade.
"""

import datetime as dt
import zlib
from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import TypeVar

import msgspec
from msgspec import Struct, field
from msgspec.structs import astuple, replace

from contracts_schema import Adjustment, Approval, BillAsSeen, Contract, Reading, Reason
from contracts_schema.inputs import NO_FEE
from worker.failure import Failure
from worker.ledger.model.bookings import Booking
from worker.ledger.model.facts import ClosedBill, ClosedMonth, Closure, Day, Note

FORMAT = 3
pack = msgspec.msgpack.Encoder().encode


class StateRecord(Struct, array_like=True, tag=1, gc=False):
    pass


class StoredContract(StateRecord):
    contract: Contract


class _StoredContract2(StoredContract, tag=2):
    pass


class _StoredContract3(StoredContract, tag=3):
    pass


class StoredNote(StateRecord, tag=2, omit_defaults=True):
    """Release 1.1 reads only `event`. Where that is not all there is of a bill's approvals, `approvals` has them."""

    event: Note
    approvals: tuple[Approval, ...] = ()


class _StoredNote3(StoredNote, tag=3):
    pass


class StoredWaiver(Struct, array_like=True, gc=False):
    customer_id: str
    yen: int
    most: int
    catalog: str = ""


class StoredBill(StateRecord, omit_defaults=True):
    """A bill as every release stores it. It has no field for the status, which `bills.py` works out."""

    end: dt.date
    source: int = 0
    reading: Reading | None = None
    issued: tuple[int, str, str, dt.date, str, int, int, int, bytes] | None = None
    stamps: dict[str, str] = {}
    metered: bool = False
    waiting_for: tuple[str, ...] = ()
    waiting_since: int = 0
    waiting_catalog: str = ""
    trace: bytes | None = None
    repairs: int = 0
    reads_from: dt.date | None = None
    held_reason: Reason | None = None
    waiver: StoredWaiver | None = None
    charge_offsets: tuple[int, ...] = ()
    later_inputs: dict[str, int] | None = None
    coverage: tuple[int, BillAsSeen | None, bool] | None = None
    causes: tuple[str, ...] = ()
    adjustment_id: str | None = None
    bookings: tuple[Booking, ...] = ()


class StoredBill2(StoredBill, tag=2):
    pass


class StoredBill3(StoredBill, tag=3):
    pass


class StoredDay(StateRecord):
    values: list[int]
    revisions: list[int] | None = None


class _StoredClosure(StateRecord, tag=2):
    to: dt.date
    bills: int = 0
    charges: int = 0
    total: int = 0
    recent: list[tuple[dt.date, dt.date, str | None, int, int | None, int]] = field(default_factory=list)
    last_reading: Reading | None = None
    months: dict[str, tuple[list[int], list[int]]] = field(default_factory=dict)


class _StoredClosure3(_StoredClosure, tag=3):
    adjustments: tuple[str, ...] = ()


class ClosedCount(StateRecord, tag=2):
    """The number of closed bills of one bill month and plan. Only the sum over all partitions has a meaning."""

    bills: int = 0


class Dismissal(Struct, frozen=True):
    """Who decided that a dead letter needs no redrive, why, and when."""

    by: str
    note: str
    at: dt.datetime


class PublishedLetter(StateRecord, omit_defaults=True):
    """A dead letter that was published. It is kept so that reading its input again publishes no second one.

    It `is_dealt_with` once it is taken in or dismissed. Releases 1.0 and 1.1 read no further than that field.
    """

    code: str
    is_dealt_with: bool = False
    dismissal: Dismissal | None = None


class UnreadableState(Failure):
    pass


_Record = TypeVar("_Record", bound=StateRecord)


def unpacker(kind: type[_Record], *later: type[_Record]) -> Callable[[bytes], _Record]:
    """Return a function that reads one kind of record, in any format, and raises `UnreadableState` if it cannot."""
    decode = msgspec.msgpack.Decoder(reduce(or_, later, kind)).decode

    def unpack(data: bytes) -> _Record:
        try:
            record: _Record = decode(data)
        except msgspec.DecodeError as error:
            raise unreadable(kind.__name__.lstrip("_").removeprefix("Stored"), data, error) from None
        return record

    return unpack


def unreadable(kind: str, data: bytes, error: object) -> UnreadableState:
    try:
        found = msgspec.msgpack.decode(data)[0]
    except (msgspec.DecodeError, TypeError, LookupError):
        found = None
    if isinstance(found, int) and found > FORMAT:
        return UnreadableState(f"the state has format {found}, and this release reads up to {FORMAT}; upgrade Ryokin")
    return UnreadableState(f"a {kind} record of the state cannot be read ({error}); only workers may write that topic")


unpack_contract = unpacker(StoredContract, _StoredContract2, _StoredContract3)
unpack_note = unpacker(StoredNote, _StoredNote3)
unpack_stored_bill = unpacker(StoredBill, StoredBill2, StoredBill3)
unpack_closed_count = unpacker(ClosedCount)
unpack_letter = unpacker(PublishedLetter)
_unpack_day = unpacker(StoredDay)
_unpack_closure = unpacker(_StoredClosure, _StoredClosure3)


def _needs_format_3(contract: Contract) -> bool:
    added = contract.past_peaks_kw, contract.devices, contract.prices, contract.dated_options, contract.age_from
    return added != (None,) * len(added)


def pack_contract(contract: Contract) -> bytes:
    if _needs_format_3(contract):
        return pack(_StoredContract3(contract))
    is_format_2 = (
        contract.bill_from
        or contract.discount_kva
        or contract.surcharge_reduction_percent is not None
        or contract.end_reason in NO_FEE
    )
    return pack((_StoredContract2 if is_format_2 else StoredContract)(contract))


def pack_note(note: Note) -> bytes:
    is_format_3 = (isinstance(note, Adjustment) and note.customer_id is not None) or (
        isinstance(note, Contract) and _needs_format_3(note)
    )
    return pack((_StoredNote3 if is_format_3 else StoredNote)(note))


def pack_approvals(approvals: list[Approval]) -> bytes:
    """Return the record of a bill's approvals, which are in order of revision."""
    latest = replace(approvals[-1], as_seen=None)
    return pack(StoredNote(latest) if approvals == [latest] else StoredNote(latest, tuple(approvals)))


def unpack_notes(data: bytes) -> tuple[Note, ...]:
    record = unpack_note(data)
    return record.approvals or (record.event,)


def unpack_day(data: bytes) -> Day:
    day = _unpack_day(data)
    return Day(day.values, day.revisions)


def pack_closure(closure: Closure) -> bytes:
    recent = [astuple(bill) for bill in closure.recent]
    months = {name: (month.peaks, month.checksums) for name, month in closure.months.items()}
    sums = closure.bills, closure.charges, closure.total
    if closure.adjustments:
        return pack(_StoredClosure3(closure.to, *sums, recent, closure.last_reading, months, closure.adjustments))
    return pack(_StoredClosure(closure.to, *sums, recent, closure.last_reading, months))


def unpack_closure(data: bytes) -> Closure:
    stored = _unpack_closure(data)
    recent = [ClosedBill(*bill) for bill in stored.recent]
    months = {name: ClosedMonth(*month) for name, month in stored.months.items()}
    sums = stored.bills, stored.charges, stored.total
    adjustments = stored.adjustments if isinstance(stored, _StoredClosure3) else ()
    return Closure(stored.to, *sums, recent, stored.last_reading, months, adjustments)


def reading_checksum(reading: Reading) -> int:
    """Return the checksum that a closure keeps of a reading. It does not depend on how the figures were spelt."""
    return 0 if reading.withdrawn else zlib.crc32(pack([reading.end, reading.bill_month, f"{reading.usage():.6f}"]))


def day_checksum(day: Day) -> int:
    return zlib.crc32(pack(day.values))
