"""What all plans share: the retailer's rules, fuel formulas, and the rates that the state sets."""

import datetime as dt
from decimal import Decimal
from functools import cached_property
from typing import Literal, Self

from pydantic import field_validator, model_validator

from contracts_schema.inputs import Wiring
from worker.tariffs.energy import Season
from worker.tariffs.fields import Amount, Cited, Month, MonthDay, Name, Percent, Table, Text, Whole, Yen

_VOLTS: dict[Wiring, Decimal] = {
    "single_phase_100": Decimal(100),
    "single_phase_200": Decimal(200),
    "single_phase_3_wire": Decimal(200),
    "three_phase_200": Decimal("346.4"),
}


class Rules(Table):
    """What the plan documents leave to the general supply terms (電気需給約款). The defaults are the usual practice."""

    kwh_rounding: Literal["half_up", "down"] = "half_up"
    no_use: Literal["billed", "measured"] = "billed"
    summer_first: MonthDay = "07-01"
    summer_last: MonthDay = "09-30"
    version_day: Literal["first", "last"] = "first"
    prorate_tolerance_days: Whole = 5
    size_rounding: Literal["half_up", "down"] = "half_up"
    smallest_kw: Amount = Decimal("0.5")
    breaker_volts: dict[Wiring, Amount] = _VOLTS
    surcharge_rounding: Literal["floor", "none"] = "floor"
    total_rounding: Literal["floor", "half_up"] = "floor"

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @field_validator("breaker_volts")
    @classmethod
    def _over_the_defaults(cls, volts: dict[Wiring, Decimal]) -> dict[Wiring, Decimal]:
        return _VOLTS | volts

    @model_validator(mode="after")
    def _summer_in_order(self) -> Self:
        if self.summer_first > self.summer_last:
            raise ValueError(f"has summer from {self.summer_first} to {self.summer_last}; swap them")
        return self

    def season_of(self, day: dt.date) -> Season:
        return "summer" if self.summer_first <= day.isoformat()[5:] <= self.summer_last else "other"


class ForBillMonths(Table):
    """Something that holds from one bill month to another, both included. Either end may be open."""

    first_bill_month: Month | None = None
    last_bill_month: Month | None = None

    @cached_property
    def months(self) -> tuple[str, str]:
        return self.first_bill_month or "0000-00", self.last_bill_month or "9999-99"

    def covers(self, bill_month: str) -> bool:
        first, last = self.months
        return first <= bill_month <= last

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.months[0] > self.months[1]:
            raise ValueError(f"runs from {self.first_bill_month} back to {self.last_bill_month}; swap them")
        return self


class PerKwh(ForBillMonths):
    """The renewable surcharge (再エネ賦課金) or government relief (激変緩和措置), in yen a kWh."""

    price: Yen
    note: Text | None = None


class Tax(ForBillMonths):
    """Consumption tax (消費税)."""

    percent: Percent
    note: Text | None = None


class FuelFormula(ForBillMonths, Cited):
    """燃料費調整単価算出係数等. `base_unit` is yen a kWh for each 1,000 yen of the average fuel price."""

    id: Name
    alpha: Amount
    beta: Amount
    gamma: Amount
    base_price: Whole
    cap: Whole | None = None
    base_unit: Yen
    first_block_base_unit: Yen | None = None

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @model_validator(mode="after")
    def _cap_is_above_the_base(self) -> Self:
        if self.cap is not None and self.cap < self.base_price:
            raise ValueError(f"has cap = {self.cap} under base_price = {self.base_price}; correct one")
        return self
