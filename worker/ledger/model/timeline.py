"""A supply point's contracts through time: who is supplied on which days, and where its periods fall."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Final

from msgspec.structs import replace

from contracts_schema import Contract
from contracts_schema.months import add_months, days_in, month_of
from worker.rating import NEW_SUPPLY, Ending, Period, Stretch
from worker.rating.contracts import stretch_of
from worker.rating.period import Ages, AgeStart
from worker.rating.preparation.age import option_starts
from worker.rating.preparation.segments import month_by_dates

DAY: Final = dt.timedelta(1)
_FOREVER: Final = dt.date.max
FIRST_GAP: Final = dt.timedelta(62)


class Supply:
    """A period with the contracts that cover it. They are all of one customer, who has been supplied `since` a day."""

    def __init__(self, period: Period, contracts: list[Contract], since: dt.date) -> None:
        self.period = period
        self.contracts = contracts
        self.since = since
        # The kW that this customer's contracts so far state as their peak, by bill month.
        self.past_peaks: dict[str, Decimal] | None = None


class Timeline:
    def __init__(self, by_start: Iterable[Contract]) -> None:
        self.contracts: list[Contract] = []
        self.ends: list[dt.date] = []
        any_bill_from = None
        self._has_past_peaks = self._has_dated_options = False
        for contract in by_start:
            if not contract.withdrawn:
                if self.ends:
                    self.ends[-1] = min(self.ends[-1], contract.start)
                self.contracts.append(contract)
                self.ends.append(contract.end or _FOREVER)
                any_bill_from = any_bill_from or contract.bill_from
                self._has_past_peaks = self._has_past_peaks or bool(contract.past_peaks_kw)
                self._has_dated_options = self._has_dated_options or bool(contract.dated_options)
        # These are the runs of days whose usage is history, in order.
        self.billed_elsewhere: Sequence[tuple[dt.date, dt.date]] = self._days_of_history() if any_bill_from else ()

    def _days_of_history(self) -> list[tuple[dt.date, dt.date]]:
        """Return each supply's days before its `bill_from`.

        Until Ryokin has a day to bill, the days before a `bill_from` that no contract covers are history too.
        """
        runs: list[tuple[dt.date, dt.date]] = []
        leads_to, is_leading = dt.date.min, True
        for first, end, day in self._supplies():
            if is_leading:
                leads_to = max(min(leads_to, first), day or dt.date.min)
                is_leading = day is not None and day >= end
            elif day and first < day:
                runs.append((first, min(day, end)))
        return [(dt.date.min, leads_to), *runs] if leads_to > dt.date.min else runs

    def is_history(self, start: dt.date, end: dt.date) -> bool:
        """Say whether all these days were billed elsewhere."""
        for first, until in self.billed_elsewhere:
            if first <= start < until:
                if end <= until:
                    return True
                start = until
        return False

    def bill_from_after(self, start: dt.date, end: dt.date) -> dt.date | None:
        """Return the day from which Ryokin bills, if some of these days were billed elsewhere."""
        for first, until in self.billed_elsewhere:
            if first < end and start < until:
                return until
        return None

    def first_day_to_bill(self, first_usage: dt.date) -> dt.date:
        """Return the day from which the days in supply before the supply point's first usage are owed a bill.

        With no `bill_from`, a supply that began long before is taken to have been billed by another system.
        """
        earliest = first_usage
        if len(self.contracts) == 1 and not self.contracts[0].bill_from:  # Nearly every first bill is like this.
            first = self.contracts[0].start
            return first if first < first_usage <= first + FIRST_GAP else first_usage
        for first, end, bill_from in self._supplies():
            if bill_from is not None and bill_from < end:
                earliest = min(earliest, max(first, bill_from))
            elif bill_from is None and first_usage - first <= FIRST_GAP:
                earliest = min(earliest, first)
        return earliest

    def _supplies(self) -> Iterator[tuple[dt.date, dt.date, dt.date | None]]:
        """Yield each run of one customer's contracts as its first day, its end, and its latest `bill_from`."""
        opening = 0
        for at, end in enumerate(self.ends):
            if not self._joins(at):
                given = [contract.bill_from for contract in self.contracts[opening : at + 1] if contract.bill_from]
                yield self.contracts[opening].start, end, max(given, default=None)
                opening = at + 1

    def on(self, day: dt.date) -> Contract | None:
        at = self._index(day)
        return None if at is None else self.contracts[at]

    def nearest_day_of(self, customer_id: str, day: dt.date) -> dt.date | None:
        """Return this day if the customer was supplied on it, or else their last day before it, or else their first."""
        nearest = None
        for at, contract in enumerate(self.contracts):
            if contract.customer_id.strip() == customer_id.strip():
                if contract.start > day:
                    return nearest or contract.start
                nearest = min(day, self.ends[at] - DAY)
        return nearest

    def supply(self, start: dt.date, end: dt.date, bill_month: str | None = None) -> Supply | None:
        """Return the supply of `[start, end)`, or None unless one customer's contracts cover every day of it."""
        first = last = self._index(start)
        if first is None or last is None:
            return None
        contracts, ends = self.contracts, self.ends
        stretches: tuple[Stretch, ...] = (stretch_of(contracts[first], start, min(ends[first], end)),)
        while ends[last] < end:
            if not self._joins(last):
                return None
            last += 1
            stretches += (stretch_of(contracts[last], contracts[last].start, min(ends[last], end)),)
        opening = first
        while opening and self._joins(opening - 1):
            opening -= 1
        closing, ending = contracts[last], None
        if ends[last] == end and not self._joins(last):
            ending = Ending(closing.end_reason, tuple([(c.plan, c.start) for c in contracts[opening : last + 1]]))
        since = contracts[opening].start
        period = Period(
            start,
            end,
            stretches,
            closing.reading_day or 1,
            since == start,
            ending,
            bill_month,
            closing.surcharge_reduction_percent,
            since if start - since <= NEW_SUPPLY else None,
        )
        if self._has_dated_options:
            month = bill_month or month_by_dates(period)
            options = [contract.dated_options or () for contract in contracts[first : last + 1]]
            parts = [part for at, own in enumerate(options) for part in stretches[at].with_options(own, month)]
            period = replace(period, stretches=tuple(parts))
        supply = Supply(period, contracts[first : last + 1], since)
        if self._has_past_peaks:
            stated = [contract.past_peaks_kw or {} for contract in contracts[opening : last + 1]]
            supply.past_peaks = {month: kw for peaks in stated for month, kw in peaks.items()} or None
        return supply

    def with_ages(self, period: Period, plans_by_age: set[str]) -> Period:
        """Return one of this timeline's periods as it must be rated, with the ages of the contracts on these plans."""
        for stretch in period.stretches:
            if stretch.terms.plan in plans_by_age:
                aged = [replace(own, ages=self.ages_on(own.start)) for own in period.stretches]
                return replace(period, stretches=tuple(aged))
        return period

    def ages_on(self, day: dt.date) -> Ages:
        """Return where the ages count from on a day in supply. They pass to the next customer at a 名義変更."""
        first = last = self._index(day)
        assert first is not None and last is not None
        while first and (self._joins(first - 1) or self._is_succeeded(first - 1)):
            first -= 1
        run = self.contracts[first : last + 1]
        supply = on_plan = AgeStart(run[0].start, run[0].reading_day or 1)
        has_changed_plan = False
        for at, contract in enumerate(run):
            # A feed may repeat one `age_from` on every contract, and the first to give it has the reading day.
            if contract.age_from and contract.age_from != supply.day:
                supply = AgeStart(contract.age_from, contract.reading_day or 1)
            if at and contract.plan != run[at - 1].plan:
                on_plan, has_changed_plan = AgeStart(contract.start, contract.reading_day or 1), True
        held = [
            (AgeStart(own.start, own.reading_day or 1), self.ends[first + at], own.discounts, own.dated_options or ())
            for at, own in enumerate(run)
            if own.discounts or own.dated_options
        ]
        on_plan = on_plan if has_changed_plan and on_plan.day > supply.day else supply
        return Ages(supply, on_plan, option_starts(held, day) if held else ())

    def _is_succeeded(self, at: int) -> bool:
        return self.contracts[at].end_reason == "succession" and self.ends[at] == self.contracts[at + 1].start

    def next_boundary(self, day: dt.date) -> dt.date:
        """Return the end of the scheduled period that holds a day. Outside any contract, it is a calendar month."""
        boundary = self._next_scheduled(day)
        for _, until in self.billed_elsewhere:
            if day < until < boundary:
                return until
        return boundary

    def _next_scheduled(self, day: dt.date) -> dt.date:
        at = self._index(day)
        if at is None:
            return min([scheduled_after(day, 1), *[c.start for c in self.contracts if c.start > day]])
        while True:
            scheduled = scheduled_after(day, self.contracts[at].reading_day or 1)
            if scheduled <= self.ends[at] or not self._joins(at):
                return min(scheduled, self.ends[at])
            day, at = self.ends[at], at + 1

    def last_boundary(self, day: dt.date) -> dt.date:
        """Return the start of the scheduled period that holds a day."""
        back = 32
        while (boundary := self.next_boundary(day - back * DAY)) > day:
            back += 32
        while (following := self.next_boundary(boundary)) <= day:
            boundary = following
        return boundary

    def _index(self, day: dt.date) -> int | None:
        for at, end in enumerate(self.ends):
            if day < end:
                return at if self.contracts[at].start <= day else None
        return None

    def _joins(self, at: int) -> bool:
        """Say whether the customer's supply goes on from this contract into the next."""
        if at + 1 == len(self.contracts):
            return False
        following = self.contracts[at + 1]
        return (
            following.start == self.ends[at] and following.customer_id.strip() == self.contracts[at].customer_id.strip()
        )


def scheduled_after(day: dt.date, reading_day: int) -> dt.date:
    return day + dt.timedelta(days_to_reading(day, reading_day))


def days_to_reading(day: dt.date, reading_day: int) -> int:
    """Count the days until the next scheduled reading. A month that lacks the reading day is read on its last."""
    month, number = month_of(day), day.day
    if (own := min(reading_day, days_in(month))) > number:
        return own - number
    return days_in(month) - number + min(reading_day, days_in(add_months(month, 1)))
