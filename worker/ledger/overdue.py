"""Readings that should have come by now. The ledger has no clock, so whoever asks brings the date."""

import datetime as dt
from typing import NamedTuple

from worker.ledger.account import Account
from worker.ledger.records import Source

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
    for start, end, source in account.spans(dt.date(1999, 1, 1), dt.date.max):
        billed_to = max(billed_to, end)
        if end < due_before and source != Source.READING and timeline.on(start):
            bill = account.bill(start)
            if bill and {"reading", "half_hours"} & set(bill.waiting_for):
                return _overdue(account, start, end)
    for contract, until in zip(timeline.contracts, timeline.ends, strict=True):
        if until > billed_to:
            start = max(contract.start, billed_to)
            due = timeline.next_boundary(start)
            if start == billed_to and due - start <= _EARLY and not _overdue(account, start, due).final:
                due = timeline.next_boundary(due)
            return _overdue(account, start, due) if due < due_before else None
    return None


def _overdue(account: Account, start: dt.date, due: dt.date) -> Overdue:
    cover = account.timeline.cover(start, due)
    return Overdue(account.supply_point, start, due, final=bool(cover and cover.period.ending))
