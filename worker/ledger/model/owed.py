"""The days of supply that are owed a bill and have none, and the scheduled periods that they fall into."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from worker.ledger.model.timeline import DAY, Supply, Timeline
from worker.rating.preparation.segments import month_by_dates

_EARLY = dt.timedelta(5)
"""A meter that was read this much before its reading day has been read, and the days left go on the next bill."""


class OwedDays(NamedTuple):
    """The days `[start, end)` of one customer's supply. `end` is `date.max` where neither a bill nor an end follows."""

    customer_id: str
    start: dt.date
    end: dt.date
    follows_bill: bool


def owed_days(timeline: Timeline, since: dt.date, billed: Iterable[tuple[dt.date, dt.date]]) -> Iterator[OwedDays]:
    """Yield the stretches of supply from `since` on that are in no `billed` period, nor before a `bill_from`."""
    periods = list(billed)
    taken, bill_ends = sorted([*periods, *timeline.billed_elsewhere]), {end for _, end in periods}
    for customer_id, first, until in _supplies(timeline):
        free = max(first, since)
        for start, end in [*taken, (until, until)]:
            if free < min(start, until):
                yield OwedDays(customer_id, free, min(start, until), free > first and free in bill_ends)
            free = max(free, end)


def scheduled_periods(timeline: Timeline, owed: OwedDays) -> Iterator[Supply]:
    """Yield the periods that these days will be billed in, if the meter is read on schedule. They may never end."""
    start = owed.start
    while start < owed.end:
        end = min(timeline.next_boundary(start), owed.end)
        if start == owed.start and owed.follows_bill and end - start <= _EARLY and end < owed.end:
            end = min(timeline.next_boundary(end), owed.end)
        supply = timeline.supply(start, end)
        assert supply
        yield supply
        start = end


def last_period(timeline: Timeline, owed: OwedDays) -> Supply:
    """Return the last of the scheduled periods of days that have an end."""
    supply = timeline.supply(max(owed.start, timeline.last_boundary(owed.end - DAY)), owed.end)
    assert supply
    return supply


def bill_month_of(supply: Supply) -> str:
    return supply.period.given_bill_month or month_by_dates(supply.period)


def _supplies(timeline: Timeline) -> list[tuple[str, dt.date, dt.date]]:
    """Return each unbroken run of one customer's contracts, as the customer, its first day and its end."""
    runs: list[tuple[str, dt.date, dt.date]] = []
    for contract, end in zip(timeline.contracts, timeline.ends, strict=True):
        joins = runs and runs[-1][2] == contract.start and runs[-1][0].strip() == contract.customer_id.strip()
        runs.append((contract.customer_id, runs.pop()[1] if joins else contract.start, end))
    return runs
