"""Plans and their versions, as the plan documents (選択約款) give them."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts_schema import AREAS, Area
from worker.parts.calendar import OTHER, Calendar, Spans, Split
from worker.parts.charge import USUAL, Charge
from worker.parts.conditions import Cancelled
from worker.parts.fields import Amount, Month, MonthDay, Name, SignedYen, Table, Text, raise_all
from worker.parts.fields import Percent as Percentage
from worker.parts.prices.fuel import Fuel, FuelTerm
from worker.parts.prices.market import Market
from worker.parts.prices.on_lines import PowerFactor, PowerFactorRule
from worker.parts.prices.sizes import Amperes
from worker.parts.prices.tiers import Tiers
from worker.tariffs.common import Prorating, Rules
from worker.tariffs.size import Size

PlanArea = Area | Literal["okinawa"]
"""JEPX has no price for Okinawa, so events know only the other nine."""
PLAN_AREAS = (*AREAS, "okinawa")
"""In the order of their supply point prefixes, 01 to 10."""
_ANY_SUMMER = {"summer": ("07-01..09-30",)}


class Version(Table):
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
    charges: Annotated[tuple[Charge, ...], Field(min_length=1)]

    # A version is itself and no other: that keeps it cheap as part of a cache key.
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
    def bands(self) -> Split | None:
        return next((split for split in self.splits if split.has_registers), None)

    @cached_property
    def half_hourly(self) -> tuple[Market, ...]:
        return tuple(c.kind for c in self.charges if isinstance(c.kind, Market) and c.kind.is_half_hourly)

    @cached_property
    def block_kwh(self) -> int:
        blocks = (c.kind.value[0] for c in self.charges if isinstance(c.kind, Tiers))
        return next((tier.up_to for tier in blocks if tier.flat is not None), 0)

    @cached_property
    def prorates_block(self) -> bool:
        return all(c.prorate for c in self.charges if isinstance(c.kind, Tiers) and c.kind.value[0].flat is not None)

    @cached_property
    def power_factor(self) -> PowerFactorRule | None:
        return next((c.kind.value for c in self.charges if isinstance(c.kind, PowerFactor)), None)

    @cached_property
    def cancellation(self) -> Cancelled | None:
        return next((c.when.cancelled for c in self.charges if c.when and c.when.cancelled), None)

    @cached_property
    def discounts(self) -> set[str]:
        return {charge.when.discount for charge in self.charges if charge.when and charge.when.discount}

    @cached_property
    def fuel_terms(self) -> list[FuelTerm]:
        return [term for charge in self.charges if isinstance(charge.kind, Fuel) for term in charge.kind.value]

    def charge_with(self, statutory: str) -> Charge | None:
        return next((c for c in self.charges if (c.kind.key, c.kind.value) == ("statutory", statutory)), None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_all(self._faults())
        return self

    def _faults(self) -> Iterator[str]:
        if (self.from_date is None) == (self.from_bill_month is None):
            yield "needs a start; give exactly one of from_date and from_bill_month"
        if self.splits_periods and self.from_date is None:
            yield "has splits_periods but no date to split at; give from_date"
        if OTHER in (self.seasons or {}):
            yield f"gives the days of the season {OTHER}, which is all the rest; remove it"
        if not self.charge_with("surcharge"):
            yield 'has no renewable surcharge; add { code = "surcharge", article = "…" }'
        for what, count in (
            ("bands", sum(split.has_registers for split in self.splits)),
            ("power_factor", sum(isinstance(charge.kind, PowerFactor) for charge in self.charges)),
            ("when.cancelled", sum(bool(charge.when and charge.when.cancelled) for charge in self.charges)),
        ):
            if count > 1:
                yield f"has {count} charges with {what}; keep one"
        calendar = Calendar(_ANY_SUMMER if self.seasons is None else self.seasons, ())
        yield from calendar.faults()
        for at, charge in enumerate(self.charges):
            yield from (f"charge {at + 1} ({charge.label}): {fault}" for fault in self._charge_faults(at, calendar))

    def _charge_faults(self, at: int, calendar: Calendar) -> Iterator[str]:
        charge, earlier = self.charges[at], self.charges[:at]
        if unknown := [fault for split in charge.splits for fault in split.season_faults(calendar)]:
            yield from unknown
        else:
            yield from charge.kind.faults_in(calendar)
        if not charge.once and any(other.once for other in earlier):
            yield "comes in each segment, and so must be listed before those that come once a bill"
        if charge.first_block and not self.block_kwh:
            yield "has first_block but no flat first tier; add one or remove first_block"
        for label in charge.in_bands:
            if label not in (labels := self.bands.labels if self.bands else ()):
                yield f"in_bands: {label!r} is not a band of this version; use {', '.join(labels) or 'within'}"
        known = {name for other in earlier for name in _names_of(other)}
        later = {name for other in self.charges[at:] for name in _names_of(other)} - known
        for name in (*charge.of, *charge.but):
            if name in later:
                yield f"is of {name!r}, which comes no earlier; move it down"
            elif name not in known | USUAL.keys() | {"energy_flat"}:
                yield f"is of {name!r}, which no line has; use {', '.join(sorted(known))}"


def _names_of(charge: Charge) -> Iterator[str]:
    yield from filter(None, [charge.code, charge.id, f"{charge.code}_flat" if charge.kind.key == "tiers" else None])
    yield from (f"{charge.code}/{label}" for label in (charge.kind.split.labels if charge.kind.split else ()))


class ImportPrices(Table):
    crude: Amount
    lng: Amount
    coal: Amount


class WorkedBill(Table):
    """A full month's bill that the plan's document or rate sheet prints, for `ryokin tariffs check` to rate.

    A fuel or market term whose price is not given counts as 0.
    """

    bill_month: Month
    kwh: Amount
    total: Annotated[int, Field(strict=True)]
    amperes: Annotated[int, Field(strict=True)] | None = None
    kva: Amount | None = None
    kw: Amount | None = None
    discounts: tuple[Name, ...] = ()
    band_kwh: dict[Text, Amount] | None = None
    fuel_prices: ImportPrices | None = None
    fuel_units: dict[Name, SignedYen] = Field(default_factory=dict)
    first_block_yen: dict[Name, SignedYen] = Field(default_factory=dict)
    spot_price: Annotated[Decimal, Field(ge=0, le=1000)] | None = None
    note: Text | None = None


class Plan(Table):
    id: Name
    name: Text
    area: PlanArea
    example: bool = False
    size: Size
    prorating: Prorating | None = None
    versions: Annotated[tuple[Version, ...], Field(min_length=1)]
    worked_bills: tuple[WorkedBill, ...] = ()

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def version_for(self, day: dt.date, bill_month: str) -> Version | None:
        """The latest version in force, and never a later one as a fallback."""
        for version in reversed(self.versions):
            if version.from_date <= day if version.from_date else version.name <= bill_month:
                return version
        return None

    @cached_property
    def discounts(self) -> set[str]:
        return {name for version in self.versions for name in version.discounts}

    @model_validator(mode="after")
    def _versions_fit_the_plan(self) -> Self:
        raise_all(f"version {v.name} {fault}" for v in self.versions for c in v.charges for fault in self._faults(c))
        return self

    def _faults(self, charge: Charge) -> Iterator[str]:
        kind, size = charge.kind, self.size
        if isinstance(kind, Amperes) and set(kind.value) != set(size.amperes):
            yield f"prices {sorted(kind.value)} A, but size offers {sorted(size.amperes)}; make them the same"
        by_use = charge.when and charge.when.kwh_per_kw_up_to is not None
        if size.unit == "none" and (charge.per in ("size", "kw") or kind.needs_size or by_use):
            yield 'has a price for each unit of size, but size has unit = "none"; give the plan a unit'
        if isinstance(kind, Market) and (kind.value.area or self.area) == "okinawa":
            yield "has a market term, and JEPX has no price for Okinawa; give the term an area"
