"""Rating under one catalog and the current prices.

Many bills share a period and terms, and so its preparation. Billed kWh are whole, so many share their figures too.
"""
# mypyc: compile

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction
from functools import partial
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema import Notice, Wait
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from contracts_schema.wording import Message, shown
from worker.catalog import Catalog
from worker.checks import Screen
from worker.market import Market
from worker.pricing.calendar import Split
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine
from worker.pricing.lines.rules import is_within
from worker.pricing.month import MissingPriceError
from worker.rating.cache import memoised
from worker.rating.encoding import Figures, encode_bill
from worker.rating.itemise import BillRules, itemise
from worker.rating.period import Period, Terms
from worker.rating.preparation.prepare import Prepared, PreparedSegment, prepare
from worker.rating.preparation.tariff import Tariff
from worker.rating.size import check_eligible, round_size
from worker.rating.usage import (
    HalfHourMeter,
    LoggedMeter,
    Usage,
    is_summer_and_other,
    peaks_in_reach,
    share_out,
    states_own_peak,
    use_by_days,
)

_ENTRIES: Final = 25_000
"""Entries in each cache. When full, the figures take about 40 MB and the periods about 60 MB."""
Published = Callable[[str], Catalog | None]
"""Finds a catalog that was once published, by its digest."""


@mypyc_attr(acyclic=True)
class Rating:
    """The result for one period. It is final only with no `waits`."""

    def __init__(self, prepared: Prepared, kwh: int | None) -> None:
        self.prepared = prepared
        self.kwh = kwh
        self.figures: Figures | None = None
        """None where not even an estimate is possible."""
        self.waits = prepared.waits
        self.warnings = prepared.warnings
        self.reads_from: dt.date | None = None
        """The first day of the half-hours that it looked at, or looked for."""
        self.is_measured = False
        """Whether half-hours split or priced it, or were searched for its measured demand."""


class _SharedWork:
    """The preparations and figures that bills share. They hold prices, so they last as long as their tariff."""

    def __init__(self, tariff: Tariff) -> None:
        self.generation = tariff.generation
        self.prepare: Callable[[Period, Decimal | None], Prepared] = memoised(
            partial(prepare, tariff), _ENTRIES, only_repeats=True
        )
        self.plain_figures = memoised(_plain_figures, _ENTRIES, only_repeats=True)


class Rater:
    """Rates periods under one catalog, and follows the market's prices as they change."""

    def __init__(self, catalog: Catalog, market: Market, published: Published | None = None) -> None:
        self.catalog = catalog
        self.market = market
        self.demand_plans = {plan.id for plan in catalog.plans.values() if plan.size.unit == "demand"}
        self.plans_by_age = {plan.id for plan in catalog.plans.values() if any(v.goes_by_age for v in plan.versions)}
        self.screen = Screen(catalog.checks)
        self._published = published
        self._others: dict[str, Rater] = {}
        self._kwh_rounding = ROUND_HALF_UP if catalog.rules.kwh_rounding == "half_up" else ROUND_DOWN
        self._no_use_is_billed = catalog.rules.no_use == "billed"
        self._check_eligible: Callable[[Terms, tuple[str, ...]], None] = memoised(
            partial(check_eligible, catalog=catalog), _ENTRIES
        )
        self._shared = _SharedWork(Tariff(catalog, market))

    def under(self, digest: str) -> "Rater | None":
        """Return a rater with the same prices for the catalog of this digest, or None if it was never published."""
        if digest == self.catalog.digest:
            return self
        if digest not in self._others and self._published and (catalog := self._published(digest)):
            self._others[digest] = Rater(catalog, self.market)
        return self._others.get(digest)

    def check_eligible(self, terms: Terms, discounts: tuple[str, ...]) -> None:
        """Raise `Refusal` unless the catalog offers these terms."""
        self._check_eligible(terms, discounts)

    def rate(self, period: Period, usage: Usage | None, one_offs: Sequence[PricedLine] = ()) -> Rating:
        """Rate one period. Without usage, the result lists only what the period waits for."""
        if self._shared.generation != self.market.generation:
            self._shared = _SharedWork(Tariff(self.catalog, self.market))
        prepared = self._shared.prepare(period, None)
        if usage is None:
            return Rating(prepared, None)
        kwh = int(usage.kwh.to_integral_value(self._kwh_rounding))
        meter = None
        try:
            if prepared.splits_kwh and (usage.meter or usage.band_kwh or prepared.needs_half_hours):
                meter = LoggedMeter(usage.meter)
                rating = self._rate_with_meter(period, prepared, kwh, usage, meter, one_offs)
            else:
                rating = self._priced(prepared, kwh, usage, None, one_offs, 1)
        except MissingPriceError as missing:
            rating = _waiting(prepared, kwh, Wait.of("tariff", missing.why))
        if prepared.splits_kwh:
            rating.reads_from = period.start if meter is None else min(meter.reads_from, period.start)
        return rating

    def _rate_with_meter(
        self,
        period: Period,
        prepared: Prepared,
        kwh: int,
        usage: Usage,
        meter: HalfHourMeter,
        one_offs: Sequence[PricedLine],
    ) -> Rating:
        """Rate a period that half-hours may divide or price. They divide it only if none is missing."""
        splits = [split for segment in prepared.segments for split in segment.runs]
        if wait := _unknown_band(prepared, splits, usage):
            return _waiting(prepared, kwh, wait)
        open_splits = [split for split in splits if not _is_given(split, usage)]
        by_time = any(x.ticks for x in prepared.segments) or any(not split.goes_by_days for split in open_splits)
        has_demand = prepared.demand_periods is not None
        has_all = usage.from_half_hours or meter.has_all(period.start, period.end)
        days = (period.end - period.start).days
        if not has_all and (
            by_time or (has_demand and not states_own_peak(usage.past_peaks, prepared.bill_month, days))
        ):
            message = Message("rating.half_hours_missing", plan=prepared.plan)
            return _waiting(prepared, kwh, Wait.of("half_hours", message))
        is_measured = has_all and (by_time or has_demand or bool(open_splits) or len(prepared.segments) > 1)
        scale: Fraction | int = 1
        if usage.is_scaled and is_measured:
            if measured := sum(meter.day_totals(period.start, period.end)):
                scale = Fraction(usage.kwh) * MICRO / measured
            elif by_time:
                return _waiting(prepared, kwh, Wait.of("half_hours", Message("rating.half_hours_all_zero")))
            else:
                has_all = False
        if has_demand:
            prepared = self._shared.prepare(period, self._demand(period, prepared, usage, meter))
        rating = self._priced(prepared, kwh, usage, meter if has_all else None, one_offs, scale)
        rating.is_measured = is_measured or has_demand
        return rating

    def _priced(
        self,
        prepared: Prepared,
        kwh: int,
        usage: Usage,
        meter: HalfHourMeter | None,
        one_offs: Sequence[PricedLine],
        scale: Fraction | int,
    ) -> Rating:
        """Divide the kWh, run the rules, and encode the lines. Raises `MissingPriceError`."""
        rating, segments, reduction = Rating(prepared, kwh), prepared.segments, prepared.surcharge_reduction_percent
        if not prepared.has_figure:
            return rating
        is_unused = not kwh and (self._no_use_is_billed or not usage.kwh)
        if len(segments) == 1 and meter is None and usage.summer_kwh is None and not (one_offs or usage.band_kwh):
            only = segments[0]
            figures = self._shared.plain_figures(only.priced.rules, only.facts, reduction, kwh, is_unused)
            rating.figures = figures
            if figures.warnings:
                rating.warnings += figures.warnings
            if prepared.limits_usage:
                rating.warnings += _above_plan_limit(only, kwh)
            return rating
        uses = share_out(kwh, is_unused, segments, usage, meter, scale)
        inputs = [(segment.priced.rules, segment.facts, uses[at]) for at, segment in enumerate(segments)]
        figures = encode_bill(itemise(inputs, prepared.whole_period, reduction, one_offs, prepared.plan_shares))
        rating.figures = figures
        rating.warnings += figures.warnings
        if prepared.limits_usage:
            for at, segment in enumerate(segments):
                rating.warnings += _above_plan_limit(segment, uses[at].kwh)
        if usage.summer_kwh is not None:
            rating.warnings += _summer_kwh_ignored(segments[0], uses, usage.summer_kwh)
        return rating

    def _demand(self, period: Period, prepared: Prepared, usage: Usage, meter: HalfHourMeter) -> Decimal:
        """Return the measured size (実量制): twice the largest half-hour of this and the customer's past periods.

        A peak that a contract states for one of those periods counts where it is higher.
        """
        since = period.start
        if prepared.demand_periods:
            first_month = add_months(prepared.bill_month, -1 - prepared.demand_periods)
            since = min(since, day_in(first_month, period.reading_day))
        peak = meter.peak(max(since, usage.supply_start), period.end)
        kw = Fraction(2 * peak, MICRO)
        for stated in peaks_in_reach(usage.past_peaks, prepared).values():
            kw = max(kw, Fraction(stated))
        return round_size(kw, self.catalog.rules)


def _plain_figures(
    rules: BillRules, facts: SegmentFacts, reduction_percent: Decimal | None, kwh: int, is_unused: bool
) -> Figures:
    """Return the figures of the usual bill, which has one segment, no one-offs, and only a total of kWh."""
    return encode_bill(itemise([(rules, facts, use_by_days(facts, kwh, is_unused))], facts, reduction_percent, ()))


def _is_given(split: Split, usage: Usage) -> bool:
    """Return whether the reading itself says how this split divides the kWh."""
    return bool(usage.band_kwh) if split.has_registers else usage.summer_kwh is not None and is_summer_and_other(split)


def _waiting(prepared: Prepared, kwh: int, wait: Wait) -> Rating:
    rating = Rating(prepared, kwh)
    rating.waits = (wait, *prepared.waits)
    return rating


def _unknown_band(prepared: Prepared, splits: list[Split], usage: Usage) -> Wait | None:
    for split in splits:
        for label in usage.band_kwh or ():
            if split.has_registers and label not in split.labels:
                bands = list(dict.fromkeys(split.labels))
                message = Message("rating.unknown_band", band=shown(label), plan=prepared.plan, bands=bands)
                return Wait.of("reading", message)
    if usage.band_kwh and (occurring := prepared.facts.bands):
        for label, kwh in usage.band_kwh.items():
            if kwh and label not in occurring:
                message = Message("rating.band_not_in_period", band=shown(label), kwh=kwh, bands=list(occurring))
                return Wait.of("reading", message)
    return None


def _above_plan_limit(segment: PreparedSegment, kwh: int) -> tuple[Notice, ...]:
    plan, facts = segment.priced.plan, segment.facts
    limit = plan.size.kwh_per_kw_up_to
    if limit is None or is_within(facts.size, facts.share, kwh, limit.as_integer_ratio()):
        return ()
    size, article = str(facts.size), plan.size.article
    message = Message("rating.usage_above_plan_limit", kwh=kwh, size=size, limit=limit, plan=plan.id, article=article)
    return (Notice.of("usage_above_plan_limit", message),)


def _summer_kwh_ignored(first: PreparedSegment, uses: list[BilledUse], summer_kwh: Decimal) -> tuple[Notice, ...]:
    if not first.runs:
        return ()
    split = next(iter(first.runs))
    summer = uses[0].parts[split][split.labels.index("summer") if "summer" in split.labels else 0]
    if abs(summer - summer_kwh) <= 1:
        return ()
    if len(uses) > 1:
        return (Notice.of("summer_kwh_ignored", Message("rating.summer_kwh_with_segments", kwh=summer_kwh)),)
    return (Notice.of("summer_kwh_ignored", Message("rating.summer_kwh_in_one_season", kwh=summer_kwh)),)
