"""Readings that should have come by now. The ledger has no clock, so whoever asks brings the date."""

import datetime as dt
from functools import cache
from typing import NamedTuple

from contracts_schema import Adjustment
from worker.ledger.account import Account
from worker.ledger.records import Source
from worker.ledger.timeline import DAY, FIRST_GAP, scheduled_after

# A meter read a few days early has been read: the scheduled day just after it is not missed.
_EARLY = dt.timedelta(5)


class Overdue(NamedTuple):
    supply_point: str
    start: dt.date
    due: dt.date
    final: bool


def first_overdue(account: Account, due_before: dt.date) -> Overdue | None:
    """The earliest period of supply that ended before that day and still lacks its usage."""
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
    """As an ordinal, a day before which nothing is due; or 0 where nothing ever will be, as things stand."""
    directory = account.directory
    if len(directory.contracts) == 1:  # The usual case, in a tenth of the time.
        contract = directory.contracts[0]
        since, billed_to = contract.start.toordinal(), directory.closed_to
        is_plain = not (contract.end or contract.bill_from or contract.withdrawn or len(directory.awaiting) > 1)
        if is_plain and directory.bills:
            _, billed_to, source, _ = directory.entry(-1)
            is_plain = source > Source.GAP and not 0 < directory.entry(0)[0] - since <= FIRST_GAP.days
        if is_plain:
            due = _scheduled_after(since if since > billed_to else billed_to, contract.reading_day or 1)
            return min([due, *directory.awaiting.values()]) if directory.awaiting else due
    overdue = first_overdue(account, dt.date.max)
    return min([overdue.due.toordinal(), *directory.awaiting.values()]) if overdue else 0


@cache
def _scheduled_after(day: int, reading_day: int) -> int:
    return scheduled_after(dt.date.fromordinal(day), reading_day).toordinal()


def adjustments_with_no_bill(account: Account, due_before: dt.date) -> list[Adjustment]:
    """Those that no period will hold, such as one dated on the day that the supply ended."""
    return [
        event
        for event in account.adjustments(account.closed_to or dt.date.min, dt.date.max)
        if event.date
        and not any(account.spans(event.date, event.date + DAY))
        and (account.timeline.on(event.date) is None or account.timeline.next_boundary(event.date) < due_before)
    ]


def _overdue(account: Account, start: dt.date, due: dt.date) -> Overdue:
    cover = account.timeline.cover(start, due)
    return Overdue(account.supply_point, start, due, final=bool(cover and cover.period.ending))
