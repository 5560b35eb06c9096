"""When a charge applies."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts_schema.inputs import EndReason
from worker.pricing.fields import Amount, CatalogTable, Name, Whole
from worker.pricing.lines.line import Rule
from worker.pricing.lines.rules import guarded

_DAYS_IN_WORDS = {
    "first_day": "the first day",
    "last_day": "the last day",
    "any_day": "any day",
    "every_day": "every day",
    "each_day": "any day, for those days",
}


class Cancelled(CatalogTable):
    """The supply ends outside a renewal (更新月): each `term_months`, `free_months` are free.

    Plans with one `term` count their months together.
    """

    term: Name
    term_months: Annotated[Whole, Field(ge=1)]
    free_months: Whole
    first_month_counts_as: Literal[0, 1] = 1
    waived_for: tuple[EndReason, ...] = ()


class Age(CatalogTable):
    """The contract is in its bill, month or year number `first` to `last`, both included and counted from 1.

    The count is `of` the customer's supply, or of their time on this plan.
    """

    by: Literal["bill", "month", "year"]
    first: Annotated[Whole, Field(ge=1)] = 1
    last: Annotated[Whole, Field(ge=1)] | None = None
    of: Literal["supply", "plan"] = "supply"

    def covers(self, count: int) -> bool:
        return self.first <= count and (self.last is None or count <= self.last)

    @model_validator(mode="after")
    def _narrows(self) -> Self:
        if self.last is None and self.first == 1:
            raise ValueError("holds at every age; give last, or a first above 1")
        if self.last is not None and self.last < self.first:
            raise ValueError(f"runs from {self.by} {self.first} back to {self.last}; swap them")
        return self

    def __str__(self) -> str:
        span = f"from {self.by} {self.first}" if self.last is None else f"in {self.by}s {self.first} to {self.last}"
        span = f"in {self.by} {self.first}" if self.first == self.last else span
        return f"{span} {'on the plan' if self.of == 'plan' else 'of the supply'}"


class When(CatalogTable):
    """All that is given must hold. `discount` is an ID that the contract opts into, and `months` are bill months."""

    discount: Name | None = None
    months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    kwh_over: Whole | None = None
    kwh_per_kw_up_to: Amount | None = None
    cancelled: Cancelled | None = None
    age: Age | None = None
    on: Literal["first_day", "last_day", "any_day", "every_day", "each_day"] | None = None
    """The days of a period on which the contract must have the `discount`. With `each_day`, those days are priced."""

    @property
    def opt_in(self) -> str | None:
        """The discount that a segment's last day must have. One with `on` is decided from all the days instead."""
        return None if self.on else self.discount

    def holds_in(self, bill_month: str) -> bool:
        return not self.months or int(bill_month[5:]) in self.months

    def holds_for(self, discounts: tuple[str, ...], *, is_cancelled: bool) -> bool:
        return (not self.discount or self.discount in discounts) and (is_cancelled or not self.cancelled)

    def guard(self, rule: Rule, *, prorates: bool) -> Rule:
        """Return the rule, confined to the segments that meet the conditions on the contract and its use."""
        limit = None if self.kwh_per_kw_up_to is None else self.kwh_per_kw_up_to.as_integer_ratio()
        return guarded(rule, self.opt_in, self.cancelled is not None, self.kwh_over, limit, prorates)

    def words(self) -> Iterator[str]:
        if self.discount:
            yield f"contracts with {self.discount}" + (f" on {_DAYS_IN_WORDS[self.on]}" if self.on else "")
        if self.age:
            yield str(self.age)
        if self.months:
            yield f"bills of months {', '.join(map(str, self.months))}"
        if self.kwh_over is not None:
            yield f"over {self.kwh_over} kWh"
        if self.kwh_per_kw_up_to is not None:
            yield f"up to {self.kwh_per_kw_up_to} kWh a kW"
        if self.cancelled:
            yield f"outside the renewal every {self.cancelled.term_months} months"
