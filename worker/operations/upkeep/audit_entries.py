"""What an audit keeps on disk of each record. The keys sort by bill, after the supply point's closure and contracts."""

import datetime as dt
from collections.abc import Iterable

import msgspec
from aiokafka import ConsumerRecord
from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Basis, Charge
from worker.ledger import Bill
from worker.ledger.storage import keys
from worker.ledger.storage.bills import unpack_bill
from worker.ledger.storage.records import pack

BILL_ID_LENGTH = 33
CONTRACT_MARK = b"#"
"""This follows the supply point in the key of a contract. It sorts before the slash of a bill's ID."""


class _RepairBasis(Struct):
    repairs: tuple[int, ...] = ()


class Booked(Struct):
    bill_id: str
    revision: int
    customer_id: str
    bill_month: str
    total: int
    delta: int
    basis: _RepairBasis
    plan: str = ""
    kwh: int = 0
    tax_included: int = 0
    reason: str = ""
    purchase: bool = False
    is_new: bool = False
    for_posting: Charge | None = None
    """This is the charge without the parts that its posting does not need."""


class Estimated(Struct):
    bill_month: str | None = None
    is_there: bool = True
    is_new: bool = False


_read_charge, _unpack_charge = msgspec.json.Decoder(Booked).decode, msgspec.msgpack.Decoder(Booked).decode
_read_whole_charge = msgspec.json.Decoder(Charge).decode
_read_estimate, _unpack_estimate = msgspec.json.Decoder(Estimated).decode, msgspec.msgpack.Decoder(Estimated).decode


def state_entry_key(key: bytes) -> bytes | None:
    """Return the audit's own key for a bill, a contract or a closure, or None for any other record of the state."""
    if keys.only_bills(key):
        return f"{keys.name_in(key)}/s".encode()
    if keys.only_contracts(key):
        return keys.name_in(key).encode().replace(b"/", CONTRACT_MARK)
    return keys.name_in(key).encode() if keys.only_closures(key) else None


def charge_entry(record: ConsumerRecord, is_new: bool) -> tuple[bytes, bytes | None] | None:
    try:
        charge = _read_charge(record.value or b"")
    except (ValueError, msgspec.DecodeError):
        return None
    charge.is_new, charge.for_posting = is_new, _for_posting(record.value)
    return _entry(
        charge.bill_id.encode(), b"/c%012d/%05d/%020d" % (charge.revision, record.partition, record.offset), charge
    )


def _for_posting(text: bytes) -> Charge | None:
    """Only a charge of release 1.0 or 1.1 keeps its lines, since its tax by rate is worked out from them."""
    try:
        charge = _read_whole_charge(text)
    except (ValueError, msgspec.DecodeError):
        return None
    basis = Basis(tax_percent=charge.basis.tax_percent)
    return replace(charge, lines=() if charge.posting_month else charge.lines, basis=basis, warnings=())


def estimate_entry(record: ConsumerRecord, is_new: bool) -> tuple[bytes, bytes | None] | None:
    try:
        estimate = _read_estimate(record.value) if record.value else Estimated(is_there=False)
    except (ValueError, msgspec.DecodeError):
        return None
    estimate.is_new = is_new
    return _entry(record.key or b"", b"/e", estimate)


def _entry(bill_id: bytes, suffix: bytes, value: Struct) -> tuple[bytes, bytes | None] | None:
    try:
        dt.date.fromisoformat(bill_id[23:].decode())
    except ValueError:
        return None
    return (bill_id + suffix, pack(value)) if len(bill_id) == BILL_ID_LENGTH else None


def gather(entries: Iterable[tuple[bytes, bytes]]) -> tuple[Bill | None, list[Booked], Estimated]:
    bill, charges, estimate = None, [], Estimated(is_there=False)
    for key, value in entries:
        match key[BILL_ID_LENGTH + 1 : BILL_ID_LENGTH + 2]:
            case b"c":
                charges.append(_unpack_charge(value))
            case b"e":
                estimate = _unpack_estimate(value)
            case _:
                bill = unpack_bill(value)
    return bill, charges, estimate
