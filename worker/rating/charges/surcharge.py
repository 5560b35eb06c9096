"""再生可能エネルギー発電促進賦課金."""

import math
from collections.abc import Sequence
from decimal import Decimal

from contracts_schema import Line
from worker.exact import yen
from worker.rating.pricing import Pricing, SegmentUse


def surcharge(pricing: Pricing, uses: Sequence[SegmentUse]) -> Line:
    """Once a bill. Where a first block is charged a contract, its kWh count in full whatever the use."""
    kwh = 0
    for segment, use in zip(pricing.segments, uses, strict=True):
        kwh += max(use.kwh, segment.first_block_kwh) if segment.version.surcharge.first_block else use.kwh
    exact = kwh * pricing.surcharge
    amount = yen(math.floor(exact) if pricing.rules.surcharge_rounding == "floor" else exact)
    article = pricing.segments[-1].version.surcharge.article
    return Line("surcharge", "再エネ発電促進賦課金", amount, Decimal(kwh), "kWh", yen(pricing.surcharge), (), article)
