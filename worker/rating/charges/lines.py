"""The two shapes that most lines have."""

from decimal import Decimal

from contracts_schema import Line
from worker.exact import yen
from worker.rating.pricing import SegmentPricing


def per_kwh(code: str, label: str, kwh: int, price: Decimal, article: str) -> Line:
    return Line(code, label, yen(kwh * price), Decimal(kwh), "kWh", yen(price), (), article)


def per_month(
    code: str,
    label: str,
    price: Decimal,
    article: str,
    segment: SegmentPricing,
    quantity: Decimal = Decimal(1),
    unit: str = "contract",
    *,
    halved: bool = False,
) -> Line:
    """A monthly price, pro-rated where the segment is."""
    amount = segment.prorated(price * quantity / (2 if halved else 1))
    return Line(code, label, yen(amount), quantity, unit, yen(price), ("1/2",) * halved + segment.factors, article)
