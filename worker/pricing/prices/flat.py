"""One price: as printed, a share of earlier lines, by bill month, or as the state sets it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations
from typing import Annotated, Literal

from msgspec.structs import replace
from pydantic import Field

from contracts_schema.lines import Role, WorkingStep
from contracts_schema.wording import Message
from worker.exact import plain, yen
from worker.pricing.amounts import CUT_AT_THE_SEN
from worker.pricing.fields import ForBillMonths, SignedYen, Text
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.month import BillMonth, MissingPriceError, VersionFacts
from worker.pricing.prices import FixedPrice, Price

IN_PRICES = "surcharge_in_prices"
"""The code of the line that takes off again a surcharge which the other prices include."""


class Flat(FixedPrice):
    """One printed price, which is negative for a discount."""

    key, shape = "price", SignedYen

    def rule(self, version: VersionFacts) -> Rule:
        return self.terms.at(version, self.value).add_line

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield self.terms.each(size_unit), f"{self.value:,f}"


class PercentOfLines(FixedPrice):
    """A share of the lines in `of`, unless their sum is negative. It is cut at the sen unless `round` is given."""

    key, shape = "percent", Annotated[Decimal, Field(ge=-100, le=100, decimal_places=4)]
    pers, ignores = ("lines",), frozenset({"round_price"})

    def rule(self, version: VersionFacts) -> Rule:
        return self.terms.at(version, self.value / 100, shown=plain(self.value / 100), rounder=CUT_AT_THE_SEN).add_line

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield self.terms.each(size_unit), f"{self.value}%"


class MonthlyPrice(ForBillMonths):
    price: SignedYen
    note: Text | None = None


class ByMonth(Price):
    """A price for each span of bill months. A bill of any other month waits, if the charge applies to it."""

    key, shape = "by_month", Annotated[tuple[MonthlyPrice, ...], Field(min_length=1)]

    @property
    def figures(self) -> Sequence[Decimal]:
        return [row.price for row in self.value]

    def resolve(self, month: BillMonth) -> Rule | None:
        for row in self.value:
            if row.covers(month.bill_month):
                return self.terms.at(month.facts, row.price).add_line
        message = Message("rating.no_monthly_price", label=self.terms.label, bill_month=month.bill_month)
        if self.terms.when is None:
            month.lacks(message)
            return None

        # Whether the conditions hold may depend on the usage, so the price is missed only once the rule is reached.
        def miss(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            raise MissingPriceError(message)

        return miss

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

    @property
    def role(self) -> Role:
        return "relief" if self.value == "relief" else "surcharge"

    def resolve(self, month: BillMonth) -> Rule | None:
        if self.value == "relief":
            return self.terms.at(month.facts, -relief).add_line if (relief := month.relief()) else None
        if (rate := month.surcharge()) is None:
            return None
        rule = self.terms.at(month.facts, rate, rounder=month.surcharge_rounding).add_line
        return self._taken_off_again(rule, rate, month.facts) if self.terms.in_prices else rule

    def _taken_off_again(self, rule: Rule, rate: Decimal, version: VersionFacts) -> Rule:
        """The surcharge keeps its line, since the retailer owes it to the state and a reduction (減免) is of it."""
        terms, names = self.terms, frozenset([IN_PRICES])
        label, price, tax = f"{terms.label} (料金に含む分)", str(yen(-rate)), terms.tax or version.tax
        heading = version.heading(IN_PRICES, label, "energy", "kWh", price, terms.article, tax, names)

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            first = len(lines)
            rule(segment, use, lines)
            for line in lines[first:]:
                steps = [replace(step, way="down") if step.way == "floor" else step for step in line.working]
                lines.append(PricedLine(heading, line.quantity, -line.amount, (WorkingStep("in_prices"), *steps)))

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield "each kWh", "by month" if self.value == "relief" else "by year"
