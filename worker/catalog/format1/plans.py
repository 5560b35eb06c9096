"""Plans and their versions in format 1. A fault is named by its place in that format."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from contracts_schema import Area
from worker.catalog.format1.energy import Format1Energy
from worker.catalog.size import Size
from worker.pricing.conditions import MinimumTerm
from worker.pricing.fields import Amount, CatalogTable, Cited, Month, Name, Percent, Text, Whole, Yen, raise_all
from worker.pricing.prices.on_lines import PowerFactorRule

_BUILT_IN_CODES = frozenset(
    {"basic", "power_factor", "load_factor", "energy_flat", "energy", "minimum", "fuel", "procurement", "relief"}
)
_ONCE_A_BILL_CODES = frozenset({"discount", "surcharge", "cancellation_fee", "rounding"})


class Format1Basic(Cited):
    """基本料金: a table by amperes, a price for each 10 A, kVA or kW, or a price a contract."""

    amperes: dict[int, Yen] = Field(default_factory=dict)
    per_unit: Yen | None = None
    per_contract: Yen | None = None
    half_when_unused: bool = True

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.amperes) + (self.per_unit is not None) + (self.per_contract is not None) != 1:
            raise ValueError("needs one price; give exactly one of amperes, per_unit and per_contract")
        return self


class Format1PowerFactor(PowerFactorRule, Cited):
    """力率割引及び割増し."""


class Format1LoadFactor(Cited):
    """負荷率割引: `per_kw` off for each kW where use is at most `kwh_per_kw_up_to`."""

    kwh_per_kw_up_to: Amount
    per_kw: Yen


class Format1Minimum(Cited):
    """最低月額料金."""

    price: Yen


class Format1Fuel(Cited):
    """燃料費調整額. `first_block` charges a flat first tier's part a contract, whatever the use."""

    formula: Name
    first_block: bool = False


class Format1Surcharge(Cited):
    """再生可能エネルギー発電促進賦課金. `first_block` is as for fuel."""

    first_block: bool = False


class Format1Procurement(Cited):
    """電源調達調整費: `percent` of the JEPX mean's distance outside `below` to `above`, for each kWh."""

    below: Yen
    above: Yen
    percent: Percent
    bought_on_jepx_percent: Percent = Field(default=100, validate_default=True)
    add_tax: bool = False

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.below > self.above:
            raise ValueError(f"has below = {self.below} over above = {self.above}; swap them")
        return self


class Format1CancellationFee(MinimumTerm, Cited):
    """契約解除料."""

    price: Whole


class Format1Item(Cited):
    """A flat price a kWh, kW or contract, such as wheeling (託送料金) or a capacity contribution (容量拠出金)."""

    code: Name
    label: Text
    per: Literal["kwh", "kw", "contract"]
    price: Yen

    @field_validator("code")
    @classmethod
    def _not_built_in(cls, code: str) -> str:
        if code in _BUILT_IN_CODES | _ONCE_A_BILL_CODES:
            raise ValueError(f"{code!r} is the code of a built-in line; choose another")
        return code


class Format1Discount(Cited):
    """割引 for contracts that name `id`: `yen` a bill, or `percent` of the lines with the codes in `of`."""

    id: Name
    label: Text
    yen: Yen | None = None
    percent: Percent | None = None
    of: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.yen is None) == (self.percent is None) or bool(self.of) != (self.percent is not None):
            raise ValueError('needs one amount; give yen, or percent with of = ["basic", "energy"]')
        return self


class Format1Version(CatalogTable):
    """A plan's prices from a date, or from a bill month."""

    from_date: Annotated[dt.date, Field(strict=True)] | None = None
    from_bill_month: Month | None = None
    splits_periods: bool = False
    document: Text
    note: Text | None = None
    tax_percent: Percent
    basic: Format1Basic | None = None
    power_factor: Format1PowerFactor | None = None
    load_factor: Format1LoadFactor | None = None
    energy: Format1Energy
    minimum: Format1Minimum | None = None
    fuel: Format1Fuel | None = None
    relief: Cited | None = None
    procurement: Format1Procurement | None = None
    items: tuple[Format1Item, ...] = ()
    discounts: tuple[Format1Discount, ...] = ()
    surcharge: Format1Surcharge
    cancellation_fee: Format1CancellationFee | None = None

    @property
    def name(self) -> str:
        return self.from_bill_month or str(self.from_date)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        if (self.from_date is None) == (self.from_bill_month is None):
            yield "needs a start; give exactly one of from_date and from_bill_month"
        if self.splits_periods and self.from_date is None:
            yield "has splits_periods but no date to split at; give from_date"
        if self.power_factor and not self.basic:
            yield "has power_factor but no basic charge to adjust; add basic or remove it"
        has_block = bool(self.energy.tiers) and self.energy.tiers[0].flat is not None
        if (self.surcharge.first_block or (self.fuel and self.fuel.first_block)) and not has_block:
            yield "has first_block but no flat first tier; add one or remove first_block"
        if len({discount.id for discount in self.discounts}) < len(self.discounts):
            yield "has two discounts with one id; rename one"
        codes = _BUILT_IN_CODES | {item.code for item in self.items}
        for discount in self.discounts:
            for code in sorted(set(discount.of) - codes):
                yield f"discount {discount.id} is of {code!r}, which no line has; use {', '.join(sorted(codes))}"


class Format1Plan(CatalogTable):
    id: Name
    name: Text
    area: Area
    example: bool = False
    size: Size
    versions: Annotated[tuple[Format1Version, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _versions_fit_the_size(self) -> Self:
        raise_all(f"version {version.name} {fault}" for version in self.versions for fault in self._faults(version))
        return self

    def _faults(self, version: Format1Version) -> Iterator[str]:
        basic, size = version.basic, self.size
        if basic and basic.amperes and set(basic.amperes) != set(size.amperes):
            yield f"prices {sorted(basic.amperes)} A, but size offers {sorted(size.amperes)}; make them the same"
        per_kw = (basic and basic.per_unit is not None) or any(item.per == "kw" for item in version.items)
        if size.unit == "none" and (per_kw or version.load_factor):
            yield 'has a price for each unit of size, but size has unit = "none"; give the plan a unit'
