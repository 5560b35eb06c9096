"""Every key of the state topic and of the local store.

The records are on the state topic, and their keys are a stored format:

    c/<supply point>/<start>     a contract
    b/<supply point>/<start>     a bill
    d/<supply point>/<date>      a day of half-hours, until its month is packed
    h/<supply point>/<month>     a packed month of half-hours
    k/<supply point>             what is kept of its closed days
    o/<supply point>/<name>      a bill's approvals, an adjustment or a refused contract
    z/<bill month>/<plan>        a count of closed bills
    x/<dead letter id>           a dead letter that was published
    p                            the partition's progress

The indexes are derived from the records, and are only in the local store:

    a/<supply point>             its directory, which also stands in for its contracts and notes
    m/<supply point>/<month>     its half-hours, summed by day; after a restore, only once they are used
    i/<price group>/<bill id>    the bills that used or await a price; fuel/<month> has every charge of that month
    w/<kind>/<since>/<bill id>   the bills that have an estimate, oldest first; a hold's kind is hold:<check>
    u/<ordinal>/<supply point>   the earliest day by which it can lack some usage; always six digits
    j/<supply point>             those with an adjustment that is on no bill
    n                            the counts of bills and of dead letters
    e/<bill id>                  an estimate, where there is no broker to keep it
    checkpoint                   how far the store has followed the state topic

A sweep or a replay that is under way keeps its place in `Progress` as a key under b/, i/ or w/.
"""
# mypyc: compile

import datetime as dt
from collections.abc import Callable, Collection
from typing import Final

from contracts_schema.months import iso
from worker.ledger.model.bill import BillId

INDEX_FORMAT: Final = 8
"""Raise this when an index changes. A local store with any other number is rebuilt from the topic."""

CONTRACTS: Final = b"c/"
BILLS: Final = b"b/"
DAYS: Final = b"d/"
PACKED_MONTHS: Final = b"h/"
CLOSURES: Final = b"k/"
NOTES: Final = b"o/"
CLOSED_COUNTS: Final = b"z/"
LETTERS: Final = b"x/"
PROGRESS: Final = b"p"
DIRECTORIES: Final = b"a/"
MONTH_SUMS: Final = b"m/"
WAITING: Final = b"w/"
DUE: Final = b"u/"
UNBILLED_ADJUSTMENTS: Final = b"j/"
COUNTS: Final = b"n"
ESTIMATES: Final = b"e/"
CHECKPOINT: Final = b"checkpoint"

_HALF_HOURS: Final = (DAYS, PACKED_MONTHS)
_OF_SUPPLY_POINTS: Final = (CONTRACTS, BILLS, NOTES, CLOSURES, DAYS, PACKED_MONTHS)
_KIND_END: Final = 2
_POINT_LENGTH: Final = 22
_POINT_END: Final = _KIND_END + _POINT_LENGTH
_MONTH_END: Final = _POINT_END + len("/2018-11")
_DATE_LENGTH: Final = len("2018-11-10")
_BILL_ID_LENGTH: Final = _POINT_LENGTH + 1 + _DATE_LENGTH


def key_of(kind: bytes, name: str) -> bytes:
    """Return the key of something that is named by its supply point or its ID alone."""
    return kind + name.encode()


def key_under(kind: bytes, supply_point: str, name: str = "") -> bytes:
    """Return the key of one of a supply point's many records of a kind, or with no name the prefix of them all."""
    return kind + f"{supply_point}/{name}".encode()


def bill_key(supply_point: str, start: dt.date) -> bytes:
    return f"b/{supply_point}/{iso(start)}".encode()


def due_key(day: int, supply_point: str) -> bytes:
    return f"u/{day}/{supply_point}".encode()


def price_prefix(group: str) -> bytes:
    return f"i/{group}/".encode()


def bill_month_prefix(bill_month: str) -> bytes:
    """Every charge depends on the fuel prices of its bill month, so their index is also the index of that month."""
    return price_prefix(f"fuel/{bill_month}")


def waiting_prefix(kind: str, since: int) -> bytes:
    return f"w/{kind}/{since:010}/".encode()


def kind_of(key: bytes) -> bytes:
    return key[:_KIND_END]


def name_in(key: bytes) -> str:
    """Return all that follows a key's kind."""
    return key[_KIND_END:].decode(errors="replace")


def supply_point_in(key: bytes) -> str | None:
    """Return the supply point that a record belongs to, or None for a record of the partition as a whole."""
    return key[_KIND_END:_POINT_END].decode(errors="replace") if key[:_KIND_END] in _OF_SUPPLY_POINTS else None


def supply_point_ending(key: bytes) -> str:
    return key[-_POINT_LENGTH:].decode()


def bill_ending(key: bytes) -> BillId:
    """Return the bill whose ID ends a key, whether that is its record's or an index entry's."""
    bill_id = key[-_BILL_ID_LENGTH:].decode()
    return bill_id[:_POINT_LENGTH], dt.date.fromisoformat(bill_id[-_DATE_LENGTH:])


def month_in(key: bytes) -> str:
    """Return the month of a day's key, a packed month's or a month's sums'."""
    return key[_POINT_END + 1 : _MONTH_END].decode()


def day_number_in(key: bytes) -> int:
    return int(key[_MONTH_END + 1 :])


def sums_key_for(key: bytes) -> bytes:
    """Return the key of the sums that cover a day's record or a packed month's."""
    return MONTH_SUMS + key[_KIND_END:_MONTH_END]


KeyFilter = Callable[[bytes], bool]
"""A filter chooses records by key, for a command that copies only the part of the state that it needs."""


def only_contracts(key: bytes) -> bool:
    return key.startswith(CONTRACTS)


def only_bills(key: bytes) -> bool:
    return key.startswith(BILLS)


def only_closures(key: bytes) -> bool:
    return key.startswith(CLOSURES)


def only_letters(key: bytes) -> bool:
    return key.startswith(LETTERS)


def without_half_hours(key: bytes) -> bool:
    return key[:_KIND_END] not in _HALF_HOURS


def only_supply_points(supply_points: Collection[str]) -> KeyFilter | None:
    """Return a filter for the records of these supply points, or None, which keeps all, where none is named."""
    wanted = set(supply_points)
    return (lambda key: supply_point_in(key) in wanted) if wanted else None
