"""Whether new days, a new contract or a replay touch a bill."""

import datetime as dt
from bisect import bisect_left

from worker.ledger.account import Account
from worker.ledger.layout import Layout
from worker.ledger.records import Bill, Selection, Source, is_under
from worker.ledger.timeline import Timeline


def has_any(days: list[dt.date], start: dt.date, end: dt.date) -> bool:
    """`days` are in order."""
    return bisect_left(days, start) < bisect_left(days, end)


def still_holds(account: Account, layout: Layout, start: dt.date, end: dt.date) -> bool:
    [(first, (until, source))] = layout.items()
    return first <= start and end <= until and source != Source.GAP and account.meter.has_any(first, until)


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
