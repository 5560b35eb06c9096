"""What the state keeps of closed bills: enough to rate the later ones, and to know a repeat when it comes."""

import datetime as dt
import zlib

from msgspec import Struct, field

from contracts_schema import Reading, Refusal
from worker.ledger.records import Day, Record, pack, unpacker

CLOSED = "closed_period"
"""The code of the dead letter."""
MONTHS_REMEMBERED = 16
"""Longer than any plan's window of measured demand can be."""


class ClosedBill(Struct, array_like=True, gc=False):
    """`customer_id` is None where no charge stood. The last two are of its reading, if it had one."""

    start: dt.date
    end: dt.date
    customer_id: str | None
    kwh: int
    revision: int | None
    checksum: int


class ClosedMonth(Struct, array_like=True, gc=False):
    """An entry a day: its largest half-hour, and a checksum of all 48."""

    peaks: list[int]
    checksums: list[int]


class Closure(Record, tag=2):
    """Every day of a supply point before `to` is closed. The three sums are of all its closed bills, for an audit."""

    to: dt.date
    bills: int = 0
    charges: int = 0
    total: int = 0
    recent: list[ClosedBill] = field(default_factory=list)
    last_reading: Reading | None = None
    months: dict[str, ClosedMonth] = field(default_factory=dict)


class ClosedCount(Record, tag=2):
    """Of one bill month and plan. Only the sum over all partitions has a meaning."""

    bills: int = 0


unpack_closure = unpacker(Closure)
unpack_closed_count = unpacker(ClosedCount)


def reading_checksum(reading: Reading) -> int:
    """Equal readings have the same, however their figures were spelt."""
    return 0 if reading.withdrawn else zlib.crc32(pack([reading.end, reading.bill_month, f"{reading.usage():.6f}"]))


def day_checksum(day: Day) -> int:
    return zlib.crc32(pack(day.values))


def refusal(name: str, day: dt.date, closure: Closure, supply_point: str, way_out: str = "") -> Refusal:
    way_out = way_out or "to put a closed bill right, send an adjustment with a later date"
    return Refusal(
        CLOSED, f"{name}: {day} is in the books that are closed before {closure.to}; {way_out}", supply_point
    )
