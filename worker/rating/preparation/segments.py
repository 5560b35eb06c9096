"""A period's bill month, its segments and their pro-rating (日割計算).

A segment ends at a change of plan, billed size or power-factor class, at a version that splits periods, and where the
customer opts into or out of a discount, or agrees a new price, that goes by the days.
"""
# mypyc: compile

import datetime as dt
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema import Notice, Refusal
from contracts_schema.months import add_months, day_in, days_in, month_of
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.catalog.common import Prorating, Rules
from worker.catalog.plans import Plan, Version
from worker.pricing.lines.facts import BilledSize
from worker.rating.cache import memoised
from worker.rating.period import Period, Stretch, Terms
from worker.rating.preparation.contract_terms import prices_by_days
from worker.rating.size import billed_size, plan_of, power_factor_side, size_of, size_warnings

_DAY: Final = dt.timedelta(1)
_PLAN: Final = attrgetter("terms.plan")


@mypyc_attr(acyclic=True)
class Segment:
    """The days `[start, end)` of a period that are under one version, size and class of power factor."""

    def __init__(
        self,
        plan: Plan,
        version: Version,
        size: BilledSize | None,
        power_factor_side: int,
        start: dt.date,
        end: dt.date,
        closing: Stretch,
    ) -> None:
        self.plan = plan
        self.version = version
        self.size = size
        self.power_factor_side = power_factor_side
        self.start = start
        self.end = end
        self.days = (end - start).days
        self.closing = closing
        """The contract on its last day, which gives its discounts."""


def month_by_dates(period: Period) -> str:
    """Return the month of the reading day nearest to the period's end, or of the later of two that are as near.

    Where the supply ends, it is the month of the next reading day.
    """
    end, month, reading_day = period.end, month_of(period.end), period.reading_day
    if abs(end.day - reading_day) < 14 and not period.ending:  # No month is so short that another is nearer.
        return month
    late = (end - day_in(month, reading_day)).days
    if period.ending or not late:
        return add_months(month, 1) if late > 0 else month
    other = add_months(month, 1 if late > 0 else -1)
    to_other = abs((day_in(other, reading_day) - end).days)
    return other if to_other < abs(late) or to_other == late else month


def cut(
    period: Period, bill_month: str, tax_month: str, catalog: Catalog, demand_kw: Decimal | None
) -> tuple[list[Segment], tuple[Notice, ...]]:
    """Return the segments in date order, and warnings about their sizes. Raises `Refusal` where no tariff fits."""
    segments: list[Segment] = []
    warnings: tuple[Notice, ...] = ()
    stretches, rules = period.stretches, catalog.rules
    for on_one_plan in [stretches] if len(stretches) == 1 else [tuple(own) for _, own in groupby(stretches, _PLAN)]:
        plan = plan_of(on_one_plan[0].terms, catalog)
        for in_force, first, until in _versions(plan, on_one_plan[0].start, on_one_plan[-1].end, bill_month, rules):
            version = in_force if tax_month == bill_month else _at_new_rate(plan, in_force, first, tax_month, catalog)
            for stretch in on_one_plan:
                start = stretch.start if stretch.start > first else first
                end = stretch.end if stretch.end < until else until
                if start >= end:
                    continue
                # No other customer has the same list of equipment, so its size is not worth remembering.
                sized = _sized if stretch.terms.equipment else _commonly_sized
                size, side, notices = sized(stretch.terms, plan, version, rules, demand_kw)
                if notices:
                    warnings = tuple(dict.fromkeys(warnings + notices))
                last = segments[-1] if segments else None
                if last and _continues(last, version, size, side, stretch):
                    start = segments.pop().start
                segments.append(Segment(plan, version, size, side, start, end, stretch))
    return segments, warnings


def _continues(last: Segment, version: Version, size: BilledSize | None, side: int, stretch: Stretch) -> bool:
    """Return whether a new contract changes nothing that the segment before it is priced by."""
    if last.version is not version or last.size != size or last.power_factor_side != side:
        return False
    if version.open_prices and prices_by_days(last.closing, version) != prices_by_days(stretch, version):
        return False
    return _taken_by_days(last.closing, version) == _taken_by_days(stretch, version)


def _taken_by_days(stretch: Stretch, version: Version) -> dict[str, Decimal | None]:
    kva = {name: size for name, size in stretch.discount_kva if name in version.discounts_by_kva}
    return {name: kva.get(name) for name in stretch.discounts if name in version.discounts_by_days}


def full_days(period: Period, segments: list[Segment], bill_month: str, rules: Rules) -> list[int]:
    """Return the days that count as a full month for each segment. It is pro-rated by its own days over those."""
    own, days, calendar_days = segments[-1].plan.prorating, period.days, days_in(month_of(period.start))
    rule = _with_the_plans_own(rules, own) if own else rules
    is_odd = abs(days - calendar_days) > rule.prorate_tolerance_days
    starts = period.starts_supply and not _is_reading_day(period.start, period.reading_day)
    ends = period.ending is not None and not _is_reading_day(period.end, period.reading_day)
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


def _is_reading_day(day: dt.date, reading_day: int) -> bool:
    return day.day == reading_day or day == day_in(month_of(day), reading_day)


def _overridden(rules: Rules, own: Prorating) -> Rules:
    return rules.model_copy(update=own.model_dump(exclude_unset=True))


def _sized(
    terms: Terms, plan: Plan, version: Version, rules: Rules, demand_kw: Decimal | None
) -> tuple[BilledSize | None, int, tuple[Notice, ...]]:
    size = billed_size(terms, plan, rules)
    if plan.size.unit == "demand":
        size = size_of(demand_kw or rules.smallest_kw, "kW")
    return size, power_factor_side(terms, version.power_factor), tuple(size_warnings(terms, plan, size, rules))


_commonly_sized: Final = memoised(_sized, 32_768)
_with_the_plans_own: Final = memoised(_overridden, 256)


def _at_new_rate(plan: Plan, in_force: Version, day: dt.date, tax_month: str, catalog: Catalog) -> Version:
    """Return the version for a supply that pays a new tax rate early: the one printed under that rate, if any is."""
    percent, later = catalog.tax_percent(tax_month), plan.version_for(day, tax_month)
    if later is None or in_force.tax_excluded or in_force.tax_percent == percent or later.tax_percent != percent:
        return in_force
    return later


def _versions(
    plan: Plan, start: dt.date, end: dt.date, bill_month: str, rules: Rules
) -> list[tuple[Version, dt.date, dt.date]]:
    """Return each version in force, with the days of `[start, end)` that it prices."""
    versions = []
    for until in (*plan.splitting_days, end):
        if start < until <= end:
            day = start if rules.version_day == "first" else until - _DAY
            version = plan.version_for(day, bill_month)
            if version is None:
                first = plan.versions[0].name
                message = Message("rating.no_version", plan=plan.id, day=day, bill_month=bill_month, first=first)
                raise Refusal("no_version", message)
            versions.append((version, start, until))
            start = until
    return versions
