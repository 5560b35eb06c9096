"""Cutting a period into segments: at a change of plan, billed size or power-factor class, or a splitting version."""

import datetime as dt
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Final

from msgspec import Struct

from contracts_schema import Notice, Refusal
from contracts_schema.months import add_months, day_in, days_in, month_of
from worker.catalog import Catalog
from worker.catalog.common import Prorating, Rules
from worker.catalog.plans import Plan, Version
from worker.pricing.bill import Size
from worker.rating.period import Period, Terms
from worker.rating.size import billed_size, plan_of, power_factor_side, size_of, size_warnings

_DAY: Final = dt.timedelta(1)
_PLAN: Final = attrgetter("terms.plan")


class Segment(Struct, frozen=True, gc=False):
    plan: Plan
    version: Version
    size: Size | None
    power_factor_side: int
    start: dt.date
    end: dt.date
    days: int


def cut(
    period: Period, bill_month: str, catalog: Catalog, demand_kw: Decimal | None
) -> tuple[list[Segment], tuple[Notice, ...]]:
    """The segments in date order, and warnings about their sizes. Raises `Refusal` where no tariff fits."""
    segments: list[Segment] = []
    warnings: tuple[Notice, ...] = ()
    stretches, rules = period.stretches, catalog.rules
    for on_one_plan in [stretches] if len(stretches) == 1 else [tuple(own) for _, own in groupby(stretches, _PLAN)]:
        plan = plan_of(on_one_plan[0].terms, catalog)
        for version, first, until in _versions(plan, on_one_plan[0].start, on_one_plan[-1].end, bill_month, rules):
            for stretch in on_one_plan:
                start = stretch.start if stretch.start > first else first
                end = stretch.end if stretch.end < until else until
                if start >= end:
                    continue
                # A list of equipment is one customer's own.
                sized = _sized if stretch.terms.equipment else _commonly_sized
                size, side, notices = sized(stretch.terms, plan, version, rules, demand_kw)
                if notices:
                    warnings = tuple(dict.fromkeys(warnings + notices))
                last = segments[-1] if segments else None
                if last and (last.version, last.size, last.power_factor_side) == (version, size, side):
                    start = segments.pop().start
                segments.append(Segment(plan, version, size, side, start, end, (end - start).days))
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


def _sized(
    terms: Terms, plan: Plan, version: Version, rules: Rules, demand_kw: Decimal | None
) -> tuple[Size | None, int, tuple[Notice, ...]]:
    size = billed_size(terms, plan, rules)
    if plan.size.unit == "demand":
        size = size_of(demand_kw or rules.smallest_kw, "kW")
    return size, power_factor_side(terms, version.power_factor), tuple(size_warnings(terms, plan, size, rules))


_commonly_sized: Final = lru_cache(maxsize=32_768)(_sized)


def _versions(
    plan: Plan, start: dt.date, end: dt.date, bill_month: str, rules: Rules
) -> list[tuple[Version, dt.date, dt.date]]:
    """Each with the days of `[start, end)` that it prices."""
    versions = []
    for until in (*plan.splitting_days, end):
        if start < until <= end:
            day = start if rules.version_day == "first" else until - _DAY
            version = plan.version_for(day, bill_month)
            if version is None:
                raise Refusal(
                    "no_version",
                    f"{plan.id} has no version for {day} (bill month {bill_month}): "
                    f"its first is {plan.versions[0].name}; add a version, or correct the contract",
                )
            versions.append((version, start, until))
            start = until
    return versions
