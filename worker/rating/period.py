"""A period under one customer's contracts, as rating is given it.

These are frozen values, equal when all their fields are, so that they can key the cache.
"""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Breaker, DatedOption, Equipment
from contracts_schema.inputs import EndReason

NEW_SUPPLY = dt.timedelta(62)
"""A supply's first day can decide its tax rate only in that calendar month's bills, so this is ample."""


class Terms(Struct, frozen=True, cache_hash=True, gc=False):
    """The part of a contract that sets prices. It names no customer, so many contracts share one."""

    plan: str
    amperes: int | None = None
    kva: Decimal | None = None
    kw: Decimal | None = None
    breaker: Breaker | None = None
    equipment: tuple[Equipment, ...] | None = None
    power_factor: Decimal | None = None
    other_contracts_kw: Decimal | None = None
    prices: tuple[tuple[str, Decimal], ...] = ()
    devices: tuple[tuple[str, int], ...] = ()


class AgeStart(Struct, frozen=True, gc=False):
    """The day from which an age is counted, and the reading day that the contract had then."""

    day: dt.date
    reading_day: int


class Ages(Struct, frozen=True, gc=False):
    """Where the customer's supply began, where their time on the present plan did, and where each option last did."""

    supply: AgeStart
    plan: AgeStart
    options: tuple[tuple[str, AgeStart], ...] = ()


class Stretch(Struct, frozen=True, gc=False):
    """The days `[start, end)` of a period that one contract covers with the same options."""

    terms: Terms
    start: dt.date
    end: dt.date
    discounts: tuple[str, ...] = ()
    discount_kva: tuple[tuple[str, Decimal], ...] = ()
    ages: Ages | None = None
    """Given only on a plan that goes by age, since customers of different ages cannot share a period."""

    def with_options(self, options: Sequence[DatedOption], bill_month: str) -> tuple["Stretch", ...]:
        """Cut the stretch wherever an option begins or ends, and add each option to the parts that have it."""
        options = [option for option in options if not option.months or int(bill_month[5:]) in option.months]
        inner = {day for option in options for day in option.days() if self.start < day < self.end}
        parts: list[Stretch] = []
        for start, end in pairwise([self.start, *sorted(inner), self.end]):
            taken = sorted({option.id for option in options if option.days()[0] <= start < option.days()[1]})
            parts.append(replace(self, start=start, end=end, discounts=(*self.discounts, *taken)))
        return tuple(parts)


class Ending(Struct, frozen=True, gc=False):
    """How a supply ends, and each plan that it was on with the day it went on it, oldest first."""

    reason: EndReason
    plans: tuple[tuple[str, dt.date], ...]


class Period(Struct, frozen=True, cache_hash=True, gc=False):
    """The days `[start, end)`. `reading_day` is that of the contract in force on the last one."""

    start: dt.date
    end: dt.date
    stretches: tuple[Stretch, ...]
    reading_day: int
    starts_supply: bool = False
    ending: Ending | None = None
    given_bill_month: str | None = None
    surcharge_reduction_percent: Decimal | None = None
    new_supply_start: dt.date | None = None
    """The supply's first day, if that is within `NEW_SUPPLY` of `start`. Older supplies share their periods."""

    @property
    def days(self) -> int:
        return (self.end - self.start).days
