"""Whether every supply point that is owed a bill for a month has one.

A supply point counts once in a month, under the worst that can be said of its periods there. Days with no bill may go
on for years, so they are counted as a run of months and never month by month.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct

from contracts_schema.months import add_months, month_of
from worker.ledger import Bill, BillStatus, Selection
from worker.ledger.model.bill import Source
from worker.ledger.model.owed import OwedDays, bill_month_of, last_period, owed_days, scheduled_periods
from worker.ledger.model.timeline import DAY, Timeline

_BEST_FIRST = ("billed", "not_due", "waiting", "held", "missing")


class MonthCompleteness(Struct, tag_field="type", tag="completeness"):
    """The supply points that are owed a bill in a bill month. `supplied` is the sum of the five counts after it."""

    bill_month: str
    supplied: int = 0
    billed: int = 0
    waiting: int = 0
    held: int = 0
    missing: int = 0
    not_due: int = 0
    """These have a period that has not ended yet."""

    @property
    def outstanding(self) -> int:
        return self.waiting + self.held + self.missing


class MissingBills(Struct, tag_field="type", tag="missing"):
    """Days of supply from `start` that have neither a charge nor an estimate, and the audited months that lack them."""

    supply_point: str
    customer_id: str
    start: dt.date
    first_month: str
    last_month: str


class AuditedBill(NamedTuple):
    start: dt.date
    bill_month: str
    bill: Bill


class Completeness:
    """Counts the supply points that it is given, in the selected months.

    They end with the month of `today` unless the selection has an end, and never more than a year after that month.
    """

    def __init__(self, selection: Selection, today: dt.date) -> None:
        self._first = selection.first_month or ""
        self._last = min(selection.last_month or month_of(today), add_months(month_of(today), 12))
        self._today, self._beyond = today, add_months(self._last, 2)
        self._changes: Counter[tuple[str, str]] = Counter()
        """How each count differs from that of the month before, by month and name."""

    def add(
        self, supply_point: str, timeline: Timeline, closed_to: dt.date | None, bills: Sequence[AuditedBill]
    ) -> list[MissingBills]:
        """Count one supply point, and return what it lacks. `bills` are in order, and include the closed ones."""
        states: dict[str, str] = {}
        for own in bills:
            if state := self._state_of(own.bill):
                states[own.bill_month] = max(state, states.get(own.bill_month, state), key=_BEST_FIRST.index)
        lacking, counted_to = [], ""
        for owed in _days_with_no_bill(timeline, closed_to, bills):
            first, last, last_due = self._months_of(timeline, owed)
            if (first := max(first, self._first)) <= last_due:
                lacking.append(MissingBills(supply_point, owed.customer_id, owed.start, first, last_due))
                self._count("missing", max(first, counted_to), last_due)
                first = counted_to = max(counted_to, add_months(last_due, 1))
            while first <= last:
                states[first] = max("not_due", states.get(first, "not_due"), key=_BEST_FIRST.index)
                first = add_months(first, 1)
        for month, state in states.items():
            if self._first <= month <= self._last and not any(x.first_month <= month <= x.last_month for x in lacking):
                self._count(state, month, month)
        return lacking

    def months(self) -> list[MonthCompleteness]:
        """Return each month in which any supply point is owed a bill, in order."""
        found, counts = [], dict.fromkeys(_BEST_FIRST, 0)
        months = sorted([month for month, _ in self._changes]) or [self._last]
        month = months[0]
        while month < months[-1]:
            counts = {name: count + self._changes[month, name] for name, count in counts.items()}
            if supplied := sum(counts.values()):
                found.append(MonthCompleteness(month, supplied, **counts))
            month = add_months(month, 1)
        return found

    def _count(self, state: str, first: str, last: str) -> None:
        if first <= last:
            self._changes[first, state] += 1
            self._changes[add_months(last, 1), state] -= 1

    def _state_of(self, bill: Bill) -> str | None:
        if bill.status is BillStatus.VOID or bill.adjustment_id is not None:
            return None
        if bill.has_estimate:
            return "held" if bill.is_held else "not_due" if bill.end > self._today else "waiting"
        return "billed"

    def _months_of(self, timeline: Timeline, owed: OwedDays) -> tuple[str, str, str]:
        """Return the bill months of these days: the first, the last audited, and the last audited that is due."""
        # Feeds write "never" as a day in the year 9999, where the calendar ends and no period can be worked out.
        if month_of(owed.start) >= self._beyond:
            return self._beyond, self._last, ""
        opening = next(scheduled_periods(timeline, owed))
        first, last = bill_month_of(opening), self._last
        if first > last:
            return first, last, ""
        if month_of(owed.end) < self._beyond:
            last = min(last, bill_month_of(last_period(timeline, owed)))
        if opening.period.end > self._today:
            return first, last, ""
        if owed.end <= self._today or last < add_months(month_of(self._today), -1):
            return first, last, last
        ended = owed._replace(end=timeline.last_boundary(self._today))
        return first, last, min(last, bill_month_of(last_period(timeline, ended)))


def _days_with_no_bill(
    timeline: Timeline, closed_to: dt.date | None, bills: Sequence[AuditedBill]
) -> Iterator[OwedDays]:
    """No day before `closed_to` can lack a bill, since a closing stops at the first that does."""
    periods = [(own.start, own.bill.end) for own in bills if own.bill.source]
    if closed_to:
        return owed_days(timeline, closed_to, [(closed_to - DAY, closed_to), *periods])
    first_usage = next((own.start for own in bills if own.bill.source > Source.GAP), None)
    return owed_days(timeline, timeline.first_day_to_bill(first_usage) if first_usage else dt.date.min, periods)
