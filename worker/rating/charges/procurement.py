"""電源調達調整費."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from contracts_schema import Line
from contracts_schema.months import add_months
from worker.exact import half_up, half_up_to, yen
from worker.market import MonthlyMean
from worker.rating.charges.lines import Lines, priced, remembered
from worker.tariffs.plans import Version


def mean_month(bill_month: str, reading_day: int) -> str:
    """The month whose JEPX mean applies: the bill month, or the one before where the meter is read on the 1st."""
    return add_months(bill_month, -1) if reading_day == 1 else bill_month


@lru_cache(maxsize=256)
def procurement_price(version: Version, monthly: MonthlyMean) -> tuple[int, int] | None:
    """A share of how far the month's mean is outside the thresholds, exactly."""
    rule = version.procurement
    if rule is None:
        return None
    mean = monthly.exact * (1 + Fraction(version.tax_percent) / 100 if rule.add_tax else 1)
    outside = mean - min(max(mean, Fraction(rule.below)), Fraction(rule.above))
    return (outside * Fraction(rule.percent * rule.bought_on_jepx_percent) / 10_000).as_integer_ratio()


@remembered
def procurement(price: tuple[int, int], kwh: int, article: str) -> Lines:
    """Half up to the yen. The line shows the price to six decimals, since a mean seldom ends."""
    amount, shown = yen(half_up(price[0] * kwh, price[1])), yen(half_up_to(Fraction(*price), 6))
    return priced(Line("procurement", "電源調達調整費", amount, Decimal(kwh), "kWh", shown, (), article))
