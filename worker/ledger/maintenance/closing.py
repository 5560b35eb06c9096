"""Closing old bills: which of a supply point's records can go, and dropping them.

A command works out the cuts on a copy of the state, and archives them. The worker works them out again, and drops a
batch only where its checksum is the command's, so nothing goes that the archive lacks.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema.months import month_of
from worker.exact import half_up
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, BillStatus, Source
from worker.ledger.model.facts import ClosedBill, ClosedMonth, Days
from worker.ledger.model.history import history_before
from worker.ledger.model.overdue import adjustments_with_no_bill, first_overdue
from worker.ledger.storage.bills import pack_bill
from worker.ledger.storage.records import StoredDay, day_checksum, pack, reading_checksum
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import Store

_BATCH_POINTS = 100
_BATCH_RECORDS = 1_000


class Cut(Struct):
    """All that a supply point has from its last closing to the day `to`."""

    supply_point: str
    to: dt.date
    bills: list[tuple[dt.date, Bill]]
    months: dict[str, Days]
    """If `to` falls inside the last of these, that month has only its closed days here, and stays in the state."""

    @property
    def records(self) -> int:
        return len(self.bills) + len(self.months)


class ClosingBatch(Struct, array_like=True, frozen=True):
    """The cuts of the supply points from `first` to `last`."""

    first: str
    last: str
    checksum: bytes


def cut_of(account: Account, before: str) -> Cut | None:
    """Cut off an account's bills up to the first that is not charged, or is of the bill month `before` or later.

    History goes with the first bill after it that is closed.
    """
    stops = [day for event in adjustments_with_no_bill(account, dt.date.max) if (day := account.day_of(event))]
    if overdue := first_overdue(account, dt.date.max):
        stops.append(overdue.start)
    stop, bills, to = min(stops, default=dt.date.max), [], None
    for start, bill in account.periods():
        if (bill.source and not bill.is_history) or bill.has_estimate:
            charge = bill.issued if bill.status is BillStatus.CHARGED else None
            if charge is None or charge.bill_month >= before or bill.end > stop:
                stop = min(stop, start)
                break
            to = bill.end
        bills.append((start, bill))
    if to and to > stop:  # A reading that waits overlaps the last bill, which it may yet replace.
        to = max((bill.end for _, bill in bills if bill.standing and bill.end <= stop), default=None)
    if to is None:
        return None
    months = account.meter.days_between(account.closure.to, to) if account.has_half_hours else {}
    return Cut(account.supply_point, to, [(start, bill) for start, bill in bills if start < to], months)


def batches(store: Store, before: str) -> Iterator[tuple[ClosingBatch, list[Cut]]]:
    """Yield all that can be closed before a bill month, in batches that each fit one turn."""
    cuts, records = list[Cut](), 0
    for account in PartitionState(store).all_accounts():
        if cut := cut_of(account, before):
            cuts.append(cut)
            records += cut.records
            if len(cuts) == _BATCH_POINTS or records >= _BATCH_RECORDS:
                yield ClosingBatch(cuts[0].supply_point, cuts[-1].supply_point, _checksum(cuts)), cuts
                cuts, records = [], 0
    if cuts:
        yield ClosingBatch(cuts[0].supply_point, cuts[-1].supply_point, _checksum(cuts)), cuts


def close_batch(state: PartitionState, batch: ClosingBatch, before: str) -> list[Cut] | None:
    """Drop a batch and return its cuts, or return None if something has changed since it was archived."""
    cuts: list[Cut] = []
    for account in state.all_accounts(batch.first):
        if account.supply_point > batch.last:
            break
        cuts += filter(None, [cut_of(account, before)])
    if _checksum(cuts) != batch.checksum:
        return None
    for cut in cuts:
        drop(state, cut)
    return cuts


def _checksum(cuts: Iterable[Cut]) -> bytes:
    digest = blake2b(digest_size=12)
    for cut in cuts:
        bills = [(start, pack_bill(bill)) for start, bill in cut.bills]
        months = {
            month: {number: StoredDay(day.values, day.revisions) for number, day in days.items()}
            for month, days in cut.months.items()
        }
        digest.update(pack([cut.supply_point, cut.to, bills, months]))
    return digest.digest()


def drop(state: PartitionState, cut: Cut) -> None:
    """Delete a cut's records, and keep in the closure what the later bills and an audit need of them."""
    account = state.account(cut.supply_point)
    named = [event.id for event in account.adjustments(account.closure.to, cut.to) if event.customer_id]
    closure = replace(account.closure, to=cut.to, adjustments=(*account.closure.adjustments, *named))
    recent, months = list(closure.recent), dict(closure.months)
    history = {past.start: past for past in history_before(account, cut.to)}
    for start, bill in cut.bills:
        reading, standing = bill.reading, bill.standing
        charged: tuple[str | None, int] = (standing.customer_id, standing.kwh) if standing else (None, 0)
        if (past := history.get(start)) and past.reading:  # The checks go on comparing with it.
            charged = past.customer_id, half_up(past.kwh)
        read = (reading.revision, reading_checksum(reading)) if reading else (None, 0)
        recent.append(ClosedBill(start, bill.end, *charged, *read))
        closure.charges += bill.issued.revision if bill.issued else 0
        if standing:
            closure.bills += 1
            closure.total += standing.total
            closure.last_reading = reading if bill.source == Source.READING else None
            state.count_closed(standing.bill_month, standing.plan)
        account.drop_bill(start)
    for month in account.meter.months() if account.has_half_hours else ():
        if month >= month_of(cut.to):
            break
        account.meter.drop_month(month)
        if not (days := account.meter.stored_days(month)):
            continue
        own = [days.get(number) for number in range(1, 32)]
        months[month] = ClosedMonth(
            [max(0, *day.values) if day else 0 for day in own], [day_checksum(day) if day else 0 for day in own]
        )
    oldest = closure.remembers_from
    closure.recent = [bill for bill in recent if bill.end > oldest]
    closure.months = {month: kept for month, kept in months.items() if month >= month_of(oldest)}
    account.set_closure(closure)
