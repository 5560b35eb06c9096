"""One month of one area's JEPX prices."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from contracts_schema import Refusal, SpotAverage, SpotPrices
from contracts_schema.checks import NOT_MEASURED
from contracts_schema.months import days_in
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours


class MonthlyMean(NamedTuple):
    """`half_hours` is how many prices `total` adds up; it is None for a published `spot_average`."""

    total: Decimal
    half_hours: int | None
    complete: bool

    @property
    def exact(self) -> Fraction:
        return Fraction(self.total) / (self.half_hours or 1)


class SpotMonth:
    def __init__(self, month: str) -> None:
        self.days: list[list[int | Decimal]] = [[NOT_MEASURED] * 48 for _ in range(days_in(month))]
        """Each day's prices. A negative number stands for none."""
        self.average: SpotAverage | None = None
        self._revisions = [[0] * 48 for _ in self.days]
        self._total, self._count = Decimal(0), 0
        self._extremes: list[tuple[int | Decimal, ...]] = [()] * len(self.days)
        self._confirmed: list[frozenset[int]] = [frozenset()] * len(self.days)
        """For each day, the half-hours whose price somebody has vouched for."""

    def merge(self, event: SpotPrices) -> tuple[bool, Refusal | None]:
        """Return whether anything changed, and the first conflict. An error leaves the month as it was."""
        at = event.date.day - 1
        day, revisions = self.days[at].copy(), self._revisions[at].copy()
        new: list[int | Decimal] = [NOT_MEASURED if price is None else price for price in event.prices]
        if event.withdrawn:
            new = [WITHDRAWN] * 48
        changed, slot = merge_half_hours(day, revisions, 0, new, event.revision)
        # A price is confirmed by any event of the revision that holds, in whatever order they come.
        holding = {
            n for n, price in enumerate(new) if NOT_MEASURED != price == day[n] and revisions[n] == event.revision
        }
        revised = {n for n in holding if event.revision > self._revisions[at][n]}
        confirmed = self._confirmed[at] | holding if event.confirmed else self._confirmed[at] - revised
        changed |= confirmed != self._confirmed[at]
        open_to_doubt = [price for n, price in enumerate(day) if price >= 0 and n not in confirmed]
        extremes = (min(open_to_doubt), max(open_to_doubt)) if open_to_doubt else ()
        before, after = ([price for price in prices if price >= 0] for prices in (self.days[at], day))
        total, count = self._total - sum(before) + sum(after), self._count - len(before) + len(after)
        refusal = None if slot is None else _conflict(event, slot, new[slot], day[slot])
        self.days[at], self._revisions[at], self._confirmed[at] = day, revisions, confirmed
        self._extremes[at], self._total, self._count = extremes, total, count
        return changed, refusal

    def mean(self) -> MonthlyMean | None:
        """The published average, or else the mean of the half-hours so far."""
        if self.average is not None and self.average.yen_per_kwh is not None and not self.average.withdrawn:
            return MonthlyMean(self.average.yen_per_kwh, None, complete=True)
        if not self._count:
            return None
        return MonthlyMean(self._total, self._count, complete=self._count == 48 * len(self.days))

    def edition(self) -> int:
        given = sum(48 - day.count(NOT_MEASURED) for day in self.days) + sum(map(sum, self._revisions))
        return given + (self.average.revision + 1 if self.average else 0)

    def unconfirmed(self, first: int = 0, last: int = 31) -> list[int | Decimal]:
        """The lowest and highest price on each of those days, of the ones that nobody has vouched for."""
        return [price for extremes in self._extremes[first:last] for price in extremes]

    def daily_lows(self, first: int = 0, last: int = 31) -> tuple[tuple[int, int | Decimal], ...]:
        """Return the number of each of those days with its lowest price that nobody has vouched for."""
        return tuple((day, own[0]) for day, own in enumerate(self._extremes[first:last], first + 1) if own)


def _conflict(event: SpotPrices, slot: int, new: int | Decimal, held: int | Decimal) -> Refusal:
    given, kept = ("withdrawn" if price == WITHDRAWN else price for price in (new, held))
    field = f"prices[{slot}] ({event.area}, {event.date} {slot // 2:02}:{slot % 2 * 30:02})"
    return conflict(field, given, kept, event.revision)
