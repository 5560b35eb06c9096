"""One price: as printed, a share of earlier lines, by bill month, or as the state sets it."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations
from typing import Annotated, Literal

from pydantic import Field

from worker.exact import plain
from worker.pricing.amounts import CUT_AT_THE_SEN
from worker.pricing.bill import Month, Step
from worker.pricing.fields import ForBillMonths, SignedYen, Text
from worker.pricing.prices import Price


class Flat(Price):
    """Negative for a discount."""

    key, shape = "price", SignedYen
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        return self.terms.at(month, self.value)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield self.terms.each(size_unit), f"{self.value:,f}"


class Percent(Price):
    """Of the lines in `of`, or of nothing where they come to less. Cut at the sen unless `round` is given."""

    key, shape = "percent", Annotated[Decimal, Field(ge=-100, le=100, decimal_places=4)]
    pers, ignores = ("lines",), frozenset({"round_price"})
    is_fixed = True

    def resolve(self, month: Month) -> Step:
        return self.terms.at(month, self.value / 100, shown=plain(self.value / 100), rounder=CUT_AT_THE_SEN)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield self.terms.each(size_unit), f"{self.value}%"


class MonthlyPrice(ForBillMonths):
    price: SignedYen
    note: Text | None = None


class ByMonth(Price):
    """A bill of a month that it lacks waits."""

    key, shape = "by_month", Annotated[tuple[MonthlyPrice, ...], Field(min_length=1)]

    def resolve(self, month: Month) -> Step | None:
        for row in self.value:
            if row.covers(month.bill_month):
                return self.terms.at(month, row.price)
        month.lacks(f"the catalog has no price of {self.terms.label} for bill month {month.bill_month}; add it")
        return None

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        for row in self.value:
            months = f"{row.first_bill_month or 'up'} to {row.last_bill_month or 'date'}"
            yield f"{self.terms.each(size_unit)}, {months}", f"{row.price:,f}"

    def faults(self) -> Iterator[str]:
        for (first, one), (second, other) in combinations(enumerate(self.value, 1), 2):
            if one.overlaps(other):
                yield f"by_month {first} and {second} share a bill month; give each month one price"


class Statutory(Price):
    """再エネ賦課金, or government relief (激変緩和措置), at the catalog's rate for the bill month."""

    key, shape, pers = "statutory", Literal["surcharge", "relief"], ("kwh",)

    def resolve(self, month: Month) -> Step | None:
        if self.value == "relief":
            return self.terms.at(month, -relief) if (relief := month.relief()) else None
        rate = month.surcharge()
        return None if rate is None else self.terms.at(month, rate, rounder=month.surcharge_rounding)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield "each kWh", "by month" if self.value == "relief" else "by year"
