"""基本料金, and what adjusts it."""

from decimal import Decimal

from contracts_schema import Line
from worker.exact import plain, yen
from worker.rating.charges.lines import Lines, per_month, priced, remembered
from worker.rating.pricing import SegmentPricing, prorated
from worker.tariffs.plans import LoadFactor, Minimum


@remembered
def basic(segment: SegmentPricing, unused: bool) -> Lines:
    """基本料金: half where no electricity at all was used."""
    rule, size = segment.version.basic, segment.size
    if rule is None:
        return ()
    label, price, quantity, unit = "基本料金", rule.per_contract or Decimal(0), Decimal(1), "contract"
    if size and rule.per_unit is not None:
        price, quantity, unit = rule.per_unit, size.kw, "10A" if size.unit == "A" else size.unit
    elif size and rule.amperes:
        label, price = f"基本料金 {size.amount}A", rule.amperes[int(size.amount)]
    lines = per_month(
        "basic", label, price, rule.article, segment.days, quantity, unit, unused and rule.half_when_unused
    )
    # A month with no use counts as at the base power factor.
    return lines + power_factor(segment, lines[0].amount) if lines and not unused else lines


def power_factor(segment: SegmentPricing, basic: Decimal) -> Lines:
    """力率割引及び割増し: a percentage of the basic charge, off above the base and on below it."""
    rule, side = segment.version.power_factor, segment.power_factor_side
    if rule is None:
        return ()
    share, label = plain(-side * rule.percent / 100), "力率割引" if side > 0 else "力率割増"
    return priced(Line("power_factor", label, yen(basic * share), basic, "yen", share, (), rule.article))


def load_factor(rule: LoadFactor, segment: SegmentPricing, kwh: int) -> Lines:
    """負荷率割引: so much off for each kW, where the use for each kW is at or under the limit."""
    if not segment.is_within(kwh, rule.kwh_per_kw_up_to):
        return ()
    return per_month("load_factor", "負荷率割引", -rule.per_kw, rule.article, segment.days, segment.kw, "kW")


def minimum(rule: Minimum, segment: SegmentPricing, basic_and_energy: Lines) -> Lines:
    """最低月額料金, where the basic and energy charges come to less."""
    if sum([line.amount for line in basic_and_energy]) >= prorated(rule.price, segment.days):
        return ()
    return per_month("minimum", "最低月額料金", rule.price, rule.article, segment.days)
