"""Readings that should have come by now. The ledger has no clock, so whoever asks brings the date."""

import datetime as dt
from typing import NamedTuple

from contracts_schema import Adjustment
from worker.ledger.account import Account
from worker.ledger.records import Source
from worker.ledger.timeline import DAY

# A meter read a few days early has been read: the scheduled day just after it is not missed.
_EARLY = dt.timedelta(5)


class Overdue(NamedTuple):
    supply_point: str
    start: dt.date
    due: dt.date
    final: bool


def first_overdue(account: Account, due_before: dt.date) -> Overdue | None:
    """The earliest period of supply that ended before that day and still lacks its usage."""
    timeline, billed_to = account.timeline, dt.date.min
    if first_usage := account.start_of_usage_from(dt.date.min):
        opening = timeline.first_day_to_bill(first_usage)
        if opening < first_usage and account.bill(opening) is None:  # Release 1.0 laid out no such gap.
            due = min(timeline.next_boundary(opening), first_usage)
            return _overdue(account, opening, due) if due < due_before else None
    for start, end, source in account.spans(dt.date(1999, 1, 1), dt.date.max):
        billed_to = max(billed_to, end)
        if end < due_before and source != Source.READING and timeline.on(start):
            bill = account.bill(start)
            if bill and {"reading", "half_hours"} & set(bill.waiting_for):
                return _overdue(account, start, end)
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


def adjustments_with_no_bill(account: Account, due_before: dt.date) -> list[Adjustment]:
    """Those that no period will hold, such as one dated on the day that the supply ended."""
    return [
        event
        for event in account.adjustments(dt.date.min, dt.date.max)
        if event.date
        and not any(account.spans(event.date, event.date + DAY))
        and (account.timeline.on(event.date) is None or account.timeline.next_boundary(event.date) < due_before)
    ]


def _overdue(account: Account, start: dt.date, due: dt.date) -> Overdue:
    cover = account.timeline.cover(start, due)
    return Overdue(account.supply_point, start, due, final=bool(cover and cover.period.ending))
