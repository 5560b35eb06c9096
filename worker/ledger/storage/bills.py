"""A bill's record and its index entries.

Releases 1.0 and 1.1 store no status, and may share a deployment with this one. So the status is stored as they store
it, in the fields `held_reason`, `waiting_for` and `issued`, and only this module reads it from them.
"""
# mypyc: compile

from functools import cache
from typing import Final

from msgspec.structs import astuple

from contracts_schema.inputs import without_ignored_fields
from worker.ledger.model.bill import FAULT, HOLD, RESTORED, Bill, BillStatus, Source
from worker.ledger.model.facts import Coverage, Issued, Waiver
from worker.ledger.storage import keys
from worker.ledger.storage.records import (
    StoredBill,
    StoredBill2,
    StoredBill3,
    StoredWaiver,
    pack,
    unpack_stored_bill,
    unreadable,
)
from worker.ledger.storage.store import Writes
from worker.market import group_of

OFFSET_BITS: Final = 48
"""A hint of a charge on another partition than its bill's has that partition's number, plus one, above these bits."""
_OFFSETS_KEPT: Final = 10_000
"""Only the latest hints are stored, so that a bill's record always fits its topic."""
_SOURCES: Final = {int(source): source for source in Source}


def record_of(bill: Bill) -> StoredBill:
    reading, issued, waiver = bill.reading, bill.issued, bill.waiver
    held_reason = bill.held_reason if bill.is_held else None
    is_format_2 = held_reason or waiver or (reading and (reading.meters or reading.band_kwh or reading.estimated))
    is_format_3 = bill.adjustment_id or bill.is_purchase
    return (StoredBill3 if is_format_3 else StoredBill2 if is_format_2 else StoredBill)(
        bill.end,
        int(bill.source),
        reading,
        astuple(issued) if issued is not None else None,
        bill.stamps,
        bill.metered,
        bill.waiting_for,
        bill.waiting_since,
        bill.waiting_catalog,
        bill.trace,
        bill.repairs,
        bill.reads_from,
        held_reason,
        StoredWaiver(*astuple(waiver)) if waiver is not None else None,
        bill.charge_offsets[-_OFFSETS_KEPT:],
        bill.later_inputs,
        astuple(bill.coverage) if bill.coverage is not None else None,
        bill.causes,
        bill.adjustment_id,
        bill.bookings,
    )


def pack_bill(bill: Bill) -> bytes:
    return pack(record_of(bill))


def unpack_bill(data: bytes) -> Bill:
    record = unpack_stored_bill(data)
    if (source := _SOURCES.get(record.source)) is None:
        raise unreadable("Bill", data, f"its source, {record.source}, is unknown")
    reading = record.reading
    if reading is not None and reading.withdrawn:  # Releases 1.0 and 1.1 stored a withdrawal's unchecked fields.
        reading = without_ignored_fields(reading)
    issued = Issued(*record.issued) if record.issued is not None else None
    bill = Bill(record.end, source, reading, record.trace, _status_of(record, issued), issued)
    bill.waiver = Waiver(*astuple(record.waiver)) if record.waiver is not None else None
    bill.coverage = Coverage(*record.coverage) if record.coverage is not None else None
    bill.causes = record.causes
    bill.adjustment_id = record.adjustment_id
    bill.bookings = record.bookings
    bill.repairs = record.repairs
    bill.charge_offsets = record.charge_offsets
    bill.stamps = record.stamps
    bill.metered = record.metered
    bill.reads_from = record.reads_from
    bill.waiting_for = record.waiting_for
    bill.waiting_since = record.waiting_since
    bill.waiting_catalog = record.waiting_catalog
    bill.held_reason = record.held_reason
    bill.later_inputs = record.later_inputs
    return bill


def _status_of(record: StoredBill, issued: Issued | None) -> BillStatus:
    if record.held_reason is not None:
        return BillStatus.RESTORED if HOLD + RESTORED in record.waiting_for else BillStatus.HELD
    if record.waiting_for:
        return BillStatus.PARKED if FAULT in record.waiting_for else BillStatus.WAITING
    return BillStatus.CHARGED if issued is not None and issued.lines_digest else BillStatus.VOID


def reindex(key: bytes, old: Bill | None, new: Bill | None, writes: Writes) -> None:
    """Write the index entries that differ between two states of the bill that has this key."""
    bill_id, before, after = key[len(keys.BILLS) :], _index_prefixes(old), _index_prefixes(new)
    for prefix in before:
        if prefix not in after:
            writes[prefix + bill_id] = None
    for prefix in after:
        if prefix not in before:
            writes[prefix + bill_id] = b""


def _index_prefixes(bill: Bill | None) -> tuple[bytes, ...]:
    if bill is None:
        return ()
    issued = bill.issued
    prefixes = _price_prefixes(None if issued is None else issued.bill_month, tuple(bill.stamps))
    for kind in bill.waiting_for:
        prefixes += (keys.waiting_prefix(kind, bill.waiting_since),)
    return prefixes


@cache
def _price_prefixes(bill_month: str | None, price_keys: tuple[str, ...]) -> tuple[bytes, ...]:
    prefixes = {keys.price_prefix(group_of(price)) for price in price_keys}
    return tuple(prefixes | {keys.bill_month_prefix(bill_month)} if bill_month else prefixes)
