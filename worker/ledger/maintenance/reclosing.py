"""Closing bills again after a restore, from the archive of a closing that came after the backup. Nothing is rated."""

import datetime as dt
from collections.abc import Iterator, Sequence

from msgspec import Struct

from contracts_schema import Adjustment, Approval, Charge, Contract, HalfHours, InputEvent, Reading
from worker.ledger.apply.decoding import run_of
from worker.ledger.maintenance.closing import Cut, drop
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import Store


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


def close_again(store: Store, supply_point: str, archived: Archived) -> Iterator[tuple[PartitionState, int]]:
    """Yield changed states, each with the number of bills that it closes. Store each before taking the next.

    Nothing is closed unless the archive has the last charge of every bill that would go.
    """
    account = (state := PartitionState(store)).account(supply_point)
    revisions = {start: bill.issued.revision for start, bill in account.periods(archived.to) if bill.issued}
    in_archive = {start: charge.revision for start, charge in archived.last_charges.items()}
    if archived.to <= account.closure.to or not revisions.items() <= in_archive.items():
        return
    _take_facts(account, archived)
    yield state, 0
    bills = (state := PartitionState(store)).account(supply_point).periods(archived.to)
    drop(state, Cut(supply_point, archived.to, [(start, _as_charged(bill)) for start, bill in bills], {}))
    yield state, sum(bool(bill.standing) for _, bill in bills)


def _take_facts(account: Account, archived: Archived) -> None:
    for event in archived.events:
        match event:
            case Contract() if _is_later(event, account.contract(event.start)):
                account.put_contract(event)
            case Approval() | Adjustment() if _is_later(event, account.note_like(event)):
                account.put_note(event)
            case Reading() if not account.is_closed(event.start):
                bill = (account.bill(event.start) or Bill(event.start)).copy()
                bill.reading = event
                account.put_bill(event.start, bill)
            case HalfHours() if not account.is_closed(event.start.date()):
                account.put_days(account.meter.merge(run_of(event))[0])
    # An archive has only the adjustments that were on its bills. Any other in those days had been moved or withdrawn.
    kept = {event.id for event in archived.events if isinstance(event, Adjustment)}
    for gone in account.adjustments(account.closure.to, archived.to):
        if gone.id not in kept:
            account.put_note(Adjustment(gone.supply_point, gone.id, revision=gone.revision, withdrawn=True))


def _is_later(event: InputEvent, stored: InputEvent | None) -> bool:
    return stored is None or event.revision > stored.revision


def _as_charged(stored: Bill) -> Bill:
    bill = stored.copy()
    if charge := bill.standing:
        is_read = bill.reading and not bill.reading.withdrawn
        bill.end, bill.source = charge.end, Source.READING if is_read else Source.HALF_HOURS
    else:
        bill.source = Source.NONE
    return bill
