"""What all plans share: the retailer's rules, fuel formulas, and the rates that the state sets."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from contracts_schema import Area
from contracts_schema.inputs import Wiring
from contracts_schema.months import add_months, month_of
from worker.pricing.fields import Amount, CatalogTable, Cited, ForBillMonths, MonthDay, Name, Percent, Text, Whole, Yen
from worker.pricing.rounding import Rounding

_VOLTS: dict[Wiring, Decimal] = {
    "single_phase_100": Decimal(100),
    "single_phase_200": Decimal(200),
    "single_phase_3_wire": Decimal(200),
    "three_phase_200": Decimal("346.4"),
}


class Prorating(CatalogTable):
    """日割計算: what a period's days are divided by, and when. Retailers differ, so a plan may have its own."""

    prorate_by: Literal["schedule", "start_month", "month_of_change"] = "schedule"
    prorate_ends: Literal["always", "beyond_tolerance"] = "always"
    prorate_tolerance_days: Whole = 5

    __hash__ = object.__hash__
    __eq__ = object.__eq__


class Rules(Prorating):
    """What the plan documents leave to the general supply terms (電気需給約款). The defaults are the usual practice."""

    kwh_rounding: Literal["half_up", "down"] = "half_up"
    no_use: Literal["billed", "measured"] = "billed"
    summer_first: MonthDay = "07-01"
    summer_last: MonthDay = "09-30"
    version_day: Literal["first", "last"] = "first"
    size_rounding: Literal["half_up", "down"] = "half_up"
    smallest_kw: Amount = Decimal("0.5")
    breaker_volts: dict[Wiring, Amount] = _VOLTS
    surcharge_rounding: Literal["floor", "none"] = "floor"
    total_rounding: Literal["floor", "half_up"] = "floor"
    tax_rounding: Rounding = Rounding(way="floor")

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


class PerKwh(ForBillMonths):
    """The renewable surcharge (再エネ賦課金), in yen a kWh."""

    price: Yen
    note: Text | None = None


class Relief(PerKwh):
    """Government relief (激変緩和措置), in yen a kWh. An area's comes on top of the nation's."""

    area: Area | Literal["okinawa"] | None = None


class Tax(ForBillMonths):
    """Consumption tax (消費税).

    When a rate changes, a continuing supply keeps the old rate for one more bill (経過措置). A supply that began on or
    after `new_supplies_from` does not, so it pays this rate before `first_bill_month` too.
    """

    percent: Percent
    new_supplies_from: Annotated[dt.date, Field(strict=True)] | None = None
    note: Text | None = None

    @model_validator(mode="after")
    def _changes_in_the_month_before(self) -> Self:
        if (day := self.new_supplies_from) and add_months(month_of(day), 1) != self.first_bill_month:
            raise ValueError(
                f"has new_supplies_from = {day}, which is not in the month before its first_bill_month; "
                f'correct the date, or give first_bill_month = "{add_months(month_of(day), 1)}"'
            )
        return self


class FuelFormula(ForBillMonths, Cited):
    """燃料費調整単価算出係数等. `base_unit` is yen a kWh for each 1,000 yen of the average fuel price.

    A bill month uses the import prices whose first month is `lag_months` before it.
    """

    id: Name
    alpha: Amount
    beta: Amount
    gamma: Amount
    base_price: Whole
    cap: Whole | None = None
    base_unit: Yen
    first_block_base_unit: Yen | None = None
    device_base_units: dict[Name, Yen] = Field(default_factory=dict)
    """The base unit (基準単価) for one lamp or device a month, by its ID, on a plan with no meter."""
    lag_months: Annotated[int, Field(ge=0, le=24, strict=True)] = 5

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @model_validator(mode="after")
    def _cap_is_above_the_base(self) -> Self:
        if self.cap is not None and self.cap < self.base_price:
            raise ValueError(f"has cap = {self.cap} under base_price = {self.base_price}; correct one")
        return self
