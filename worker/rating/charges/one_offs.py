"""Lines that come from an event or an operator, not from the plan. They are whole yen, so they move no rounding."""

from contracts_schema import Adjustment, Line
from worker.exact import yen


def adjustment(event: Adjustment) -> Line:
    return Line("adjustment", event.label, yen(event.yen or 0), taxable=None if event.taxable else False)


def waiver(amount: int) -> Line:
    """What the retailer forgoes of an increase that was its own mistake."""
    return Line("waiver", "料金訂正による増額分の免除", yen(-amount))
