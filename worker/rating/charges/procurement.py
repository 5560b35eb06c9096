"""電源調達調整費."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from contracts_schema import Line
from contracts_schema.months import add_months
from worker.exact import half_up, half_up_to, yen
from worker.rating.pricing import SegmentPricing
from worker.tariffs.plans import Procurement


def mean_month(bill_month: str, reading_day: int) -> str:
    """The month whose JEPX mean applies: the bill month, or the one before where the meter is read on the 1st."""
    return add_months(bill_month, -1) if reading_day == 1 else bill_month


def procurement(segment: SegmentPricing, kwh: int) -> Iterator[Line]:
    """A share of how far the month's mean is outside the thresholds, for each kWh, half up to the yen."""
    rule = segment.version.procurement
    if rule and segment.spot_mean is not None:
        unit, shown = _unit_price(rule, segment.spot_mean, segment.version.tax_percent)
        yield Line(
            "procurement", "電源調達調整費", yen(half_up(unit * kwh)), Decimal(kwh), "kWh", shown, (), rule.article
        )


@lru_cache(maxsize=256)
def _unit_price(rule: Procurement, mean: Fraction, tax_percent: Decimal) -> tuple[Fraction, Decimal]:
    """The exact price, and as the line shows it: a mean seldom ends after a few decimals."""
    if rule.add_tax:
        mean *= 1 + Fraction(tax_percent) / 100
    outside = mean - min(max(mean, Fraction(rule.below)), Fraction(rule.above))
    unit = outside * Fraction(rule.percent * rule.bought_on_jepx_percent) / 10_000
    return unit, yen(half_up_to(unit, 6))
