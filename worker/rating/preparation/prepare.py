"""Everything about a period that can be settled before its usage is known."""
# mypyc: compile

from decimal import Decimal
from typing import Any, Final

from mypy_extensions import mypyc_attr

from contracts_schema import Notice, Refusal, SegmentBasis, Wait
from contracts_schema.wording import Message, Wording
from worker.checks import PeriodFacts, SizedStretch
from worker.pricing.calendar import Runs, Split
from worker.pricing.charge import PlanCharge
from worker.pricing.lines.facts import SegmentFacts, share_text
from worker.pricing.lines.rules import width_of
from worker.pricing.own_terms import OwnTerms
from worker.pricing.prices.market import MarketPrice
from worker.pricing.prices.on_lines import PowerFactorTerms
from worker.rating.cache import memoised
from worker.rating.encoding import as_json
from worker.rating.itemise import PlanShare
from worker.rating.period import Period
from worker.rating.preparation.cancellation import is_cancelled
from worker.rating.preparation.contract_terms import own_terms
from worker.rating.preparation.discounts import changed_discounts, discount_warnings
from worker.rating.preparation.lookups import Lookups
from worker.rating.preparation.priced_version import PricedVersion
from worker.rating.preparation.segments import Segment, cut, full_days, month_by_dates
from worker.rating.preparation.tariff import Tariff, runs_by_day, ticks_by_day

_SIDES: Final = {1: "above", 0: "at", -1: "below"}
_EMPTY: Final[dict[Any, Any]] = {}
_NO_AREAS: Final[frozenset[str]] = frozenset()
_NO_FACTS: Final = SegmentFacts(None, 0, 0, None, 0, (), (), False, ())
_shared_facts: Final = memoised(SegmentFacts, 25_000)


@mypyc_attr(acyclic=True)
class PreparedSegment:
    """A segment with its prices."""

    def __init__(
        self,
        span: Segment,
        priced: PricedVersion,
        facts: SegmentFacts,
        runs: dict[Split, list[Runs]],
        ticks: dict[MarketPrice, list[list[int]]],
    ) -> None:
        self.span = span
        self.priced = priced
        self.facts = facts
        self.runs = runs
        """For each split of the kWh, how it divides each day."""
        self.ticks = ticks
        """For each price by the half-hour, each day's unit prices."""

    def band_days(self) -> dict[str, int]:
        """Return each time band that occurs in the segment, by its label, with the number of days on which it does."""
        found: dict[str, int] = {}
        for split, days in self.facts.split_days:
            for label, count in zip(split.labels, days, strict=True):
                if split.has_registers and count:
                    found[label] = min(found.get(label, 0) + count, self.facts.days)
        return found


@mypyc_attr(acyclic=True)
class Prepared:
    """A period that is ready for its usage. Only `prepare` changes one, since many bills may share it."""

    def __init__(self, plan: str, bill_month: str, facts: PeriodFacts, stamps: dict[str, str]) -> None:
        self.plan = plan
        self.bill_month = bill_month
        self.facts = facts
        self.stamps = stamps
        """The prices that it used or found missing."""
        self.waits: tuple[Wait, ...] = ()
        """With any of these, the figures are not final."""
        self.has_figure = False
        """Whether at least an estimate is possible."""
        self.segments: list[PreparedSegment] = []
        self.whole_period = _NO_FACTS
        """The facts for the charges that come once a bill."""
        self.plan_shares: list[PlanShare] | None = None
        """Given where the plan changes within the period."""
        self.basis: Any = ()
        """Each segment's `SegmentBasis`, already as JSON."""
        self.tax_percent: Decimal | None = None
        self.surcharge_reduction_percent: Decimal | None = None
        self.areas = _NO_AREAS
        self.stand_in_messages: tuple[Message, ...] = ()
        self.warnings: tuple[Notice, ...] = ()
        self.demand_periods: int | None = None
        """How many past periods' half-hours set its size, on a plan that measures it."""
        self.limits_usage = False
        """Whether a plan in it is meant for only so many kWh a kW."""
        self.splits_kwh = False
        """Whether half-hours can change its figures."""
        self.needs_half_hours = False
        """Whether it may have no figures without half-hours."""

    @property
    def stand_ins(self) -> tuple[str, ...]:
        """What stands in for each missing price, in English."""
        return tuple([message.text for message in self.stand_in_messages])

    @property
    def stand_in_wordings(self) -> tuple[Wording, ...]:
        return tuple([message.wording for message in self.stand_in_messages])


def prepare(tariff: Tariff, period: Period, demand_kw: Decimal | None) -> Prepared:
    """Cut the period into segments and price each. `demand_kw` is the size on a plan that measures it, once known."""
    catalog, by_dates, ends_supply = tariff.catalog, month_by_dates(period), period.ending is not None
    bill_month, plan = period.given_bill_month or by_dates, period.stretches[-1].terms.plan
    tax_month = catalog.tax_month(bill_month, period.new_supply_start) if period.new_supply_start else bill_month
    facts = PeriodFacts(period.reading_day, by_dates, ends_supply)
    try:
        spans, size_warnings = cut(period, bill_month, tax_month, catalog, demand_kw)
        if len(spans) > 1:
            _refuse_unlike_plans(spans)
    except Refusal as refusal:
        prepared = Prepared(plan, bill_month, facts, {})
        prepared.waits = (Wait.of("tariff", refusal.why),)
        return prepared

    full = full_days(period, spans, bill_month, catalog.rules)
    cancelled = ends_supply and is_cancelled(spans[-1].version, period, catalog)
    # The prices of half-hours belong to this period's own days, so it looks them up for itself.
    own_lookups, segments = None, []
    for at, span in enumerate(spans):
        if own_lookups is None and span.version.half_hourly:
            own_lookups = Lookups(catalog, tariff.market)
        left_out = _left_out(span, cancelled) if span.version.conditional_lookups else ()
        own: OwnTerms | None = None
        if span.version.has_own_terms:
            own, unmet = own_terms(span.version, span.closing, period)
            left_out += unmet
        priced = tariff.priced(span.plan, span.version, bill_month, tax_month, period.reading_day == 1, left_out, own)
        segments.append(_price_segment(span, priced, full[at], cancelled, own_lookups))

    last, last_facts = segments[-1].priced, segments[-1].facts
    facts.sizes = tuple([_size_for_checks(span) for span in spans])
    facts.cancellation_fee = _fee(last) if cancelled else None
    facts.relief_not_given, facts.spot = last.relief_not_given, last.spot_uses
    facts.fuel, facts.relief_known_only_through = last.lookups.fuel_uses, last.lookups.relief_known_only_through
    facts.is_purchase, facts.is_unmetered = last.plan.purchase, last.is_unmetered
    prepared = Prepared(plan, bill_month, facts, last.lookups.quotes.stamps)
    prepared.segments = segments
    prepared.whole_period = last_facts if len(segments) == 1 else last_facts.over(period.days, full[-1])
    if len(spans) > 1 and any(span.plan is not last.plan for span in spans):
        prepared.plan_shares = _plan_shares(segments, full)
    prepared.basis = as_json([_basis(segment) for segment in segments])
    prepared.tax_percent = last.tax_percent
    prepared.surcharge_reduction_percent = period.surcharge_reduction_percent
    if own_lookups is None and all(segment.priced is last for segment in segments):
        prepared.waits, prepared.has_figure = last.waits, last.lookups.has_figure
        prepared.areas, prepared.stand_in_messages, prepared.warnings = last.areas, last.stand_ins, last.warnings
    else:
        _merge_lookups(prepared, own_lookups)
    if size_warnings or len(spans) > 1 or spans[0].closing.discounts:
        prepared.warnings = (*size_warnings, *prepared.warnings, *discount_warnings(spans))
    if len(period.stretches) > 1:
        facts.changed_discounts = changed_discounts(period, spans)
    _note_needs(prepared)
    if prepared.needs_half_hours:
        facts.bands = tuple({label: None for segment in segments for label in segment.band_days()})
    return prepared


def _refuse_unlike_plans(spans: list[Segment]) -> None:
    """One figure of kWh cannot be shared between a sale and a purchase, or with days that have no meter."""
    first = spans[0].plan
    for span in spans:
        if (span.plan.purchase, span.plan.is_unmetered) != (first.purchase, first.is_unmetered):
            message = Message("rating.unlike_plans", first=first.id, second=span.plan.id, day=span.start)
            raise Refusal("invalid_value", message)


def _left_out(span: Segment, cancelled: bool) -> tuple[PlanCharge, ...]:
    """Return the charges that are not for this contract, so that the bill does not wait for their prices."""
    charges, taken = span.version.conditional_lookups, span.closing.discounts
    return tuple([charge for charge in charges if not charge.is_for(taken, is_cancelled=cancelled)])


def _plan_shares(segments: list[PreparedSegment], full: list[int]) -> list[PlanShare]:
    """Return each plan's share of the period, in the order of their last days."""
    places: dict[str, list[int]] = {}
    for at, segment in enumerate(segments):
        places[segment.span.plan.id] = [*places.pop(segment.span.plan.id, []), at]
    return [
        PlanShare(own, segments[own[-1]].facts.over(sum([segments[at].span.days for at in own]), full[own[-1]]))
        for own in places.values()
    ]


def _price_segment(
    span: Segment, priced: PricedVersion, whole: int, cancelled: bool, own_lookups: Lookups | None
) -> PreparedSegment:
    version, start, end, days = span.version, span.start, span.end, span.days
    runs, ticks = _EMPTY, _EMPTY
    split_days: tuple[tuple[Split, tuple[int, ...]], ...] = ()
    if version.splits:
        runs = {split: runs_by_day(split, priced.calendar, start, end) for split in version.splits}
        split_days = tuple([(split, _days_of_each_part(split, own)) for split, own in runs.items()])
    if own_lookups and priced.half_hourly:
        ticks = {}
        for price in priced.half_hourly:
            spot = own_lookups.half_hours(price.value.area or span.plan.area, start, end)
            ticks[price] = ticks_by_day(price, start, spot[0], spot[1]) if spot else []
    share, block = None if days == whole else (days, whole), priced.block_kwh
    if block and share and version.prorates_block:
        block = width_of(block, days, whole)
    size, side, taken, kva = span.size, span.power_factor_side, span.closing.discounts, span.closing.discount_kva
    facts = _shared_facts(size, side, days, share, block, taken, kva, cancelled, split_days)
    return PreparedSegment(span, priced, facts, runs, ticks)


def _days_of_each_part(split: Split, days: list[Runs]) -> tuple[int, ...]:
    counts = [0] * len(split.labels)
    first = 0
    for at in range(1, len(days) + 1):
        if at == len(days) or days[at] is not days[first]:  # Days that share one object are counted together.
            for part in {run[0] for run in days[first]}:
                counts[part] += at - first
            first = at
    return tuple(counts)


def _size_for_checks(span: Segment) -> SizedStretch:
    rule = span.plan.size
    return SizedStretch(span.days, span.size.kw if span.size and rule.unit != "demand" else None, rule.under)


def _basis(segment: PreparedSegment) -> SegmentBasis:
    span, share = segment.span, segment.facts.share
    rule, (fuel, spot, fuel_terms, more_spot) = span.version.power_factor, segment.priced.basis
    return SegmentBasis(
        span.plan.id,
        span.version.name,
        span.start,
        span.end,
        str(span.size) if span.size else None,
        _power_factor(span.power_factor_side, rule) if rule else None,
        share_text(share) if share else None,
        fuel,
        spot,
        fuel_terms,
        more_spot,
    )


def _power_factor(side: int, rule: PowerFactorTerms) -> str:
    words = f"{_SIDES[(side > 0) - (side < 0)]} {rule.base}"
    return f"{words} by {abs(side)}" if rule.per_point and side else words


def _fee(priced: PricedVersion) -> Decimal | None:
    """Return the cancellation fee for the checks to quote. It is 0 where the fee is not one flat price."""
    price = next(charge.kind.value for charge in priced.version.charges if charge.role == "cancellation_fee")
    return (price or None) if isinstance(price, Decimal) else Decimal(0)


def _merge_lookups(prepared: Prepared, own_lookups: Lookups | None) -> None:
    """Gather what each segment's version, and the period itself, looked up or found missing."""
    versions = [segment.priced for segment in prepared.segments]
    all_lookups = [priced.lookups for priced in versions] + ([own_lookups] if own_lookups else [])
    prepared.waits = tuple({wait: None for lookups in all_lookups for wait in lookups.waits})
    prepared.stand_in_messages = tuple({message: None for lookups in all_lookups for message in lookups.stand_ins})
    prepared.stamps = {key: stamp for lookups in all_lookups for key, stamp in lookups.quotes.stamps.items()}
    prepared.has_figure = all(lookups.has_figure for lookups in all_lookups)
    prepared.areas = frozenset([priced.plan.area for priced in versions])
    prepared.warnings = tuple({notice: None for priced in versions for notice in priced.warnings})
    prepared.facts.spot = tuple({use: None for lookups in all_lookups for use in lookups.spot_uses})
    prepared.facts.fuel = [use for lookups in all_lookups for use in lookups.fuel_uses]
    prepared.facts.relief_known_only_through = max([x.relief_known_only_through or "" for x in all_lookups]) or None
    prepared.facts.relief_not_given = next((x.relief_not_given for x in versions if x.relief_not_given), None)


def _note_needs(prepared: Prepared) -> None:
    """Note what the period needs of its usage beyond the total kWh."""
    for segment in prepared.segments:
        priced = segment.priced
        if priced.demand_periods is not None:
            prepared.demand_periods = max(prepared.demand_periods or 0, priced.demand_periods)
        prepared.limits_usage = prepared.limits_usage or priced.limits_usage
        prepared.needs_half_hours = prepared.needs_half_hours or priced.needs_half_hours
    last = prepared.segments[-1].facts
    spans_seasons = any(last.days not in days for _, days in last.split_days)
    prepared.splits_kwh = prepared.needs_half_hours or len(prepared.segments) > 1 or spans_seasons
