"""The handler of half-hours.

Unlike the other handlers, it names its bills apart from storing the fact. A turn often brings many days of one meter,
and their bills are worked out once for all of them.
"""
# mypyc: compile

import datetime as dt
from bisect import bisect_left
from collections.abc import Container, Iterator
from typing import Final

from contracts_schema import Refusal
from worker.ledger.apply import closed_days
from worker.ledger.apply.layout import BillLayout, apply_layout, lay_out
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source, Touched
from worker.ledger.model.facts import Day, HalfHourRun
from worker.ledger.model.timeline import DAY

_OLD_DEMAND_REACH: Final = dt.timedelta(366 + 62)
"""Release 1.0 did not store which half-hours a bill had read. This is as far back as measured demand could go."""


def admit(account: Account, run: HalfHourRun) -> tuple[list[tuple[dt.date, Day]], Refusal | None]:
    """Return the days that a run changes, and the refusal of any part of it. The other parts are still taken."""
    too_late = None
    if account.directory.closed_to and account.is_closed(run.day):
        run, too_late = closed_days.open_part(account, run)
    days, conflict = account.meter.merge(run)
    return days, conflict or too_late


def bills_touched(account: Account, days: list[dt.date], trace: bytes | None, demand_plans: Container[str]) -> Touched:
    """Lay out the bills of some days that have been stored, and name those that read them. `days` are in order."""
    start, end = days[0], days[-1] + DAY
    layout: BillLayout = {first: (until, Source(source)) for first, until, source in account.spans(start, end)}
    if not _is_one_bill_with_usage(account, layout, start, end):  # It nearly always is, and then no bill moves.
        layout = lay_out(account, start, end)
    readers = {first for first, (until, _) in layout.items() if _has_any(days, first, until)}
    for first, reads_from in _earlier_reads(account, start, end, demand_plans):
        if _has_any(days, reads_from, first) and (bill := account.bill(first)):
            readers.add(first)
            layout.setdefault(first, (bill.end, bill.source))

    def has_new_input(first: dt.date, bill: Bill) -> bool:
        return first in readers and (bill.metered or account.prefers_half_hours(bill))

    return apply_layout(account, layout, "reading", has_new_input, trace)


def _is_one_bill_with_usage(account: Account, layout: BillLayout, start: dt.date, end: dt.date) -> bool:
    if len(layout) != 1:
        return False
    first, (until, source) = next(iter(layout.items()))
    return first <= start and end <= until and source != Source.GAP and account.meter.has_any(first, until)


def _has_any(days: list[dt.date], start: dt.date, end: dt.date) -> bool:
    return bisect_left(days, start) < bisect_left(days, end)


def _earlier_reads(
    account: Account, start: dt.date, end: dt.date, demand_plans: Container[str]
) -> Iterator[tuple[dt.date, dt.date]]:
    """Yield the bills whose rating read half-hours from before their own start, each with the first such day."""
    for first, reads_from in list(account.directory.reads_from.items()):
        yield dt.date.fromordinal(first), dt.date.fromordinal(reads_from)
    if any(contract.plan in demand_plans for contract in account.timeline.contracts):
        for day, _, _ in account.spans(start, end + _OLD_DEMAND_REACH):
            if (bill := account.bill(day)) and bill.reads_from is None:
                yield day, day - _OLD_DEMAND_REACH
