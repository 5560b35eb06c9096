"""Everything about a period that can be settled before its usage is known."""

from collections.abc import Hashable
from decimal import Decimal
from typing import Any, Final

from msgspec import Raw, Struct

from contracts_schema import Notice, Refusal, SegmentBasis, Wait, encode
from worker.checks import PeriodFacts, Size
from worker.pricing.bill import Frame
from worker.pricing.calendar import Runs, Split
from worker.pricing.prices.market import Market
from worker.pricing.steps import width_of
from worker.rating.cancellation import is_cancelled
from worker.rating.lookups import Lookups
from worker.rating.period import Period
from worker.rating.resolving import PricedVersion
from worker.rating.segments import Segment, cut, full_days
from worker.rating.tariff import Tariff

_SIDES = {1: "above", 0: "at", -1: "below"}
_NONE: Final[dict[Any, Any]] = {}
_NO_FRAME: Final = Frame(None, 0, 0, None, 0, (), _NONE, False, _NONE)


class PreparedSegment(Struct, gc=False):
    """`runs` and `ticks` have an entry a day, for each split of its kWh and each price by the half-hour."""

    days: Segment
    priced: PricedVersion
    frame: Frame
    runs: dict[Split, list[Runs]]
    ticks: dict[Market, list[list[int]]]


class Prepared(Struct, gc=False):
    """With any `waits`, the figures are not final; without `has_figure`, not even an estimate is possible."""

    plan: str
    bill_month: str
    facts: PeriodFacts
    stamps: dict[str, str]
    """The prices that it used or found missing."""
    waits: tuple[Wait, ...] = ()
    has_figure: bool = False
    segments: tuple[PreparedSegment, ...] = ()
    frame: Frame = _NO_FRAME
    """For what comes once a bill."""
    basis: Any = ()
    """Its segments' `SegmentBasis`, already as JSON."""
    tax_percent: Decimal | None = None
    surcharge_reduction_percent: Decimal | None = None
    areas: frozenset[str] = frozenset()
    stand_ins: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    demand_periods: int | None = None
    """How many past periods' half-hours set its size, on a plan that measures it."""
    limits_usage: bool = False
    splits_kwh: bool = False
    """Whether half-hours can change its figures."""
    needs_half_hours: bool = False
    """Whether it may have no figures without them."""
    alike: int = 0
    """Set by the rater. Periods with one number, other than 0, have the same figures for the same kWh."""

    def pricing(self) -> Hashable:
        """All that the figures of a period of one segment depend on, apart from its usage."""
        frame = self.frame
        kva, days = tuple(frame.discount_kva.items()), tuple(frame.split_days.values())
        terms = frame.size, frame.power_factor_side, frame.block_kwh, frame.discounts, kva, frame.is_cancelled
        return self.segments[0].priced, self.surcharge_reduction_percent, terms, frame.days, frame.share, days


def prepare(period: Period, tariff: Tariff, demand_kw: Decimal | None = None) -> Prepared:
    catalog, by_dates, ends_supply = tariff.catalog, period.month_by_dates(), period.ending is not None
    bill_month, plan = period.given_bill_month or by_dates, period.stretches[-1].terms.plan
    try:
        cuts, warnings = cut(period, bill_month, catalog, demand_kw)
    except Refusal as refusal:
        facts = PeriodFacts((), period.reading_day, by_dates, ends_supply)
        return Prepared(plan, bill_month, facts, {}, (Wait("tariff", refusal.message),))

    version, full = cuts[-1].version, full_days(period, cuts, bill_month, catalog.rules)
    cancelled = ends_supply and is_cancelled(version.cancellation, period, catalog)
    own, segments, sizes, demand, limits_usage, by_time = None, [], [], None, False, False
    for at, segment in enumerate(cuts):
        if own is None and segment.version.half_hourly:
            own = Lookups(catalog, tariff.market)
        segments.append(_segment(segment, period, bill_month, full[at], cancelled, tariff, own))
        rule = segment.plan.size
        if rule.unit == "demand":
            demand = max(demand or 0, rule.past_periods)
        agreed = segment.size.kw if segment.size and rule.unit != "demand" else None
        sizes.append(Size(segment.days, agreed, rule.under))
        limits_usage = limits_usage or rule.kwh_per_kw_up_to is not None
        by_time = by_time or segment.version.splits_by_time
    last, frame = segments[-1].priced, segments[-1].frame
    needs_half_hours = by_time or own is not None or demand is not None
    fee = _fee(last) if cancelled else None
    prepared = Prepared(
        plan,
        bill_month,
        PeriodFacts(
            tuple(sizes), period.reading_day, by_dates, ends_supply, fee, last.relief_not_given, last.spot_uses
        ),
        last.lookups.quotes.stamps,
        last.waits,
        last.lookups.has_figure,
        tuple(segments),
        frame,
        Raw(encode([_basis(segment) for segment in segments])),
        last.tax_percent,
        period.surcharge_reduction_percent,
        last.areas,
        last.stand_ins,
        warnings + last.warnings,
        demand,
        limits_usage,
        needs_half_hours or len(segments) > 1 or any(frame.days not in days for days in frame.split_days.values()),
        needs_half_hours,
    )
    if own or len(segments) > 1:
        if own or any(segment.priced is not last for segment in segments):
            _add_up(prepared, [*[segment.priced.lookups for segment in segments], *filter(None, [own])], warnings)
        prepared.frame = frame.over(period.days, full[-1])
    for name in period.discounts:
        if name not in version.discounts:
            prepared.warnings += (
                Notice("discount_not_offered", f"{last.plan.id} {version.name} has no discount {name}"),
            )
        elif name in version.discounts_by_kva and name not in frame.discount_kva:
            message = f"{name} is priced by the kVA of equipment, so it counts as 0; give the contract's discount_kva"
            prepared.warnings += (Notice("discount_kva_missing", message),)
    return prepared


def _segment(
    segment: Segment, period: Period, bill_month: str, whole: int, cancelled: bool, tariff: Tariff, own: Lookups | None
) -> PreparedSegment:
    version, start, end, days = segment.version, segment.start, segment.end, segment.days
    priced = tariff.priced(segment.plan, version, bill_month, period.reading_day)
    share, block = None if days == whole else (days, whole), priced.block_kwh
    runs, counts, ticks = _NONE, _NONE, _NONE
    if version.splits:
        runs, counts = {}, {}
        for split in version.splits:
            runs[split] = tariff.runs(split, priced.calendar, start, end)
            counts[split] = _days_of_each_part(split, runs[split])
    if own and priced.half_hourly:
        found = {
            price: own.half_hours(price.value.area or segment.plan.area, start, end) for price in priced.half_hourly
        }
        ticks = {price: tariff.ticks(price, start, *spot) if spot else [] for price, spot in found.items()}
    if block and share and version.prorates_block:
        block = width_of(block, days, whole)
    kva = dict(period.discount_kva) if period.discount_kva else _NONE
    frame = Frame(segment.size, segment.power_factor_side, days, share, block, period.discounts, kva, cancelled, counts)
    return PreparedSegment(segment, priced, frame, runs, ticks)


def _days_of_each_part(split: Split, days: list[Runs]) -> tuple[int, ...]:
    counts = [0] * len(split.labels)
    first = 0
    for at in range(1, len(days) + 1):
        if at == len(days) or days[at] is not days[first]:  # Days of one kind share one object.
            for part in {run[0] for run in days[first]}:
                counts[part] += at - first
            first = at
    return tuple(counts)


def _basis(prepared: PreparedSegment) -> SegmentBasis:
    segment, frame = prepared.days, prepared.frame
    rule, (fuel, spot, fuel_terms, more_spot) = segment.version.power_factor, prepared.priced.basis
    return SegmentBasis(
        segment.plan.id,
        segment.version.name,
        segment.start,
        segment.end,
        str(segment.size) if segment.size else None,
        f"{_SIDES[segment.power_factor_side]} {rule.base}" if rule else None,
        frame.factor[0] if frame.share else None,
        fuel,
        spot,
        fuel_terms,
        more_spot,
    )


def _fee(priced: PricedVersion) -> Decimal | None:
    """0 where it is not one flat price."""
    price = next(charge.kind.value for charge in priced.version.charges if charge.when and charge.when.cancelled)
    return (price or None) if isinstance(price, Decimal) else Decimal(0)


def _add_up(prepared: Prepared, all_lookups: list[Lookups], warnings: tuple[Notice, ...]) -> None:
    versions = [segment.priced for segment in prepared.segments]
    prepared.waits = tuple({wait: None for lookups in all_lookups for wait in lookups.waits})
    prepared.stand_ins = tuple({text: None for lookups in all_lookups for text in lookups.stand_ins})
    prepared.stamps = {key: stamp for lookups in all_lookups for key, stamp in lookups.quotes.stamps.items()}
    prepared.has_figure = all(lookups.has_figure for lookups in all_lookups)
    prepared.areas = frozenset(priced.plan.area for priced in versions)
    prepared.warnings = warnings + tuple({notice: None for priced in versions for notice in priced.warnings})
    prepared.facts.spot = tuple({use: None for lookups in all_lookups for use in lookups.spot_uses})
    prepared.facts.relief_not_given = next((x.relief_not_given for x in versions if x.relief_not_given), None)
