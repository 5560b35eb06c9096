"""基本料金, and what adjusts it."""

from collections.abc import Iterator

from contracts_schema import Line
from worker.exact import plain, yen
from worker.rating.charges.lines import per_month
from worker.rating.pricing import SegmentPricing


def basic(segment: SegmentPricing, *, unused: bool) -> Iterator[Line]:
    """基本料金: half where no electricity at all was used."""
    rule, size = segment.version.basic, segment.size
    if rule is None:
        return
    halved = unused and rule.half_when_unused
    if size and rule.per_unit is not None:
        unit = "10A" if size.unit == "A" else size.unit
        line = per_month("basic", "基本料金", rule.per_unit, rule.article, segment, size.kw, unit, halved=halved)
    elif size and rule.amperes:
        price = rule.amperes[int(size.amount)]
        line = per_month("basic", f"基本料金 {size.amount}A", price, rule.article, segment, halved=halved)
    else:
        assert rule.per_contract is not None, "the catalog's validator leaves no other way"
        line = per_month("basic", "基本料金", rule.per_contract, rule.article, segment, halved=halved)
    yield line
    if not unused:  # A month with no use counts as at the base power factor.
        yield from power_factor(segment, line)


def power_factor(segment: SegmentPricing, basic: Line) -> Iterator[Line]:
    """力率割引及び割増し: a percentage of the basic charge, off above the base and on below it."""
    rule, side = segment.version.power_factor, segment.power_factor_side
    if rule and side:
        share = plain(-side * rule.percent / 100)
        label = "力率割引" if side > 0 else "力率割増"
        yield Line("power_factor", label, yen(basic.amount * share), basic.amount, "yen", share, (), rule.article)


def load_factor(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    """負荷率割引: so much off for each kW, where the use for each kW is at or under the limit."""
    rule = segment.version.load_factor
    if rule and kwh / segment.factor <= rule.kwh_per_kw_up_to * segment.kw:
        yield per_month("load_factor", "負荷率割引", -rule.per_kw, rule.article, segment, segment.kw, "kW")


def minimum(segment: SegmentPricing, basic_and_energy: list[Line]) -> Line | None:
    """最低月額料金, where the basic and energy charges come to less."""
    rule = segment.version.minimum
    if rule and sum(line.amount for line in basic_and_energy) < segment.prorated(rule.price):
        return per_month("minimum", "最低月額料金", rule.price, rule.article, segment)
    return None
