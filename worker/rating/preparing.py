"""Everything about a period that can be settled before its usage is known."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from msgspec import Raw, Struct
from msgspec.structs import replace

from contracts_schema import Notice, Refusal, SegmentBasis, Wait, encode
from worker.checks import PeriodFacts, Size
from worker.parts.bill import Frame
from worker.parts.calendar import Runs, Split
from worker.parts.prices.market import Market
from worker.parts.prices.tiers import width_of
from worker.rating.cancellation import is_cancelled
from worker.rating.lookups import Lookups
from worker.rating.period import Period
from worker.rating.resolving import PricedVersion
from worker.rating.segments import Segment, cut, full_days
from worker.rating.tariff import Tariff

_SIDES = {1: "above", 0: "at", -1: "below"}
_NONE: dict[Any, Any] = {}


class PreparedSegment(Struct, gc=False):
    """`runs` and `ticks` have an entry a day, for each split of its kWh and each price by the half-hour."""

    days: Segment
    priced: PricedVersion
    frame: Frame
    runs: Mapping[Split, Sequence[Runs]]
    ticks: Mapping[Market, Sequence[list[int]]]

    @property
    def has_parts(self) -> bool:
        """Whether its kWh fall into several parts, which half-hours would measure."""
        counts = self.frame.split_days
        return bool(self.ticks) or any(not x.goes_by_days or self.frame.days not in counts[x] for x in self.runs)


class Prepared(Struct, gc=False):
    """With any `waits`, the figures are not final; without `has_figure`, not even an estimate is possible."""

    plan: str
    bill_month: str
    facts: PeriodFacts
    waits: tuple[Wait, ...] = ()
    has_figure: bool = False
    segments: Sequence[PreparedSegment] = ()
    frame: Frame = None  # type: ignore[assignment]
    """For what comes once a bill. Only where it has segments."""
    basis: Any = ()
    """Its segments' `SegmentBasis`, already as JSON."""
    tax_percent: Decimal | None = None
    surcharge_reduction_percent: Decimal | None = None
    areas: frozenset[str] = frozenset()
    stand_ins: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    stamps: dict[str, str] = {}
    """The prices that it used or found missing."""
    demand_periods: int | None = None
    """How many past periods' half-hours set its size, on a plan that measures it."""
    limits_usage: bool = False
    splits_kwh: bool = False
    """Whether half-hours can change its figures."""


def prepare(period: Period, tariff: Tariff, demand_kw: Decimal | None = None) -> Prepared:
    catalog, by_dates, ends_supply = tariff.catalog, period.month_by_dates(), period.ending is not None
    bill_month, plan = period.given_bill_month or by_dates, period.stretches[-1].terms.plan
    try:
        cuts, warnings = cut(period, bill_month, catalog, demand_kw)
    except Refusal as refusal:
        facts = PeriodFacts((), period.reading_day, by_dates, ends_supply)
        return Prepared(plan, bill_month, facts, (Wait("tariff", refusal.message),))

    version, full = cuts[-1].version, full_days(period, cuts, bill_month, catalog.rules)
    cancelled = ends_supply and is_cancelled(version.cancellation, period, catalog)
    own = Lookups(catalog, tariff.market) if any(segment.version.half_hourly for segment in cuts) else None
    segments = [
        _segment(x, period, bill_month, whole, cancelled, tariff, own) for x, whole in zip(cuts, full, strict=True)
    ]
    last, frame = segments[-1].priced, segments[-1].frame
    sizes, demand, limits_usage = [], None, False
    for segment in cuts:
        rule = segment.plan.size
        sizes.append(
            Size(segment.days, segment.size.kw if segment.size and rule.unit != "demand" else None, rule.under)
        )
        demand = max(demand or 0, rule.past_periods) if rule.unit == "demand" else demand
        limits_usage = limits_usage or rule.kwh_per_kw_up_to is not None
    fee = _fee(last) if cancelled else None
    prepared = Prepared(
        plan,
        bill_month,
        PeriodFacts(
            tuple(sizes), period.reading_day, by_dates, ends_supply, fee, last.relief_not_given, last.spot_uses
        ),
        last.waits,
        last.lookups.has_figure,
        segments,
        frame,
        Raw(encode([_basis(segment) for segment in segments])),
        last.tax_percent,
        period.surcharge_reduction_percent,
        last.areas,
        last.stand_ins,
        warnings + last.warnings,
        last.lookups.quotes.stamps,
        demand,
        limits_usage,
        len(segments) > 1 or demand is not None or (bool(version.splits or own) and segments[0].has_parts) or bool(own),
    )
    if own or len(segments) > 1:
        _add_up(prepared, [*(segment.priced.lookups for segment in segments), *filter(None, [own])], warnings)
        prepared.frame = replace(
            frame, days=period.days, share=None if period.days == full[-1] else (period.days, full[-1])
        )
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
        runs = {split: tariff.runs(split, priced.calendar, start, end) for split in version.splits}
        counts = {split: _days_of_each_part(split, runs[split]) for split in version.splits}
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


def _days_of_each_part(split: Split, days: Sequence[Runs]) -> list[int]:
    counts = [0] * len(split.labels)
    for runs in set(days):
        for part in {run[0] for run in runs}:
            counts[part] += days.count(runs)
    return counts


def _basis(prepared: PreparedSegment) -> SegmentBasis:
    segment, frame = prepared.days, prepared.frame
    rule = segment.version.power_factor
    return SegmentBasis(
        segment.plan.id,
        segment.version.name,
        segment.start,
        segment.end,
        str(segment.size) if segment.size else None,
        f"{_SIDES[segment.power_factor_side]} {rule.base}" if rule else None,
        frame.factor[0] if frame.share else None,
        *prepared.priced.basis,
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
    prepared.facts = replace(
        prepared.facts,
        spot=tuple({use: None for lookups in all_lookups for use in lookups.spot_uses}),
        relief_not_given=next(filter(None, (priced.relief_not_given for priced in versions)), None),
    )
