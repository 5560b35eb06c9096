"""When a charge applies."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from contracts_schema.inputs import EndReason
from worker.pricing.fields import Amount, CatalogTable, Month, Name, Whole, raise_all
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.lines.rules import guarded

_DAYS_IN_WORDS = {
    "first_day": "the first day",
    "last_day": "the last day",
    "any_day": "any day",
    "every_day": "every day",
    "each_day": "any day, for those days",
}

_AGES_IN_WORDS = {"supply": "of the supply", "plan": "on the plan", "option": "with the option"}


class MinimumTerm(CatalogTable):
    """A term that is renewed each `term_months`, when `free_months` are free (更新月).

    Plans with one `term` count their months together.
    """

    term: Name
    term_months: Annotated[Whole, Field(ge=1)]
    free_months: Whole
    first_month_counts_as: Literal[0, 1] = 1
    waived_for: tuple[EndReason, ...] = ()


class Cancelled(MinimumTerm):
    """The supply ends outside a renewal (更新月): each `term_months`, `free_months` are free.

    The months are those `of` the plans that share the `term`, or those since the charge's option began.
    """

    of: Literal["plan", "option"] = "plan"


class Age(CatalogTable):
    """The contract is in its bill, month or year number `first` to `last`, both included and counted from 1.

    The count is `of` the customer's supply, of their time on this plan, or of their time with the charge's option.
    With `every`, it holds at `first` and again at that interval, each time for `lasting` numbers.
    An `anniversary` is the bill of the calendar month in which the count began, in each later year.
    """

    by: Literal["bill", "month", "year", "anniversary"]
    first: Annotated[Whole, Field(ge=1)] = 1
    last: Annotated[Whole, Field(ge=1)] | None = None
    of: Literal["supply", "plan", "option"] = "supply"
    every: Annotated[Whole, Field(ge=2)] | None = None
    lasting: Annotated[Whole, Field(ge=1)] = 1

    @model_validator(mode="before")
    @classmethod
    def _first_after_one_interval(cls, given: Any) -> Any:
        """Every 12th bill is bill 12, 24 and so on, unless `first` says otherwise."""
        if isinstance(given, dict) and isinstance(every := given.get("every"), int) and every > 1:
            return {"first": every} | given
        return given

    @property
    def is_occasion(self) -> bool:
        """Whether it names single bills or months, and not a span of them."""
        is_single = self.first == self.last or (self.every is not None and self.lasting == 1)
        return self.by == "anniversary" or (is_single and self.by != "year")

    def covers(self, count: int) -> bool:
        if self.every and (count - self.first) % self.every >= self.lasting:
            return False
        return self.first <= count and (self.last is None or count <= self.last)

    @model_validator(mode="after")
    def _narrows(self) -> Self:
        if self.lasting > 1 and not self.every:
            raise ValueError("has lasting and no every; give every, or use last for a single span")
        if self.every and self.lasting >= self.every:
            raise ValueError(
                f"has lasting = {self.lasting} and every = {self.every}, so it never pauses; lower lasting"
            )
        if self.last is None and self.first == 1 and not self.every and self.by != "anniversary":
            raise ValueError("holds at every age; give last, or a first above 1")
        if self.last is not None and self.last < self.first:
            raise ValueError(f"runs from {self.by} {self.first} back to {self.last}; swap them")
        return self

    def __str__(self) -> str:
        unit = "anniversary month" if self.by == "anniversary" else self.by
        span = f"from {unit} {self.first}" if self.last is None else f"in {unit}s {self.first} to {self.last}"
        span = f"in {unit} {self.first}" if self.first == self.last else span
        repeats = f", for {self.lasting} in every {self.every} {unit}s" if self.every else ""
        return f"{span} {_AGES_IN_WORDS[self.of]}{repeats}"


class When(CatalogTable):
    """All that is given must hold. `discount` is an ID that the contract opts into, and `months` are bill months."""

    discount: Name | None = None
    also: tuple[Name, ...] = ()
    """Further IDs, all of which the contract must have."""
    unless: tuple[Name, ...] = ()
    """IDs of which the contract must have none."""
    months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    first_bill_month: Month | None = None
    last_bill_month: Month | None = None
    kwh_over: Whole | None = None
    kwh_up_to: Whole | None = None
    size_over: Amount | None = None
    size_up_to: Amount | None = None
    kwh_per_kw_up_to: Amount | None = None
    cancelled: Cancelled | None = None
    age: Age | None = None
    on: Literal["first_day", "last_day", "any_day", "every_day", "each_day"] | None = None
    """The days of a period on which the contract must have the `discount`. With `each_day`, those days are priced."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        for key, over, up_to in (("kwh", self.kwh_over, self.kwh_up_to), ("size", self.size_over, self.size_up_to)):
            if over is not None and up_to is not None and up_to <= over:
                yield f"has {key}_over = {over} and {key}_up_to = {up_to}, so it never holds; raise {key}_up_to"
        if self.first_bill_month and self.last_bill_month and self.first_bill_month > self.last_bill_month:
            yield f"runs from {self.first_bill_month} back to {self.last_bill_month}; swap them"
        if self.also and not self.discount:
            yield "has also and no discount; give the first ID as discount"
        if self.age and self.age.of == "option" and not self.discount:
            yield 'has an age with of = "option" and no discount; give the ID of the option as discount'
        if self.cancelled and self.cancelled.of == "option" and not self.discount:
            yield 'has cancelled with of = "option" and no discount; give the ID of the option as discount'
        for name in self.unless:
            if name in (self.discount, *self.also):
                yield f"needs {name} and has it in unless too, so it never holds; remove one"

    @property
    def options(self) -> tuple[str, ...]:
        """Every ID that it asks about."""
        return (*filter(None, [self.discount]), *self.also, *self.unless)

    @property
    def term_option(self) -> str | None:
        """The option from whose start a cancellation fee's term is counted."""
        return self.discount if self.cancelled and self.cancelled.of == "option" else None

    @property
    def goes_by_size(self) -> bool:
        return (self.size_over, self.size_up_to) != (None, None)

    @property
    def opt_in(self) -> str | None:
        """The discount that a segment's last day must have. One with `on` is decided from all the days instead."""
        return None if self.on else self.discount

    def holds_in(self, bill_month: str) -> bool:
        is_in_span = (self.first_bill_month or bill_month) <= bill_month <= (self.last_bill_month or bill_month)
        return is_in_span and (not self.months or int(bill_month[5:]) in self.months)

    def holds_for(self, discounts: tuple[str, ...], *, is_cancelled: bool) -> bool:
        is_taken = not self.discount or self.discount in discounts
        return is_taken and self.admits(discounts) and (is_cancelled or not self.cancelled)

    def admits(self, discounts: tuple[str, ...]) -> bool:
        """Return whether a contract with these IDs on the last day meets `also`, `unless` and any `opt_in`."""
        needed = (*filter(None, [self.opt_in]), *self.also)
        return all(name in discounts for name in needed) and not any(name in discounts for name in self.unless)

    def guard(self, rule: Rule, *, prorates: bool) -> Rule:
        """Return the rule, confined to the segments that meet the conditions on the contract and its use."""
        limit = None if self.kwh_per_kw_up_to is None else self.kwh_per_kw_up_to.as_integer_ratio()
        if self.also or self.unless or self.goes_by_size or self.kwh_up_to is not None:
            rule = self._further_guard(rule, prorates=prorates)
        return guarded(rule, self.opt_in, self.cancelled is not None, self.kwh_over, limit, prorates)

    def _further_guard(self, rule: Rule, *, prorates: bool) -> Rule:
        """The rarer conditions are apart from `guarded`, so that they cost the usual discount nothing."""

        def guard(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            days, full_days = segment.share if prorates and segment.share else (1, 1)
            size = segment.size.amount if segment.size else 0
            if (
                self.admits(segment.discounts)
                and (self.kwh_up_to is None or use.kwh * full_days <= self.kwh_up_to * days)
                and (self.size_over is None or size > self.size_over)
                and (self.size_up_to is None or size <= self.size_up_to)
            ):
                rule(segment, use, lines)

        return guard

    def words(self) -> Iterator[str]:
        if self.discount:
            yield f"contracts with {self.discount}" + (f" on {_DAYS_IN_WORDS[self.on]}" if self.on else "")
        yield from (f"with {name}" for name in self.also)
        yield from (f"without {name}" for name in self.unless)
        for words, bound in (
            ("bills from {}", self.first_bill_month),
            ("bills up to {}", self.last_bill_month),
            ("sizes over {}", self.size_over),
            ("sizes up to {}", self.size_up_to),
            ("up to {} kWh", self.kwh_up_to),
        ):
            if bound is not None:
                yield words.format(bound)
        if self.age:
            yield str(self.age)
        if self.months:
            yield f"bills of months {', '.join(map(str, self.months))}"
        if self.kwh_over is not None:
            yield f"over {self.kwh_over} kWh"
        if self.kwh_per_kw_up_to is not None:
            yield f"up to {self.kwh_per_kw_up_to} kWh a kW"
        if self.cancelled:
            yield f"outside the renewal every {self.cancelled.term_months} months" + " with the option" * bool(
                self.term_option
            )
