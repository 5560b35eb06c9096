"""What a simulation finds. Every amount is in yen, with tax."""

import heapq
from bisect import bisect_left
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct, field
from msgspec.structs import replace

from contracts_schema.wording import Wording
from worker.exact import half_up_to

BAND_EDGES = (1, 3, 5, 10, 20)
"""Customers are counted by the size of their change, up to and including each of these percentages, and above."""
MOST_LISTED = 5


class Revenue(Struct, gc=False):
    """What some bills come to `before` the change and `after` it."""

    bills: int = 0
    kwh: int = 0
    before: int = 0
    after: int = 0

    @property
    def change(self) -> int:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return half_up_to(Fraction(100 * self.change, self.before), 1) if self.before > 0 else None

    def add(self, other: "Revenue") -> None:
        self.bills += other.bills
        self.kwh += other.kwh
        self.before += other.before
        self.after += other.after


class CustomerRevenue(Struct, gc=False):
    """One customer's bills, at all of their supply points."""

    customer_id: str
    supply_points: list[str]
    plans: list[str]
    new_plans: list[str]
    revenue: Revenue


class Exceptions(Struct, gc=False):
    """How many things had one cause, and the first of them in English and as its code and values."""

    count: int
    example: str
    wording: Wording


class CustomerBand(Struct, gc=False):
    customers: int = 0
    change: int = 0


def _bands() -> list[CustomerBand]:
    return [CustomerBand() for _ in range(len(BAND_EDGES) + 1)]


def with_edges(bands: list[CustomerBand]) -> Iterator[tuple[int, int | None, CustomerBand]]:
    """Yield each band after the percentage that it is over, and the one that it is up to if it is not the last."""
    return zip((0, *BAND_EDGES), (*BAND_EDGES, None), bands, strict=True)


class Simulation(Struct):
    revenue: dict[tuple[str, str], Revenue] = {}
    """The key is the plan that the bills were on, and their bill month."""
    purchases: dict[tuple[str, str], Revenue] = {}
    """These are the payments for solar power, under the same keys. They count in no revenue and for no customer."""
    pay_more: list[CustomerBand] = field(default_factory=_bands)
    pay_less: list[CustomerBand] = field(default_factory=_bands)
    """These two have a band for each of `BAND_EDGES`, and one for the customers above the last."""
    pay_the_same: int = 0
    largest_rises: list[CustomerRevenue] = []
    largest_falls: list[CustomerRevenue] = []
    left_out: dict[tuple[str, str], Exceptions] = {}
    """The key is the side on which the bills could not be rated, `before` or `after`, and what they wait for."""
    not_moved: dict[str, Exceptions] = {}
    """These are the supply points that the mapping's new plan is not offered to, by the plan that they stay on."""
    refused: dict[str, Exceptions] = {}
    """These are the events that a worker would have made dead letters of, by code."""
    doubted: dict[str, Exceptions] = {}
    """These bills are counted, although a check holds them or would. The key is the check."""
    closed_bills: int = 0
    awaiting_replay: int = 0
    """A replay under the current catalog would move the standing charges by this much, which is part of the change."""

    @property
    def total(self) -> Revenue:
        total = Revenue()
        for revenue in self.revenue.values():
            total.add(revenue)
        return total

    @property
    def customers(self) -> int:
        return self.pay_the_same + sum(band.customers for band in self.pay_more + self.pay_less)

    def by_plan(self) -> dict[str, Revenue]:
        return self._by(0)

    def by_month(self) -> dict[str, Revenue]:
        return self._by(1)

    def _by(self, part: int) -> dict[str, Revenue]:
        sums: dict[str, Revenue] = {}
        for key, revenue in self.revenue.items():
            sums.setdefault(key[part], Revenue()).add(revenue)
        return dict(sorted(sums.items()))

    def add_bills(self, part: "Simulation") -> None:
        """Add what was found in one batch of supply points. Their customers are counted once all batches are in."""
        for key, revenue in part.revenue.items():
            self.revenue.setdefault(key, Revenue()).add(revenue)
        for key, paid in part.purchases.items():
            self.purchases.setdefault(key, Revenue()).add(paid)
        for name in ("left_out", "not_moved", "refused", "doubted"):
            for cause, found in getattr(part, name).items():
                getattr(self, name).setdefault(cause, replace(found, count=0)).count += found.count
        self.awaiting_replay += part.awaiting_replay

    def add_customer(self, customer: CustomerRevenue) -> None:
        if not (change := customer.revenue.change):
            self.pay_the_same += 1
            return
        bands, largest = (self.pay_more, self.largest_rises) if change > 0 else (self.pay_less, self.largest_falls)
        before = customer.revenue.before
        band = bands[bisect_left(BAND_EDGES, 100 * abs(change), key=lambda edge: edge * max(before, 0))]
        band.customers += 1
        band.change += change
        if len(largest) < MOST_LISTED or abs(change) > abs(largest[-1].revenue.change):
            largest[:] = heapq.nlargest(MOST_LISTED, [*largest, customer], key=lambda own: abs(own.revenue.change))
