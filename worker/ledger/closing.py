"""Closing the books: which of a supply point's records can go, and dropping them.

A command works out the cuts on a copy of the state, and archives them. The worker works them out again, and drops a
lot only where its checksum is the command's, so nothing goes that the archive lacks.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema.months import add_months, day_in, month_of
from worker.ledger.account import Account
from worker.ledger.book import Book
from worker.ledger.closed import MONTHS_REMEMBERED, ClosedBill, ClosedMonth, day_checksum, reading_checksum
from worker.ledger.months import Days
from worker.ledger.overdue import adjustments_with_no_bill, first_overdue
from worker.ledger.records import Bill, Selection, Source, is_under, pack, pack_bill
from worker.ledger.store import Store

_LOT_POINTS = 100
_LOT_RECORDS = 1_000


class Cut(Struct):
    """All that a supply point has from its last closing to the day `to`."""

    supply_point: str
    to: dt.date
    bills: list[tuple[dt.date, Bill]]
    months: dict[str, Days]
    """The last may be one that `to` falls in, which has its closed days only and stays in the state."""

    @property
    def records(self) -> int:
        return len(self.bills) + len(self.months)


class Lot(Struct, array_like=True, frozen=True):
    """The cuts of the supply points from `first` to `last`."""

    first: str
    last: str
    checksum: bytes


def cut_of(account: Account, before: str) -> Cut | None:
    """Its bills up to the first that waits, is held, or is of the bill month `before` or later."""
    stops = [event.date for event in adjustments_with_no_bill(account, dt.date.max) if event.date]
    if overdue := first_overdue(account, dt.date.max):
        stops.append(overdue.start)
    stop, bills, to = min(stops, default=dt.date.max), [], None
    for start in map(dt.date.fromordinal, account.directory.starts):
        bill = account.bill(start)
        assert bill
        if bill.source or bill.waiting_for:
            if bill.waiting_for or not bill.standing or bill.standing.bill_month >= before or bill.end > stop:
                stop = min(stop, start)
                break
            to = bill.end
        bills.append((start, bill))
    if to and to > stop:  # A reading that waits overlaps the last bill, which it may yet replace.
        to = max((bill.end for _, bill in bills if bill.source and bill.end <= stop), default=None)
    if to is None:
        return None
    months = account.meter.days_between(account.closure.to, to) if account.has_half_hours else {}
    return Cut(account.supply_point, to, [(start, bill) for start, bill in bills if start < to], months)


def lots(store: Store, before: str) -> Iterator[tuple[Lot, list[Cut]]]:
    cuts, records = list[Cut](), 0
    for account in Book(store).all_accounts():
        if cut := cut_of(account, before):
            cuts.append(cut)
            records += cut.records
            if len(cuts) == _LOT_POINTS or records >= _LOT_RECORDS:
                yield Lot(cuts[0].supply_point, cuts[-1].supply_point, _checksum(cuts)), cuts
                cuts, records = [], 0
    if cuts:
        yield Lot(cuts[0].supply_point, cuts[-1].supply_point, _checksum(cuts)), cuts


def close_lot(book: Book, lot: Lot, before: str) -> list[Cut] | None:
    """What it dropped, or None where something has changed since the lot was archived."""
    cuts: list[Cut] = []
    for account in book.all_accounts(lot.first):
        if account.supply_point > lot.last:
            break
        cuts += filter(None, [cut_of(account, before)])
    if _checksum(cuts) != lot.checksum:
        return None
    for cut in cuts:
        drop(book, cut)
    return cuts


def closed_among(store: Store, selection: Selection) -> int:
    """How many closed bills a replay passes over. Of one supply point, it is all of them."""
    book = Book(store)
    if selection.supply_point:
        return book.account(selection.supply_point).closure.bills
    first, last = selection.first_month or "", selection.last_month or "9"
    return sum(
        count
        for month, plan, count in book.closed_counts()
        if first <= month <= last and (not selection.plan or is_under(plan, selection.plan))
    )


def _checksum(cuts: Iterable[Cut]) -> bytes:
    digest = blake2b(digest_size=12)
    for cut in cuts:
        digest.update(pack([cut.supply_point, cut.to, [(day, pack_bill(bill)) for day, bill in cut.bills], cut.months]))
    return digest.digest()


def drop(book: Book, cut: Cut) -> None:
    account = book.account(cut.supply_point)
    closure = replace(account.closure, to=cut.to)
    recent, months = list(closure.recent), dict(closure.months)
    for start, bill in cut.bills:
        reading, standing = bill.reading, bill.standing
        charged = (standing.customer_id, standing.kwh) if standing else (None, 0)
        read = (reading.revision, reading_checksum(reading)) if reading else (None, 0)
        recent.append(ClosedBill(start, bill.end, *charged, *read))
        closure.charges += bill.issued.revision if bill.issued else 0
        if standing:
            closure.bills += 1
            closure.total += standing.total
            closure.last_reading = reading if bill.source == Source.READING else None
            book.count_closed(standing.bill_month, standing.plan)
        account.drop_bill(start)
    for month in account.meter.months_before(month_of(cut.to)) if account.has_half_hours else ():
        if not (days := account.meter.drop_month(month)):
            continue
        own = [days.get(number) for number in range(1, 32)]
        months[month] = ClosedMonth(
            [max(0, *day.values) if day else 0 for day in own], [day_checksum(day) if day else 0 for day in own]
        )
    oldest = add_months(month_of(cut.to), -MONTHS_REMEMBERED)
    closure.recent = [bill for bill in recent if bill.end > day_in(oldest, 1)]
    closure.months = {month: kept for month, kept in months.items() if month >= oldest}
    account.put_closure(closure)
