"""Rating under one catalog and the current prices.

Many bills share a period and terms, and so its preparation. Billed kWh are whole, so many share their figures too.
"""

import datetime as dt
from collections.abc import Callable, Hashable, Iterator, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Final

from msgspec import Struct

from contracts_schema import Notice, Wait
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from contracts_schema.refusal import shown
from worker.catalog import Catalog
from worker.checks import Screen
from worker.market import Market
from worker.pricing.bill import Row, Use
from worker.pricing.calendar import Split
from worker.pricing.steps import is_within
from worker.rating.itemise import Figures, itemise
from worker.rating.period import Period, Terms
from worker.rating.preparing import Prepared, prepare
from worker.rating.size import check_eligible, round_size
from worker.rating.tariff import Tariff
from worker.rating.usage import LoggedMeter, Meter, Usage, is_summer_and_other, share_out

_MOST_KEPT: Final = 25_000
"""Of figures about 35 MB. Of periods 60, which are then dropped: that is cheaper than tracking their last use."""
_STRIDE: Final = 1_543
"""More kWh than most bills have."""
_SIGNS: Final = 65_521
_Priced = tuple[Figures | None, tuple[Notice, ...]]
"""With any warnings about the usage."""
Published = Callable[[str], Catalog | None]
"""Finds a catalog that was once published, by its digest."""


class Rating(Struct, gc=False):
    """Final only with no `waits`. `figures` is None where not even an estimate is possible."""

    prepared: Prepared
    kwh: int | None
    figures: Figures | None
    waits: tuple[Wait, ...]
    warnings: tuple[Notice, ...]
    reads_from: dt.date | None = None
    """The first day of the half-hours that it looked at, or for."""
    is_measured: bool = False
    """Whether half-hours split or priced it."""


class _Kept(Struct, gc=False):
    alike: int
    kwh: int
    figures: Figures | None
    warnings: tuple[Notice, ...]


class Rater:
    def __init__(self, catalog: Catalog, market: Market, published: Published | None = None) -> None:
        self._published = published
        self._others: dict[str, Rater] = {}
        self.catalog = catalog
        self.market = market
        self.demand_plans = {plan.id for plan in catalog.plans.values() if plan.size.unit == "demand"}
        self.screen = Screen(catalog.checks)
        self._tariff = Tariff(catalog, market)
        self._kwh_rounding = ROUND_HALF_UP if catalog.rules.kwh_rounding == "half_up" else ROUND_DOWN
        self._no_use_is_billed = catalog.rules.no_use == "billed"
        self._eligible: set[tuple[Terms, tuple[str, ...]]] = set()
        self._periods: dict[object, Prepared] = {}
        self._signs = bytearray(_SIGNS)
        """A byte of the hash of each period that was lately prepared."""
        self._pricings: dict[Hashable, int] = {}
        self._figures: list[_Kept | None] = [None] * _MOST_KEPT

    def under(self, digest: str) -> "Rater | None":
        """Return a rater with the same prices for the catalog of this digest, or None if it was never published."""
        if digest == self.catalog.digest:
            return self
        if digest not in self._others and self._published and (catalog := self._published(digest)):
            self._others[digest] = Rater(catalog, self.market)
        return self._others.get(digest)

    def check_eligible(self, terms: Terms, discounts: tuple[str, ...]) -> None:
        """Raises `Refusal` unless the catalog offers these terms."""
        if (terms, discounts) not in self._eligible:
            check_eligible(terms, discounts, self.catalog)
            if len(self._eligible) < _MOST_KEPT:
                self._eligible.add((terms, discounts))

    def rate(self, period: Period, usage: Usage | None, one_offs: Sequence[Row] = ()) -> Rating:
        """With no usage at all, only what the period waits for."""
        if self._tariff.generation != self.market.generation:
            self._tariff = Tariff(self.catalog, self.market, self._tariff)
            self._forget_periods()
        prepared = self._periods.get(period)
        if prepared is None:
            prepared = self._prepare(period, period)
        elif not prepared.alike and len(prepared.segments) == 1:
            prepared.alike = self._pricings.setdefault(prepared.pricing(), len(self._pricings) + 1)
        if usage is None:
            return Rating(prepared, None, None, prepared.waits, prepared.warnings)
        kwh = int(usage.kwh.to_integral_value(self._kwh_rounding))
        if prepared.splits_kwh and (usage.meter or usage.band_kwh or prepared.needs_half_hours):
            meter = LoggedMeter(usage.meter)
            rating = self._split(period, prepared, kwh, usage, meter, one_offs)
            rating.reads_from = min(meter.reads_from, period.start)
            return rating
        if prepared.alike and kwh and not (one_offs or usage.band_kwh) and usage.summer_kwh is None:
            kept = self._kept(prepared, kwh, usage)
            figures, warnings = kept.figures, kept.warnings
        else:
            figures, warnings = self._priced(prepared, kwh, usage, None, one_offs)
        reads_from = period.start if prepared.splits_kwh else None
        return Rating(prepared, kwh, figures, prepared.waits, prepared.warnings + warnings, reads_from)

    def _kept(self, prepared: Prepared, kwh: int, usage: Usage) -> _Kept:
        """Each has one place, and takes it from any other."""
        kept = self._figures[place := (prepared.alike * _STRIDE + kwh) % _MOST_KEPT]
        if kept is None or kept.alike != prepared.alike or kept.kwh != kwh:
            figures, warnings = self._priced(prepared, kwh, usage, None, ())
            kept = self._figures[place] = _Kept(prepared.alike, kwh, figures, warnings)
        return kept

    def _split(
        self, period: Period, prepared: Prepared, kwh: int, usage: Usage, meter: Meter, one_offs: Sequence[Row]
    ) -> Rating:
        """The half-hours split a reading only where the period has all of them."""
        ways = [way for segment in prepared.segments for way in segment.runs]
        for way in [way for way in ways if way.has_registers]:
            for label in [label for label in usage.band_kwh or () if label not in way.labels]:
                fault = f"band_kwh: {shown(label)} is not a band of {prepared.plan}"
                return _waiting(prepared, kwh, Wait("reading", f"{fault}; use {', '.join(dict.fromkeys(way.labels))}"))
        open_ways = [way for way in ways if not _is_given(way, usage)]
        by_time = any(segment.ticks for segment in prepared.segments) or any(not way.goes_by_days for way in open_ways)
        is_needed = by_time or prepared.demand_periods is not None
        has_all = usage.from_half_hours or meter.has_all(period.start, period.end)
        if is_needed and not has_all:
            message = f"{prepared.plan} is priced from half-hours, and some of this period's are missing"
            return _waiting(prepared, kwh, Wait("half_hours", message))
        is_measured = has_all and (is_needed or bool(open_ways) or len(prepared.segments) > 1)
        scale: Fraction | int = 1
        if usage.is_scaled and is_measured:
            if measured := sum(meter.day_totals(period.start, period.end)):
                scale = Fraction(usage.kwh) * MICRO / measured
            elif by_time:
                message = "the half-hours are all 0, so they cannot be scaled to the reading; send the true ones"
                return _waiting(prepared, kwh, Wait("half_hours", message))
            else:
                has_all = False
        if prepared.demand_periods is not None:
            kw = self._demand(period, prepared, usage, meter)
            prepared = self._periods.get((period, kw)) or self._prepare((period, kw), period, kw)
        figures, warnings = self._priced(prepared, kwh, usage, meter if has_all else None, one_offs, scale)
        return Rating(prepared, kwh, figures, prepared.waits, prepared.warnings + warnings, None, is_measured)

    def _priced(
        self,
        prepared: Prepared,
        kwh: int,
        usage: Usage,
        meter: Meter | None,
        one_offs: Sequence[Row],
        scale: Fraction | int = 1,
    ) -> _Priced:
        if not prepared.has_figure:
            return None, ()
        unused = not kwh and (self._no_use_is_billed or not usage.kwh)
        uses = share_out(kwh, unused, prepared.segments, usage, meter, scale)
        may_warn = prepared.limits_usage or usage.summer_kwh is not None
        warnings = tuple(_usage_warnings(prepared, uses, usage.summer_kwh)) if may_warn else ()
        return itemise(prepared, uses, one_offs), warnings

    def _prepare(self, key: object, period: Period, demand_kw: Decimal | None = None) -> Prepared:
        """It is kept only if it seems to have come before, since keeping one costs as much as making it."""
        prepared, mark = prepare(period, self._tariff, demand_kw), hash(key)
        slot, sign = mark % _SIGNS, mark // _SIGNS % 255 + 1
        if self._signs[slot] == sign:
            if len(self._periods) >= _MOST_KEPT:
                self._forget_periods()
            self._periods[key] = prepared
        self._signs[slot] = sign
        return prepared

    def _forget_periods(self) -> None:
        self._periods, self._pricings, self._figures = {}, {}, [None] * _MOST_KEPT

    def _demand(self, period: Period, prepared: Prepared, usage: Usage, meter: Meter) -> Decimal:
        """実量制: twice the largest half-hour of this period and the past ones, since the customer's supply began."""
        since = period.start
        if prepared.demand_periods:
            since = min(
                since, day_in(add_months(prepared.bill_month, -1 - prepared.demand_periods), period.reading_day)
            )
        peak = meter.peak(max(since, usage.supply_start), period.end)
        return round_size(Fraction(2 * peak, MICRO), self.catalog.rules)


def _is_given(way: Split, usage: Usage) -> bool:
    return bool(usage.band_kwh) if way.has_registers else usage.summer_kwh is not None and is_summer_and_other(way)


def _waiting(prepared: Prepared, kwh: int, wait: Wait) -> Rating:
    return Rating(prepared, kwh, None, (wait, *prepared.waits), prepared.warnings)


def _usage_warnings(prepared: Prepared, uses: Sequence[Use], summer_kwh: Decimal | None) -> Iterator[Notice]:
    for segment, use in zip(prepared.segments, uses, strict=True):
        plan = segment.priced.plan
        limit = plan.size.kwh_per_kw_up_to
        if limit is not None and not is_within(
            segment.frame.size, segment.frame.share, use.kwh, limit.as_integer_ratio()
        ):
            message = (
                f"{use.kwh} kWh on {segment.frame.size} is above the {limit} kWh a kW that "
                f"{plan.id} is for ({plan.size.article}); it is rated at the plan's prices"
            )
            yield Notice("usage_above_plan_limit", message)
    for way in list(prepared.segments[0].runs)[:1] if summer_kwh is not None else ():
        summer = uses[0].parts[way][way.labels.index("summer") if "summer" in way.labels else 0]
        if abs(summer - (summer_kwh or Decimal(0))) > 1:
            why = "has several segments" if len(uses) > 1 else "is not divided between two seasons"
            yield Notice("summer_kwh_ignored", f"summer_kwh: {summer_kwh} is unused: the period {why}")
