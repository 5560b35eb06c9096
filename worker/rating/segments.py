"""Cutting a period into segments: at a change of plan, billed size or power-factor class, or a splitting version."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, pairwise
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Notice, Refusal
from contracts_schema.months import add_months, day_in, days_in, month_of
from worker.parts.bill import Size
from worker.rating.period import Period, Stretch, Terms
from worker.rating.size import billed_size, plan_of, power_factor_side, size_of, size_warnings
from worker.tariffs import Catalog
from worker.tariffs.common import Prorating, Rules
from worker.tariffs.plans import Plan, Version

_PLAN = attrgetter("terms.plan")


class Segment(Struct, frozen=True, gc=False):
    plan: Plan
    version: Version
    size: Size | None
    power_factor_side: int
    start: dt.date
    end: dt.date

    @property
    def days(self) -> int:
        return (self.end - self.start).days


def cut(
    period: Period, bill_month: str, catalog: Catalog, demand_kw: Decimal | None
) -> tuple[list[Segment], tuple[Notice, ...]]:
    """The segments in date order, and warnings about their sizes. Raises `Refusal` where no tariff fits."""
    segments: list[Segment] = []
    warnings: tuple[Notice, ...] = ()
    for _, group in groupby(period.stretches, key=_PLAN):
        on_one_plan = list(group)
        plan = plan_of(on_one_plan[0].terms, catalog)
        for version, stretch in _by_version(on_one_plan, plan, bill_month, catalog):
            size, side, notices = _sized(stretch.terms, plan, version, catalog.rules, demand_kw)
            if notices:
                warnings = tuple(dict.fromkeys(warnings + notices))
            last = segments[-1] if segments else None
            if last and (last.version, last.size, last.power_factor_side) == (version, size, side):
                segments[-1] = replace(last, end=stretch.end)
            else:
                segments.append(Segment(plan, version, size, side, stretch.start, stretch.end))
    return segments, warnings


def full_days(period: Period, segments: list[Segment], bill_month: str, rules: Rules) -> list[int]:
    """For each segment, the days that would be charged one month's worth. Its factor is its own days over those."""
    own, days, calendar_days = segments[-1].plan.prorating, period.days, days_in(month_of(period.start))
    rule = _with_the_plans_own(rules, own) if own else rules
    is_odd = abs(days - calendar_days) > rule.prorate_tolerance_days
    starts, ends = period.starts_off_schedule, period.ends_off_schedule
    if not is_odd and (rule.prorate_ends == "beyond_tolerance" or not (starts or ends)):
        starts = ends = False
    whole = calendar_days if is_odd or starts or ends else days
    if rule.prorate_by == "schedule" and (starts or ends):
        whole = (day_in(bill_month, period.reading_day) - day_in(add_months(bill_month, -1), period.reading_day)).days
    if rule.prorate_by == "month_of_change" and (starts or ends or len(segments) > 1):
        # Each goes by the day on which something changed: the supply's end, else its own start, else its own end.
        changes = [x.start if at or starts else x.end for at, x in enumerate(segments)]
        if ends and not (starts and len(segments) == 1):
            changes[-1] = period.end
        return [days_in(month_of(day)) for day in changes]
    return [whole] * len(segments)


@lru_cache(maxsize=256)
def _with_the_plans_own(rules: Rules, own: Prorating) -> Rules:
    return rules.model_copy(update=own.model_dump(exclude_unset=True))


@lru_cache(maxsize=32_768)
def _sized(
    terms: Terms, plan: Plan, version: Version, rules: Rules, demand_kw: Decimal | None
) -> tuple[Size | None, int, tuple[Notice, ...]]:
    size = billed_size(terms, plan, rules)
    if plan.size.unit == "demand":
        size = size_of(demand_kw or rules.smallest_kw, "kW")
    return size, power_factor_side(terms, version.power_factor), tuple(size_warnings(terms, plan, size, rules))


def _by_version(
    stretches: list[Stretch], plan: Plan, bill_month: str, catalog: Catalog
) -> Iterator[tuple[Version, Stretch]]:
    start, end = stretches[0].start, stretches[-1].end
    splits = [v.from_date for v in plan.versions if v.splits_periods and v.from_date and start < v.from_date < end]
    for first, until in pairwise([start, *splits, end]):
        day = first if catalog.rules.version_day == "first" else until - dt.timedelta(1)
        version = plan.version_for(day, bill_month)
        if version is None:
            raise Refusal(
                "no_version",
                f"{plan.id} has no version for {day} (bill month {bill_month}): its first is {plan.versions[0].name}; "
                "add a version, or correct the contract",
            )
        for stretch in stretches:
            if stretch.start < until and first < stretch.end:
                yield version, Stretch(stretch.terms, max(stretch.start, first), min(stretch.end, until))
