"""Readings that should have come by now. The ledger has no clock, so whoever asks brings the date."""
# mypyc: compile

import datetime as dt
from typing import Final, NamedTuple

from contracts_schema import Adjustment, Contract
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Source
from worker.ledger.model.directory import Directory
from worker.ledger.model.timeline import DAY, FIRST_GAP, days_to_reading

# A meter read a few days early has been read: the scheduled day just after it is not missed.
_EARLY = dt.timedelta(5)
_GAP: Final = int(Source.GAP)
_FIRST_GAP_DAYS: Final = FIRST_GAP.days
FAR_AHEAD: Final = dt.timedelta(92)
"""A `bill_from` that is further ahead than this is more likely mistyped than a planned cut-over."""


class Overdue(NamedTuple):
    supply_point: str
    start: dt.date
    due: dt.date
    final: bool


def first_overdue(account: Account, due_before: dt.date) -> Overdue | None:
    """Return the earliest period of supply that ended before that day and still lacks its usage."""
    timeline, directory = account.timeline, account.directory
    if not directory.closed_to and (first_usage := account.start_of_usage_from(dt.date.min)):
        opening = timeline.first_day_to_bill(first_usage)
        if opening < first_usage and not directory.has(opening.toordinal()):  # Release 1.0 laid out no such gap.
            due = min(timeline.next_boundary(opening), first_usage)
            return _overdue(account, opening, due) if due < due_before else None
    for first, last in directory.awaiting.items():
        if timeline.on(start := dt.date.fromordinal(first)) and (end := dt.date.fromordinal(last)) < due_before:
            return _overdue(account, start, end)
    ends = [end for _, end, source, _ in directory.entries_from(0) if source]
    billed_to = dt.date.fromordinal(max(ends, default=directory.closed_to or 1))
    for contract, until in zip(timeline.contracts, timeline.ends, strict=True):
        if until > billed_to:
            start = max(contract.start, billed_to)
            start = next((to for first, to in timeline.billed_elsewhere if first <= start < to), start)
            if start >= until:
                continue
            due = timeline.next_boundary(start)
            if start == billed_to and due - start <= _EARLY and not _overdue(account, start, due).final:
                due = timeline.next_boundary(due)
            return _overdue(account, start, due) if due < due_before else None
    return None


def earliest_due(account: Account) -> int:
    """Return the ordinal of a day before which nothing is due, or 0 if nothing ever will be as things stand."""
    directory = account.directory
    if (billed_to := _plainly_billed_to(directory)) is not None:  # This usual case takes a tenth of the time.
        last = directory.contracts[-1]
        end, since = last.end, max(last.start.toordinal(), billed_to)
        if end is None:
            due = since + days_to_reading(dt.date.fromordinal(since), last.reading_day or 1)
            return min([due, *directory.awaiting.values()]) if directory.awaiting else due
        if end.toordinal() <= billed_to and not directory.awaiting:
            return 0
    overdue = first_overdue(account, dt.date.max)
    return min([overdue.due.toordinal(), *directory.awaiting.values()]) if overdue else 0


def _plainly_billed_to(directory: Directory) -> int | None:
    """Return the end of the usage if only the last contract can be owed any more, and otherwise None."""
    contracts, billed_to, first = directory.contracts, directory.closed_to, 0
    if directory.bills:
        _, billed_to, source, _ = directory.entry(-1)
        first = directory.bills[0]
        if source <= _GAP:
            return None
    since = 0
    for contract in contracts:
        since = contract.start.toordinal()
        if contract.bill_from and not first <= contract.bill_from.toordinal() <= billed_to:
            return None
        if contract.withdrawn or 0 < first - since <= _FIRST_GAP_DAYS:
            return None
    is_plain = len(contracts) == 1 or 0 < since <= billed_to
    return billed_to if is_plain and len(directory.awaiting) <= 1 else None


def bill_from_beyond(contract: Contract, day: dt.date) -> dt.date | None:
    """Return a contract's `bill_from` if it is after a day, and keeps some of the contract's days from being billed."""
    bill_from = contract.bill_from
    return bill_from if bill_from and not contract.withdrawn and bill_from > max(day, contract.start) else None


def adjustments_with_no_bill(account: Account, due_before: dt.date) -> list[Adjustment]:
    """Return the adjustments that no period will hold, such as one in history or on the day that supply ended."""
    notes = [note for note in account.directory.notes if isinstance(note, Adjustment)]
    return [note for note in notes if _has_no_bill(account, note, due_before)]


def _has_no_bill(account: Account, adjustment: Adjustment, due_before: dt.date) -> bool:
    if (day := account.day_of(adjustment)) is None:
        if not adjustment.customer_id or adjustment.id in account.closure.adjustments:
            return False
        return not (account.own_charge_day(adjustment) and adjustment.id in account.own_charges())
    if account.is_closed(day):
        return False
    if account.timeline.is_history(day, day + DAY):
        return True
    if any(account.spans(day, day + DAY)):
        return False
    return account.timeline.on(day) is None or account.timeline.next_boundary(day) < due_before


def _overdue(account: Account, start: dt.date, due: dt.date) -> Overdue:
    supply = account.timeline.supply(start, due)
    return Overdue(account.supply_point, start, due, final=bool(supply and supply.period.ending))
