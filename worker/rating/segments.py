"""Cutting a period into segments: at a change of plan, billed size or power-factor class, or a splitting version."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, pairwise

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Notice, Refusal
from worker.rating.period import Period, Stretch
from worker.rating.size import BilledSize, billed_size, plan_of, power_factor_side, size_warnings
from worker.tariffs import Catalog
from worker.tariffs.plans import Plan, Version


class Segment(Struct, frozen=True):
    plan: Plan
    version: Version
    size: BilledSize | None
    power_factor_side: int
    start: dt.date
    end: dt.date

    @property
    def days(self) -> int:
        return (self.end - self.start).days


def cut(
    period: Period, bill_month: str, catalog: Catalog, demand_kw: Decimal | None
) -> tuple[list[Segment], list[Notice]]:
    """The segments in date order, and warnings about their sizes. Raises `Refusal` where no tariff fits."""
    segments: list[Segment] = []
    warnings: list[Notice] = []
    for _, group in groupby(period.stretches, key=lambda stretch: stretch.terms.plan):
        on_one_plan = list(group)
        plan = plan_of(on_one_plan[0].terms, catalog)
        for version, stretch in _by_version(on_one_plan, plan, bill_month, catalog):
            size = billed_size(stretch.terms, plan, catalog.rules)
            if plan.size.unit == "demand":
                size = BilledSize(demand_kw or catalog.rules.smallest_kw, "kW")
            side = power_factor_side(stretch.terms, version.power_factor)
            warnings.extend(size_warnings(stretch.terms, plan, size, catalog.rules))
            last = segments[-1] if segments else None
            if last and (last.version, last.size, last.power_factor_side) == (version, size, side):
                segments[-1] = replace(last, end=stretch.end)
            else:
                segments.append(Segment(plan, version, size, side, stretch.start, stretch.end))
    return segments, list(dict.fromkeys(warnings))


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
