"""The order of a bill's lines, its total and its tax."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from contracts_schema import Line, Notice
from worker.exact import half_up, yen
from worker.rating.charges.basic import basic, load_factor, minimum
from worker.rating.charges.discounts import discounts
from worker.rating.charges.energy import energy
from worker.rating.charges.fuel import fuel, relief
from worker.rating.charges.items import items
from worker.rating.charges.procurement import procurement
from worker.rating.charges.surcharge import surcharge
from worker.rating.pricing import Pricing, SegmentPricing, SegmentUse


class Itemised(NamedTuple):
    lines: list[Line]
    total: int
    tax_included: int


def itemise(pricing: Pricing, uses: Sequence[SegmentUse], *, unused: bool) -> Itemised:
    lines: list[Line] = []
    for number, (segment, use) in enumerate(zip(pricing.segments, uses, strict=True), 1):
        own = _segment_lines(segment, use, unused=unused)
        lines += own if len(uses) == 1 else [replace(line, segment=number) for line in own]
    if pricing.discounts:
        lines += discounts(pricing.discounts, lines)
    lines.append(surcharge(pricing, uses))
    untaxed = 0
    if pricing.cancellation_fee:
        lines.append(pricing.cancellation_fee)
        untaxed = int(pricing.cancellation_fee.amount)

    exact = sum([line.amount for line in lines])
    total = math.floor(exact) if pricing.rules.total_rounding == "floor" else half_up(exact)
    lines.append(Line("rounding", "端数処理", yen(total - exact)))
    rate, per = pricing.tax_percent.as_integer_ratio()
    return Itemised([line for line in lines if line.amount], total, (total - untaxed) * rate // (100 * per + rate))


def _segment_lines(segment: SegmentPricing, use: SegmentUse, *, unused: bool) -> list[Line]:
    kwh = use.kwh
    lines = [*basic(segment, unused=unused), *energy(segment, use)]
    if floor := minimum(segment, lines):
        return [floor, *items(segment, kwh)]
    return [
        *lines,
        *load_factor(segment, kwh),
        *fuel(segment, kwh),
        *relief(segment, kwh),
        *procurement(segment, kwh),
        *items(segment, kwh),
    ]


def usage_warnings(pricing: Pricing, uses: Sequence[SegmentUse]) -> Iterator[Notice]:
    for segment, use in zip(pricing.segments, uses, strict=True):
        rule = segment.plan.size
        if rule.kwh_per_kw_up_to is not None and use.kwh / segment.factor > rule.kwh_per_kw_up_to * segment.kw:
            yield Notice(
                "usage_above_plan_limit",
                f"{use.kwh} kWh on {segment.size} is above the {rule.kwh_per_kw_up_to} kWh a kW that "
                f"{segment.plan.id} is for ({rule.article}); it is rated at the plan's prices",
            )
