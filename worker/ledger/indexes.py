"""The local store's indexes. They are derived from the records, and never leave the machine.

a/<supply point>                  its contracts, approvals and adjustments, and the dates of its bills
m/<supply point>/<month>          its half-hours, summed by day; after a restore, only once they are used
i/<price group>/<bill id>         the bills that used or await a price; fuel/<month> has every charge of that month
w/<kind>/<since>/<bill id>        the bills that wait, oldest first; a hold's kind is hold:<check>
u/<date>/<supply point>           the day by which, at the earliest, it lacks some usage
j/<supply point>                  those with an adjustment that no bill holds
n                                 counts of bills and dead letters
"""

from functools import cache

from msgspec import Struct

from worker.ledger.records import Bill
from worker.market import group_of

Writes = dict[bytes, bytes | None]


class Counts(Struct):
    bills: int = 0
    waiting: dict[str, int] = {}
    letters: dict[str, int] = {}
    """Those not taken in since, by code."""


def reindex(bill_id: bytes, old: Bill | None, new: Bill | None, writes: Writes, counts: Counts) -> None:
    prefixes = _prefixes(new) if new else frozenset()
    counts.bills += (new is not None) - (old is not None)
    if old is not None:
        before = _prefixes(old)
        for prefix in before - prefixes:
            writes[prefix + bill_id] = None
        prefixes -= before
        for kind in old.waiting_for:
            counts.waiting[kind] -= 1
    for prefix in prefixes:
        writes[prefix + bill_id] = b""
    for kind in new.waiting_for if new else ():
        counts.waiting[kind] = counts.waiting.get(kind, 0) + 1


def _prefixes(bill: Bill) -> frozenset[bytes]:
    prefixes = _of_prices(bill.issued.bill_month if bill.issued else None, *bill.stamps)
    if bill.waiting_for:
        return prefixes | {f"w/{kind}/{bill.waiting_since:010}/".encode() for kind in bill.waiting_for}
    return prefixes


@cache
def _of_prices(bill_month: str | None, *price_keys: str) -> frozenset[bytes]:
    groups = {*map(group_of, price_keys), *([f"fuel/{bill_month}"] if bill_month else [])}
    return frozenset(f"i/{group}/".encode() for group in groups)
