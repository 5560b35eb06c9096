"""Whether new days, a new contract or a replay touch a bill."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Container, Iterator

from worker.ledger.account import Account
from worker.ledger.layout import Layout
from worker.ledger.records import Bill, Selection, Source, is_under
from worker.ledger.timeline import Timeline

_OLD_DEMAND_REACH = dt.timedelta(366 + 62)
"""Release 1.0 did not store which half-hours a bill had read. This is as far back as measured demand could go."""


def has_any(days: list[dt.date], start: dt.date, end: dt.date) -> bool:
    """`days` are in order."""
    return bisect_left(days, start) < bisect_left(days, end)


def still_holds(account: Account, layout: Layout, start: dt.date, end: dt.date) -> bool:
    [(first, (until, source))] = layout.items()
    return first <= start and end <= until and source != Source.GAP and account.meter.has_any(first, until)


def earlier_reads(
    account: Account, start: dt.date, end: dt.date, demand_plans: Container[str]
) -> Iterator[tuple[dt.date, dt.date]]:
    """The bills whose rating looked at half-hours before their own start, and from which day."""
    for first, reads_from in list(account.directory.reads_from.items()):
        yield dt.date.fromordinal(first), dt.date.fromordinal(reads_from)
    if any(contract.plan in demand_plans for contract in account.timeline.contracts):
        for day, _, _ in account.spans(start, end + _OLD_DEMAND_REACH):
            if (bill := account.bill(day)) and bill.reads_from is None:
                yield day, day - _OLD_DEMAND_REACH


def bills_foreseen(account: Account, known: set[dt.date] | None, day: dt.date, count: int) -> int:
    """Estimate the bills that so many new days from `day` will touch, beyond those of the `known` new days.

    New days far from the others bring a bill for each month between, and may set the demand of later ones.
    """
    directory, at = account.directory, day.toordinal()
    if known:
        return (abs(at - next(iter(known)).toordinal()) + 3 * count) // 28
    apart = max(directory.entry(0)[0] - at, at - directory.entry(-1)[1], 0) if directory.bills else 0
    readers = sum(first <= at < start for start, first in directory.reads_from.items())
    return 1 + (apart + 3 * count) // 28 + readers


def cover_changed(before: Timeline, after: Timeline, start: dt.date, bill: Bill) -> bool:
    old, new = before.cover(start, bill.end), after.cover(start, bill.end)
    if old is None or new is None or before.bill_from_after(start, bill.end) != after.bill_from_after(start, bill.end):
        return True
    return (old.period, old.contracts) != (new.period, new.contracts) or (bill.metered and old != new)


def is_selected(account: Account, start: dt.date, bill: Bill, selection: Selection) -> bool:
    issued = bill.standing
    if issued and not (selection.first_month or "") <= issued.bill_month <= (selection.last_month or "9"):
        return False
    if selection.plan is None:
        return True
    cover = account.timeline.cover(start, bill.end)
    return cover is not None and any(is_under(contract.plan, selection.plan) for contract in cover.contracts)
