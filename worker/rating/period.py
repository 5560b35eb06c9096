"""A period under one customer's contracts, its bill month and its pro-rating (日割計算)."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from contracts_schema import Breaker, Contract, Equipment
from contracts_schema.inputs import EndReason
from contracts_schema.months import add_months, day_in, month_of


class Terms(Struct, frozen=True, gc=False):
    """The part of a contract that sets prices. It names no customer, so many contracts share one."""

    plan: str
    amperes: int | None = None
    kva: Decimal | None = None
    kw: Decimal | None = None
    breaker: Breaker | None = None
    equipment: tuple[Equipment, ...] | None = None
    power_factor: Decimal | None = None
    other_contracts_kw: Decimal | None = None

    @staticmethod
    def of(c: Contract) -> "Terms":
        return Terms(c.plan, c.amperes, c.kva, c.kw, c.breaker, c.equipment, c.power_factor, c.other_contracts_kw)


class Stretch(Struct, frozen=True, gc=False):
    """The days `[start, end)` of a period that one contract covers."""

    terms: Terms
    start: dt.date
    end: dt.date


class Ending(Struct, frozen=True, gc=False):
    """How a supply ends, and each plan that it was on with the day it went on it, oldest first."""

    reason: EndReason
    plans: tuple[tuple[str, dt.date], ...]


class Period(Struct, frozen=True, gc=False):
    """The days `[start, end)`. `reading_day` and `discounts` are those of the contract in force on the last one."""

    start: dt.date
    end: dt.date
    stretches: tuple[Stretch, ...]
    reading_day: int
    discounts: tuple[str, ...] = ()
    starts_supply: bool = False
    ending: Ending | None = None
    given_bill_month: str | None = None
    surcharge_reduction_percent: Decimal | None = None
    discount_kva: tuple[tuple[str, Decimal], ...] = ()

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def month_by_dates(self) -> str:
        """That of the nearest reading day, and the later of two as near. Where the supply ends, that of the next."""
        end, month = self.end, month_of(self.end)
        if abs(end.day - self.reading_day) < 14 and not self.ending:  # No month is so short that another is nearer.
            return month
        late = (end - day_in(month, self.reading_day)).days
        if self.ending or not late:
            return add_months(month, 1) if late > 0 else month
        other = add_months(month, 1 if late > 0 else -1)
        to_other = abs((day_in(other, self.reading_day) - end).days)
        return other if to_other < abs(late) or to_other == late else month

    @property
    def starts_off_schedule(self) -> bool:
        return self.starts_supply and not self._scheduled(self.start)

    @property
    def ends_off_schedule(self) -> bool:
        return self.ending is not None and not self._scheduled(self.end)

    def _scheduled(self, day: dt.date) -> bool:
        return day.day == self.reading_day or day == day_in(month_of(day), self.reading_day)
