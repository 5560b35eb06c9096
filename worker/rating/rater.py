"""Rating under one catalog and the current prices. Many bills share a period and terms, and so one `Sheet`."""

import datetime as dt
from collections.abc import Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction

from msgspec import Struct

from contracts_schema import Line, Notice, Wait
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from contracts_schema.refusal import shown
from worker.checks import Screen
from worker.market import Market
from worker.rating.itemise import Figures, itemise
from worker.rating.period import Period, Terms
from worker.rating.pricing import Pricing, SegmentUse
from worker.rating.sheet import Sheet, prepare
from worker.rating.size import check_eligible, round_size
from worker.rating.usage import LoggedMeter, Meter, Usage, share_out
from worker.tariffs import Catalog

# About 60 MB when full. It is then emptied, which is cheaper than tracking each one's last use.
_MAX_SHEETS = 25_000


class Rating(Struct, gc=False):
    """Final only with no `waits`. `figures` is None where not even an estimate is possible."""

    sheet: Sheet
    kwh: int | None
    figures: Figures | None
    waits: tuple[Wait, ...]
    warnings: tuple[Notice, ...]
    reads_from: dt.date | None = None
    """The first day of the half-hours that it looked at, or for."""
    is_measured: bool = False
    """Whether half-hours split or priced it."""


class Rater:
    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.catalog = catalog
        self.market = market
        self.demand_plans = {plan.id for plan in catalog.plans.values() if plan.size.unit == "demand"}
        self.screen = Screen(catalog.checks)
        self._generation = market.generation
        self._kwh_rounding = ROUND_HALF_UP if catalog.rules.kwh_rounding == "half_up" else ROUND_DOWN
        self._no_use_is_billed = catalog.rules.no_use == "billed"
        self._eligible: set[tuple[Terms, tuple[str, ...]]] = set()
        self._sheets: dict[object, Sheet] = {}

    def check_eligible(self, terms: Terms, discounts: tuple[str, ...]) -> None:
        """Raises `Refusal` unless the catalog offers these terms."""
        if (terms, discounts) not in self._eligible:
            check_eligible(terms, discounts, self.catalog)
            if len(self._eligible) < _MAX_SHEETS:
                self._eligible.add((terms, discounts))

    def rate(self, period: Period, usage: Usage | None, one_offs: Sequence[Line] = ()) -> Rating:
        """With no usage at all, only what the period waits for."""
        if self._generation != self.market.generation:
            self._generation = self.market.generation
            self._sheets.clear()
        sheet = self._sheets.get(period) or self._prepare(period, period)
        if usage is None:
            return Rating(sheet, None, None, sheet.waits, sheet.warnings)

        kwh = int(usage.kwh.to_integral_value(self._kwh_rounding))
        if not sheet.splits_kwh:
            return self._priced(sheet, kwh, usage, None, one_offs)
        meter = LoggedMeter(usage.meter)
        rating = self._split(period, sheet, kwh, usage, meter, one_offs)
        rating.reads_from = min(meter.reads_from, period.start)
        return rating

    def _split(
        self, period: Period, sheet: Sheet, kwh: int, usage: Usage, meter: Meter, one_offs: Sequence[Line]
    ) -> Rating:
        """The half-hours split a reading only where the period has all of them."""
        labels = {label for segment in sheet.segments for label in segment.band_labels}
        for segment in sheet.segments if usage.band_kwh else ():
            if segment.band_labels and (unknown := [x for x in usage.band_kwh or () if x not in segment.band_labels]):
                way_out = f"use {', '.join(dict.fromkeys(segment.band_labels))}"
                return _waiting(
                    sheet,
                    kwh,
                    Wait("reading", f"band_kwh: {shown(unknown[0])} is not a band of {sheet.plan}; {way_out}"),
                )
        prices_by_time = any(s.sen is not None for s in sheet.segments) or (bool(labels) and not usage.band_kwh)
        is_needed = prices_by_time or sheet.demand_periods is not None or (sheet.needs_half_hours and not labels)
        has_all = usage.from_half_hours or meter.has_all(period.start, period.end)
        if is_needed and not has_all:
            message = f"{sheet.plan} is priced from half-hours, and some of this period's are missing"
            return _waiting(sheet, kwh, Wait("half_hours", message))
        is_given = len(sheet.segments) == 1 and (usage.band_kwh if labels else usage.summer_kwh) is not None
        is_measured, scale = has_all and (is_needed or not is_given), Fraction(1)
        if usage.is_scaled and is_measured:
            if measured := sum(meter.day_totals(period.start, period.end)):
                scale = Fraction(usage.kwh) * MICRO / measured
            elif prices_by_time:
                message = "the half-hours are all 0, so they cannot be scaled to the reading; send the true ones"
                return _waiting(sheet, kwh, Wait("half_hours", message))
            else:
                has_all = False
        if sheet.demand_periods is not None:
            kw = self._demand(period, sheet, usage, meter)
            sheet = self._sheets.get((period, kw)) or self._prepare((period, kw), period, kw)
        rating = self._priced(sheet, kwh, usage, meter if has_all else None, one_offs, scale)
        rating.is_measured = is_measured
        return rating

    def _priced(
        self,
        sheet: Sheet,
        kwh: int,
        usage: Usage,
        meter: Meter | None,
        one_offs: Sequence[Line],
        scale: Fraction | int = 1,
    ) -> Rating:
        if sheet.pricing is None:
            return Rating(sheet, kwh, None, sheet.waits, sheet.warnings)
        uses = share_out(kwh, sheet.segments, usage, meter, scale)
        unused = not kwh and (self._no_use_is_billed or not usage.kwh)
        warnings = sheet.warnings
        if sheet.limits_usage or usage.summer_kwh is not None:
            warnings += _usage_warnings(sheet.pricing, uses, usage.summer_kwh)
        return Rating(sheet, kwh, itemise(sheet.pricing, uses, unused, one_offs), sheet.waits, warnings)

    def _prepare(self, key: object, period: Period, demand_kw: Decimal | None = None) -> Sheet:
        if len(self._sheets) >= _MAX_SHEETS:
            self._sheets.clear()
        sheet = self._sheets[key] = prepare(period, self.catalog, self.market, demand_kw)
        return sheet

    def _demand(self, period: Period, sheet: Sheet, usage: Usage, meter: Meter) -> Decimal:
        """実量制: twice the largest half-hour of this period and the past ones, since the customer's supply began."""
        since = period.start
        if sheet.demand_periods:
            since = min(since, day_in(add_months(sheet.bill_month, -1 - sheet.demand_periods), period.reading_day))
        peak = meter.peak(max(since, usage.supply_start), period.end)
        return round_size(Fraction(2 * peak, MICRO), self.catalog.rules)


def _waiting(sheet: Sheet, kwh: int, wait: Wait) -> Rating:
    return Rating(sheet, kwh, None, (wait, *sheet.waits), sheet.warnings)


def _usage_warnings(pricing: Pricing, uses: Sequence[SegmentUse], summer_kwh: Decimal | None) -> tuple[Notice, ...]:
    warnings = []
    for segment, use in zip(pricing.segments, uses, strict=True):
        rule = segment.plan.size
        if rule.kwh_per_kw_up_to is not None and not segment.is_within(use.kwh, rule.kwh_per_kw_up_to):
            message = (
                f"{use.kwh} kWh on {segment.size} is above the {rule.kwh_per_kw_up_to} kWh a kW that "
                f"{segment.plan.id} is for ({rule.article}); it is rated at the plan's prices"
            )
            warnings.append(Notice("usage_above_plan_limit", message))
    if summer_kwh is not None and uses[0].parts and abs(uses[0].parts[0] - summer_kwh) > 1:
        why = "has several segments" if len(uses) > 1 else "is not divided between two seasons"
        warnings.append(Notice("summer_kwh_ignored", f"summer_kwh: {summer_kwh} is unused: the period {why}"))
    return tuple(warnings)
