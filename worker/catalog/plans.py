"""Plans and their versions, as the plan documents (選択約款) give them."""

import datetime as dt
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts_schema import AREAS, Area
from worker.catalog.common import Prorating, Rules
from worker.catalog.size import Size
from worker.pricing.calendar import Calendar, Spans, Split
from worker.pricing.charge import PlanCharge
from worker.pricing.conditions import Cancelled
from worker.pricing.fields import Amount, CatalogTable, Month, MonthDay, Name, SignedYen, Text, Whole
from worker.pricing.fields import Percent as Percentage
from worker.pricing.month import FuelTerm
from worker.pricing.prices import FixedPrice
from worker.pricing.prices.fuel import FuelAdjustment
from worker.pricing.prices.market import MarketPrice
from worker.pricing.prices.on_lines import PowerFactorAdjustment, PowerFactorTerms
from worker.pricing.prices.open import OpenPrice
from worker.pricing.prices.tiers import Tiers

PlanArea = Area | Literal["okinawa"]
"""JEPX has no price for Okinawa, so events know only the other nine."""
PLAN_AREAS = (*AREAS, "okinawa")
"""In the order of their supply point prefixes, 01 to 10."""
_Positive = Annotated[Decimal, Field(gt=0, le=1_000_000, decimal_places=6)]


class Version(CatalogTable):
    """A plan's charges, in the order of their lines, from a date or from a bill month."""

    from_date: Annotated[dt.date, Field(strict=True)] | None = None
    from_bill_month: Month | None = None
    splits_periods: bool = False
    document: Text
    note: Text | None = None
    tax_percent: Percentage
    tax_excluded: bool = False
    seasons: dict[Text, Spans] | None = None
    extra_holidays: tuple[MonthDay, ...] = ()
    charges: Annotated[tuple[PlanCharge, ...], Field(min_length=1)]

    # Versions compare by identity, which keeps them cheap as part of a cache key.
    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @cached_property
    def name(self) -> str:
        return self.from_bill_month or str(self.from_date)

    def calendar(self, rules: Rules) -> Calendar:
        seasons = {"summer": (f"{rules.summer_first}..{rules.summer_last}",)} if self.seasons is None else self.seasons
        return Calendar(seasons, self.extra_holidays)

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        return tuple(split for charge in self.charges for split in charge.splits)

    @cached_property
    def splits_by_time(self) -> bool:
        return not all(split.goes_by_days for split in self.splits)

    @cached_property
    def bands(self) -> Split | None:
        return next((split for split in self.splits if split.has_registers), None)

    @cached_property
    def half_hourly(self) -> tuple[MarketPrice, ...]:
        return tuple(c.kind for c in self.charges if isinstance(c.kind, MarketPrice) and c.kind.is_half_hourly)

    @cached_property
    def block_kwh(self) -> int:
        return next((charge.kind.value[0].up_to for charge in self._with_flat_blocks()), 0)

    @cached_property
    def prorates_block(self) -> bool:
        return all(charge.prorate for charge in self._with_flat_blocks())

    def _with_flat_blocks(self) -> list[PlanCharge]:
        """Return the charges whose first tier is flat. A flat sum that is taken off is no block of the plan's."""
        tiered = (charge for charge in self.charges if isinstance(charge.kind, Tiers))
        return [charge for charge in tiered if (flat := charge.kind.value[0].flat) is not None and flat >= 0]

    @cached_property
    def power_factor(self) -> PowerFactorTerms | None:
        return next((c.kind.value for c in self.charges if isinstance(c.kind, PowerFactorAdjustment)), None)

    @cached_property
    def cancellation(self) -> Cancelled | None:
        return next((c.when.cancelled for c in self.charges if c.when and c.when.cancelled), None)

    @cached_property
    def discounts(self) -> set[str]:
        return {name for charge in self.charges if charge.when for name in charge.when.options}

    @cached_property
    def term_option(self) -> str | None:
        return next((c.when.term_option for c in self.charges if c.when and c.when.cancelled), None)

    @cached_property
    def discounts_once(self) -> set[str]:
        """The discounts that come once a bill, and so go by the last day on the plan."""
        conditions = [c.when for c in self.charges if c.when and c.once]
        return {name for when in conditions for name in (when.opt_in, *when.also, *when.unless) if name}

    @cached_property
    def discounts_by_days(self) -> set[str]:
        """The discounts that come in each segment, so that opting in or out cuts a period."""
        return {name for c in self.charges if c.when and not c.once for name in c.when.options}

    @cached_property
    def discounts_by_kva(self) -> set[str | None]:
        return {c.when.discount for c in self.charges if c.when and "discount_kva" in (c.per, c.limits_per)}

    @cached_property
    def open_prices(self) -> tuple[OpenPrice, ...]:
        return tuple(charge.kind for charge in self.charges if isinstance(charge.kind, OpenPrice))

    @cached_property
    def has_own_terms(self) -> bool:
        """Whether its rules differ from one contract to another."""
        return bool(self.open_prices or self.charges_by_dates)

    @cached_property
    def charges_by_dates(self) -> tuple[PlanCharge, ...]:
        """The charges that depend on the contract's age, or on the days on which it has an option."""
        return tuple(c for c in self.charges if c.when and (c.when.age or c.when.on))

    @cached_property
    def goes_by_age(self) -> bool:
        return bool(self.term_option) or any(c.when and c.when.age for c in self.charges)

    @cached_property
    def fuel_terms(self) -> list[FuelTerm]:
        return [
            term for charge in self.charges if isinstance(charge.kind, FuelAdjustment) for term in charge.kind.value
        ]

    @cached_property
    def price_adjustments(self) -> frozenset[str]:
        """The names of the charges that adjust the price of energy for fuel, relief or a month's JEPX mean."""
        return frozenset(
            charge.id or charge.code
            for charge in self.charges
            if charge.role in ("fuel", "relief", "market") and charge.kind not in self.half_hourly
        )

    @cached_property
    def conditional_lookups(self) -> tuple[PlanCharge, ...]:
        """The charges that have conditions, and a price that must be looked up and so may be missing."""
        return tuple(c for c in self.charges if c.when and not c.when.on and not isinstance(c.kind, FixedPrice))

    def charge_with(self, statutory: str) -> PlanCharge | None:
        return next((c for c in self.charges if (c.kind.key, c.kind.value) == ("statutory", statutory)), None)


class ImportPrices(CatalogTable):
    crude: Amount
    lng: Amount
    coal: Amount


class WorkedOption(CatalogTable):
    """An option from `start` until the day before `end`, as in a contract's `dated_options`."""

    id: Name
    start: dt.date | None = None
    end: dt.date | None = None
    months: tuple[Whole, ...] | None = None


class WorkedBill(CatalogTable):
    """A full month's bill that the plan's document or rate sheet prints, for `ryokin tariffs check` to rate.

    A fuel or market term whose price is not given counts as 0.
    """

    bill_month: Month
    kwh: Amount
    total: Annotated[int, Field(strict=True)]
    amperes: Annotated[Whole, Field(gt=0)] | None = None
    kva: _Positive | None = None
    kw: _Positive | None = None
    devices: dict[Name, Annotated[Whole, Field(gt=0)]] = Field(default_factory=dict)
    power_factor: Annotated[Percentage, Field(ge=10)] | None = None
    discounts: tuple[Name, ...] = ()
    discount_kva: dict[Name, _Positive] = Field(default_factory=dict)
    prices: dict[Name, SignedYen] = Field(default_factory=dict)
    dated_options: tuple[WorkedOption, ...] = ()
    age_from: dt.date | None = None
    band_kwh: dict[Text, Amount] | None = None
    fuel_prices: ImportPrices | None = None
    fuel_units: dict[Name, SignedYen] = Field(default_factory=dict)
    first_block_yen: dict[Name, SignedYen] = Field(default_factory=dict)
    spot_price: Annotated[Decimal, Field(ge=0, le=1000)] | None = None
    note: Text | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if len(given := [key for key in ("amperes", "kva", "kw", "devices") if getattr(self, key)]) > 1:
            raise ValueError(f"has {' and '.join(given)}; give one size")
        return self


class Plan(CatalogTable):
    id: Name
    name: Text
    area: PlanArea
    example: bool = False
    purchase: bool = False
    """Whether the retailer buys at these prices (余剰買取), so that each bill is a payment to the customer."""
    size: Size
    prorating: Prorating | None = None
    versions: Annotated[tuple[Version, ...], Field(min_length=1)]
    worked_bills: tuple[WorkedBill, ...] = ()

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def version_for(self, day: dt.date, bill_month: str) -> Version | None:
        """Return the latest version in force, or None. A later version is never used as a fallback."""
        for from_date, name, version in self.latest_versions_first:
            if from_date <= day if from_date else name <= bill_month:
                return version
        return None

    @cached_property
    def latest_versions_first(self) -> list[tuple[dt.date | None, str, Version]]:
        """Each version with its date and its name, which are several times slower to read from the version itself."""
        return [(version.from_date, version.name, version) for version in reversed(self.versions)]

    @cached_property
    def open_prices(self) -> dict[str, list[OpenPrice]]:
        """The open charges of all its versions, oldest first, by the name that a contract's `prices` use."""
        kinds = [kind for version in self.versions for kind in version.open_prices]
        return {kind.name: [other for other in kinds if other.name == kind.name] for kind in kinds}

    @property
    def is_unmetered(self) -> bool:
        return self.size.unit == "devices"

    @cached_property
    def splitting_days(self) -> list[dt.date]:
        return [version.from_date for version in self.versions if version.splits_periods and version.from_date]

    @cached_property
    def discounts(self) -> set[str]:
        return {name for version in self.versions for name in version.discounts}
