"""Closing bills again after a restore, from the archive of a closing that came after the backup. Nothing is rated."""

import datetime as dt
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Adjustment, Approval, Charge, Contract, HalfHours, InputEvent, Reading
from worker.ledger.account import Account
from worker.ledger.ahead import frozen
from worker.ledger.book import Book
from worker.ledger.closing import Cut, drop
from worker.ledger.compact import run_of
from worker.ledger.records import Bill, Source
from worker.ledger.store import Store


class Archived(Struct):
    """What one closing's archive has of one supply point. `to` is the first day that it left open."""

    to: dt.date
    last_charges: dict[dt.date, Charge]
    events: Sequence[InputEvent]

    @staticmethod
    def of(charges: Sequence[Charge], events: Sequence[InputEvent]) -> "Archived":
        last = {charge.start: charge for charge in sorted(charges, key=lambda charge: charge.revision)}
        ends = [charge.end for charge in last.values() if charge.reason != "withdrawn"]
        return Archived(max(ends, default=dt.date.min), last, events)


def close_again(store: Store, supply_point: str, archived: Archived) -> Iterator[tuple[Book, int]]:
    """Yield books of changes, each with the number of bills that it closes. Store each before taking the next.

    Nothing is closed unless the archive has the last charge of every bill that would go.
    """
    account = (book := Book(store)).account(supply_point)
    revisions = {start: bill.issued.revision for start, bill in _bills_before(account, archived.to) if bill.issued}
    in_archive = {start: charge.revision for start, charge in archived.last_charges.items()}
    if archived.to <= account.closure.to or not revisions.items() <= in_archive.items():
        return
    _take_facts(account, archived)
    yield book, 0
    bills = _bills_before((book := Book(store)).account(supply_point), archived.to)
    drop(book, Cut(supply_point, archived.to, [(start, _as_charged(bill)) for start, bill in bills], {}))
    yield book, sum(bool(bill.standing) for _, bill in bills)


def freeze(account: Account, before: dt.date) -> None:
    """Have every change to the bills before this day held for review, since they may have been closed."""
    for start, bill in _bills_before(account, before):
        if bill.standing:
            account.put_bill(start, frozen(account, start, bill))


def _bills_before(account: Account, day: dt.date) -> list[tuple[dt.date, Bill]]:
    starts = [start for start in map(dt.date.fromordinal, account.directory.starts) if start < day]
    return [(start, bill) for start in starts if (bill := account.bill(start))]


def _take_facts(account: Account, archived: Archived) -> None:
    # An archive has only the adjustments that were on its bills. Any other in those days had been moved or withdrawn.
    kept = {event.id for event in archived.events if isinstance(event, Adjustment)}
    for gone in account.adjustments(account.closure.to, archived.to):
        if gone.id not in kept:
            account.put_note(Adjustment(gone.supply_point, gone.id, revision=gone.revision, withdrawn=True))
    for event in archived.events:
        match event:
            case Contract() if _is_later(event, account.contract(event.start)):
                account.put_contract(event)
            case Approval() | Adjustment() if _is_later(event, account.note_like(event)):
                account.put_note(event)
            case Reading() if not account.is_closed(event.start):
                account.put_bill(event.start, replace(account.bill(event.start) or Bill(event.start), reading=event))
            case HalfHours() if not account.is_closed(event.start.date()):
                account.put_days(account.meter.merge(run_of(event))[0])


def _is_later(event: InputEvent, held: InputEvent | None) -> bool:
    return held is None or event.revision > held.revision


def _as_charged(bill: Bill) -> Bill:
    if not (charge := bill.standing):
        return replace(bill, source=Source.NONE)
    is_read = bill.reading and not bill.reading.withdrawn
    return replace(bill, end=charge.end, source=Source.READING if is_read else Source.HALF_HOURS)
