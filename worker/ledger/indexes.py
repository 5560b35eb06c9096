"""The local store's indexes. They are derived from the records, and never leave the machine.

a/<supply point>                  its contracts, approvals and adjustments, and the dates of its bills
m/<supply point>/<month>          its half-hours, summed by day; after a restore, only once they are used
i/<price group>/<bill id>         the bills that used or await a price; fuel/<month> has every charge of that month
w/<kind>/<since>/<bill id>        the bills that wait, oldest first; a hold's kind is hold:<check>
u/<ordinal>/<supply point>        the day by which, at the earliest, it lacks some usage; always six digits
j/<supply point>                  those with an adjustment that no bill holds
n                                 counts of bills and dead letters
"""

from functools import cache

from msgspec import Struct

from worker.ledger.records import Bill, pack
from worker.market import group_of

Writes = dict[bytes, bytes | None]


class Counts(Struct):
    bills: int
    waiting: dict[str, int]
    letters: dict[str, int]
    """Those not taken in since, by code."""

    def packed(self) -> bytes:
        return pack((self.bills, self.waiting, self.letters))


def reindex(bill_id: bytes, old: Bill | None, new: Bill | None, writes: Writes) -> None:
    before, after = _prefixes(old), _prefixes(new)
    for prefix in before:
        if prefix not in after:
            writes[prefix + bill_id] = None
    for prefix in after:
        if prefix not in before:
            writes[prefix + bill_id] = b""


def recount(old: Bill | None, new: Bill | None, counts: Counts) -> None:
    counts.bills += (new is not None) - (old is not None)
    for kind in old.waiting_for if old is not None else ():
        counts.waiting[kind] = counts.waiting.get(kind, 0) - 1
    for kind in new.waiting_for if new is not None else ():
        counts.waiting[kind] = counts.waiting.get(kind, 0) + 1


def _prefixes(bill: Bill | None) -> tuple[bytes, ...]:
    if bill is None:
        return ()
    issued = bill.issued
    prefixes = _of_prices(None if issued is None else issued.bill_month, tuple(bill.stamps))
    for kind in bill.waiting_for:
        prefixes += (f"w/{kind}/{bill.waiting_since:010}/".encode(),)
    return prefixes


@cache
def _of_prices(bill_month: str | None, price_keys: tuple[str, ...]) -> tuple[bytes, ...]:
    groups = {*map(group_of, price_keys), *([f"fuel/{bill_month}"] if bill_month else [])}
    return tuple(f"i/{group}/".encode() for group in groups)
