"""Everything about a period that can be settled before its usage is known."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any

from msgspec import Raw
from msgspec.structs import replace

from contracts_schema import Notice, Refusal, SegmentBasis, Wait, encode
from worker.checks import PeriodFacts, Size
from worker.market import Market
from worker.rating.charges.cancellation import cancellation_fee
from worker.rating.charges.procurement import mean_month, procurement_price
from worker.rating.period import Period
from worker.rating.prices import PriceLookup
from worker.rating.pricing import Pricing, SegmentPricing
from worker.rating.segments import Segment, cut
from worker.rating.usage import SegmentDays, days_of
from worker.tariffs import Catalog

_NO_FACTS = PeriodFacts()
_SIDES = {1: "above", 0: "at", -1: "below"}
# Equal parts of different sheets become one object: less memory, and the lines' caches match them by identity.
_shared: Any = lru_cache(maxsize=8192)(lambda value: value)
_shared_stamps: Any = lru_cache(maxsize=1024)(dict)


@dataclass(slots=True)
class Sheet:
    """`pricing` is None where not even an estimate is possible. With any `waits`, the figures are not final."""

    plan: str
    bill_month: str
    pricing: Pricing | None = None
    segments: tuple[SegmentDays, ...] = ()
    basis: Any = ()
    """Its segments' `SegmentBasis`, already as JSON."""
    areas: frozenset[str] = frozenset()
    waits: tuple[Wait, ...] = ()
    stand_ins: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    stamps: dict[str, str] = field(default_factory=dict)
    """The prices that it used or found missing."""
    demand_periods: int | None = None
    """How many past periods' half-hours set its size, on a plan that measures it."""
    needs_half_hours: bool = False
    facts: PeriodFacts = _NO_FACTS
    limits_usage: bool = False
    splits_kwh: bool = False
    """Whether the kWh fall into several parts, which half-hours would measure."""


def prepare(period: Period, catalog: Catalog, market: Market, demand_kw: Decimal | None = None) -> Sheet:
    bill_month = period.bill_month()
    sheet = Sheet(period.stretches[-1].terms.plan, bill_month)
    sheet.facts = PeriodFacts((), period.reading_day, period.month_by_dates(), period.ending is not None)
    try:
        segments, size_warnings = cut(period, bill_month, catalog, demand_kw)
    except Refusal as refusal:
        sheet.waits = (Wait("tariff", refusal.message),)
        return sheet

    prices = PriceLookup(catalog, market, bill_month)
    full_days = period.full_days(catalog.rules.prorate_tolerance_days)
    priced, basis, sheet.segments = zip(
        *(_price(segment, period, full_days, prices, catalog) for segment in segments), strict=True
    )
    sheet.basis = Raw(encode(basis))
    surcharge, tax_percent = catalog.surcharge(bill_month), catalog.tax_percent(bill_month)
    if surcharge is None:
        prices.wait("surcharge", f"the catalog has no renewable surcharge for bill month {bill_month}; add it")
    if tax_percent is None:
        prices.wait("tariff", f"the catalog has no tax rate for bill month {bill_month}; add it")
    last = segments[-1].version
    fee = cancellation_fee(last.cancellation_fee, period, catalog)
    if prices.has_figure and surcharge is not None and tax_percent is not None:
        discounts = tuple(discount for discount in last.discounts if discount.id in period.discounts)
        rate, per = tax_percent.as_integer_ratio()
        tax_share = rate, 100 * per + rate
        sheet.pricing = _shared(
            Pricing(
                catalog.rules,
                priced,
                discounts,
                surcharge,
                tax_percent,
                tax_share,
                fee,
                period.surcharge_reduction_percent,
            )
        )
    not_given = [p.fuel.relief_added_back for p in priced if p.fuel and not p.version.relief]
    facts = replace(
        sheet.facts,
        sizes=tuple(map(_size, segments)),
        cancellation_fee=fee.amount if fee and fee.amount else None,
        relief_not_given=next(filter(None, not_given), None),
        spot=tuple(dict.fromkeys(prices.spot_uses)),
    )
    sheet.facts = _shared(facts)

    sheet.waits, sheet.stand_ins = tuple(dict.fromkeys(prices.waits)), tuple(dict.fromkeys(prices.stand_ins))
    sheet.stamps = _shared_stamps(tuple(prices.quotes.stamps.items()))
    sheet.warnings = _shared((*size_warnings, *dict.fromkeys(_warnings(segments, period, tax_percent))))
    sheet.areas = _shared(frozenset(segment.plan.area for segment in segments))
    sheet.limits_usage = any(segment.plan.size.kwh_per_kw_up_to is not None for segment in segments)
    demand = [segment.plan.size.past_periods for segment in segments if segment.plan.size.unit == "demand"]
    sheet.demand_periods = max(demand, default=None)
    sheet.needs_half_hours = bool(demand) or any(s.version.energy.bands or s.version.energy.market for s in segments)
    sheet.splits_kwh = len(segments) > 1 or sheet.needs_half_hours or sheet.segments[0].has_both_seasons
    return sheet


def _size(segment: Segment) -> Size:
    rule = segment.plan.size
    return Size(segment.days, segment.size.kw if segment.size and rule.unit != "demand" else None, rule.under)


def _price(
    segment: Segment, period: Period, full_days: int, prices: PriceLookup, catalog: Catalog
) -> tuple[SegmentPricing, SegmentBasis, SegmentDays]:
    plan, version, bill_month = segment.plan, segment.version, prices.bill_month
    fuel = prices.fuel(version.fuel) if version.fuel else None
    found = prices.monthly_mean(plan.area, mean_month(bill_month, period.reading_day)) if version.procurement else None
    mean, spot = found or (None, None)
    days = None if segment.days == full_days else (segment.days, full_days)
    side = segment.power_factor_side
    kw, relief = segment.size.kw if segment.size else Decimal(0), catalog.relief(bill_month)
    procurement = None if mean is None else procurement_price(version, mean)
    pricing = _shared(SegmentPricing(plan, version, segment.size, kw, side, days, fuel, relief, procurement))
    basis = SegmentBasis(
        plan=plan.id,
        version=version.name,
        start=segment.start,
        end=segment.end,
        size=str(segment.size) if segment.size else None,
        power_factor=f"{_SIDES[side]} {version.power_factor.base}" if version.power_factor else None,
        factor=f"{days[0]}/{days[1]}" if days else None,
        fuel=fuel,
        spot=spot,
    )
    sen = prices.half_hourly_sen(segment, version.energy.market) if version.energy.market else None
    return pricing, basis, days_of(segment, catalog.rules, sen)


def _warnings(segments: list[Segment], period: Period, tax_percent: Decimal | None) -> Iterator[Notice]:
    for segment in segments:
        version = segment.version
        if tax_percent is not None and version.tax_percent != tax_percent:
            yield Notice(
                "tax_rate_differs",
                f"{segment.plan.id} {version.name} is printed with {version.tax_percent}% tax and this bill has "
                f"{tax_percent}%; it is rated as printed",
            )
    last = segments[-1]
    for name in period.discounts:
        if name not in {discount.id for discount in last.version.discounts}:
            yield Notice("discount_not_offered", f"{last.plan.id} {last.version.name} has no discount {name}")
