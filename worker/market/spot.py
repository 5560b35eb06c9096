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
        self._confirmed: set[tuple[int, int]] = set()

    def merge(self, event: SpotPrices) -> tuple[bool, Refusal | None]:
        """Whether anything changed, and the first conflict."""
        day, revisions = self.days[event.date.day - 1], self._revisions[event.date.day - 1]
        new: list[int | Decimal] = [NOT_MEASURED if price is None else price for price in event.prices]
        if event.withdrawn:
            new = [WITHDRAWN] * 48
        before = revisions.copy()
        self._tally(day, -1)
        changed, slot = merge_half_hours(day, revisions, 0, new, event.revision)
        self._tally(day, +1)
        if event.confirmed or self._confirmed:
            changed |= self._confirm(event, new, before)
        at = event.date.day - 1
        open_to_doubt = [price for n, price in enumerate(day) if price >= 0 and (at, n) not in self._confirmed]
        self._extremes[at] = (min(open_to_doubt), max(open_to_doubt)) if open_to_doubt else ()
        if slot is None:
            return changed, None
        given, held = ("withdrawn" if price == WITHDRAWN else price for price in (new[slot], day[slot]))
        return changed, conflict(
            f"prices[{slot}] ({event.area}, {event.date} {slot // 2:02}:{slot % 2 * 30:02})",
            given,
            held,
            event.revision,
        )

    def mean(self) -> MonthlyMean | None:
        """The published average, or else the mean of the half-hours so far."""
        if self.average is not None and self.average.yen_per_kwh is not None and not self.average.withdrawn:
            return MonthlyMean(self.average.yen_per_kwh, None, complete=True)
        if not self._count:
            return None
        return MonthlyMean(self._total, self._count, complete=self._count == 48 * len(self.days))

    def unconfirmed(self, first: int = 0, last: int = 31) -> list[int | Decimal]:
        """The lowest and highest price on each of those days, of the ones that nobody has vouched for."""
        return [price for extremes in self._extremes[first:last] for price in extremes]

    def _confirm(self, event: SpotPrices, new: list[int | Decimal], revisions_before: list[int]) -> bool:
        """A price is confirmed by any event of the revision that holds, in whatever order they come."""
        at, before = event.date.day - 1, set(self._confirmed)
        for slot, price in enumerate(new):
            if (price, event.revision) == (self.days[at][slot], self._revisions[at][slot]) and price != NOT_MEASURED:
                if event.confirmed:
                    self._confirmed.add((at, slot))
                elif event.revision > revisions_before[slot]:
                    self._confirmed.discard((at, slot))
        return before != self._confirmed

    def _tally(self, day: list[int | Decimal], sign: int) -> None:
        prices = [price for price in day if price >= 0]
        self._total += sign * sum(prices)
        self._count += sign * len(prices)
