"""A supply point's history: its usage from before `bill_from`, which another system billed."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from contracts_schema import Reading
from contracts_schema.checks import MICRO
from worker.exact import plain
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Source
from worker.ledger.model.timeline import DAY


class PastPeriod(NamedTuple):
    """A period of history. It has no `customer_id` unless one customer's contracts cover all its days."""

    start: dt.date
    end: dt.date
    kwh: Decimal
    reading: Reading | None
    customer_id: str | None


def history_before(account: Account, day: dt.date = dt.date.max) -> Iterator[PastPeriod]:
    """Yield the open history that starts before a day, latest first.

    Each reading is a period. So is each scheduled period that has all its half-hours, and that no reading has a day of.
    """
    timeline = account.timeline
    for first, until in reversed(timeline.billed_elsewhere):
        until, first = min(until, day), max(first, account.closed_to or first)
        for own_start, _, source, _ in account.directory.entries_before(until.toordinal()):
            if (start := dt.date.fromordinal(own_start)) < first:
                break
            if source == Source.READING and (bill := account.bill(start)) and (reading := bill.reading):
                yield from _measured(account, bill.end, until)
                until = start
                if timeline.is_history(start, bill.end):
                    yield _period(account, start, bill.end, reading.usage(), reading)
        yield from _measured(account, first, until)


def _measured(account: Account, first: dt.date, until: dt.date) -> Iterator[PastPeriod]:
    """Yield the scheduled periods within `[first, until)` that have all their half-hours, latest first."""
    if first >= until or not account.has_half_hours or not (span := account.meter.span()):
        return
    timeline, meter = account.timeline, account.meter
    first, until = max(first, span[0]), min(until, span[1])
    while until > first:
        start = timeline.last_boundary(until - DAY)
        if start >= first and timeline.next_boundary(start) == until and meter.has_all(start, until):
            yield _period(account, start, until, plain(Decimal(sum(meter.day_totals(start, until))) / MICRO), None)
        until = start


def _period(account: Account, start: dt.date, end: dt.date, kwh: Decimal, reading: Reading | None) -> PastPeriod:
    supply = account.timeline.supply(start, end)
    return PastPeriod(start, end, kwh, reading, supply.contracts[0].customer_id if supply else None)
