"""A supply point's contracts through time: who is supplied on which days, and where its periods fall."""

import datetime as dt
from collections.abc import Iterable

from msgspec import Struct

from contracts_schema import Contract
from contracts_schema.months import add_months, day_in, month_of
from worker.rating import Ending, Period, Stretch, Terms

DAY = dt.timedelta(1)
_FOREVER = dt.date.max


class Cover(Struct, gc=False):
    """A period and the contracts, all of one customer, that cover it."""

    period: Period
    contracts: list[Contract]
    supply_start: dt.date


class Timeline:
    __slots__ = ("contracts", "ends")

    def __init__(self, by_start: Iterable[Contract]) -> None:
        self.contracts: list[Contract] = []
        self.ends: list[dt.date] = []
        for contract in by_start:
            if not contract.withdrawn:
                if self.ends:
                    self.ends[-1] = min(self.ends[-1], contract.start)
                self.contracts.append(contract)
                self.ends.append(contract.end or _FOREVER)

    def on(self, day: dt.date) -> Contract | None:
        at = self._index(day)
        return None if at is None else self.contracts[at]

    def cover(self, start: dt.date, end: dt.date, bill_month: str | None = None) -> Cover | None:
        """None unless one customer's contracts cover `[start, end)` from first day to last."""
        first = last = self._index(start)
        if first is None or last is None:
            return None
        contracts, ends = self.contracts, self.ends
        stretches = [Stretch(Terms.of(contracts[first]), start, min(ends[first], end))]
        while ends[last] < end:
            if not self._joins(last):
                return None
            last += 1
            stretches.append(Stretch(Terms.of(contracts[last]), contracts[last].start, min(ends[last], end)))
        opening = first
        while opening and self._joins(opening - 1):
            opening -= 1
        closing, ending = contracts[last], None
        if ends[last] == end and not self._joins(last):
            ending = Ending(closing.end_reason, tuple((c.plan, c.start) for c in contracts[opening : last + 1]))
        since = contracts[opening].start
        period = Period(
            start,
            end,
            tuple(stretches),
            closing.reading_day or 1,
            closing.discounts,
            since == start,
            ending,
            bill_month,
        )
        return Cover(period, contracts[first : last + 1], since)

    def next_boundary(self, day: dt.date) -> dt.date:
        """The end of the scheduled period that holds `day`. Outside any contract, periods are calendar months."""
        at = self._index(day)
        if at is None:
            return min([_scheduled_after(day, 1), *(c.start for c in self.contracts if c.start > day)])
        while True:
            scheduled = _scheduled_after(day, self.contracts[at].reading_day or 1)
            if scheduled <= self.ends[at] or not self._joins(at):
                return min(scheduled, self.ends[at])
            day, at = self.ends[at], at + 1

    def last_boundary(self, day: dt.date) -> dt.date:
        """The start of the scheduled period that holds `day`."""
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
        """Whether the customer's supply goes on from this contract into the next."""
        if at + 1 == len(self.contracts):
            return False
        following = self.contracts[at + 1]
        return following.start == self.ends[at] and following.customer_id == self.contracts[at].customer_id


def _scheduled_after(day: dt.date, reading_day: int) -> dt.date:
    month = month_of(day)
    scheduled = day_in(month, reading_day)
    return scheduled if scheduled > day else day_in(add_months(month, 1), reading_day)
