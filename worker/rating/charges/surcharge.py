"""再生可能エネルギー発電促進賦課金."""

import math
from decimal import Decimal

from contracts_schema import Line
from worker.exact import plain, yen
from worker.rating.charges.lines import Lines, priced, remembered
from worker.rating.pricing import SegmentPricing


def surcharged_kwh(segment: SegmentPricing, kwh: int) -> int:
    """Where a first block is charged a contract, its kWh count in full whatever the use."""
    return max(kwh, segment.first_block_kwh) if segment.version.surcharge.first_block else kwh


@remembered
def surcharge(kwh: int, price: Decimal, rounding: str, article: str) -> Lines:
    amount = yen(math.floor(kwh * price) if rounding == "floor" else kwh * price)
    return priced(Line("surcharge", "再エネ発電促進賦課金", amount, Decimal(kwh), "kWh", yen(price), (), article))


def surcharge_reduction(surcharge: Decimal, percent: Decimal, article: str) -> Lines:
    """賦課金減免: a share of the surcharge, floored to the yen."""
    amount, share = yen(-math.floor(surcharge * percent / 100)), plain(-percent / 100)
    return priced(Line("surcharge_reduction", "再エネ賦課金減免", amount, surcharge, "yen", share, (), article))
