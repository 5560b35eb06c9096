"""Lines that come from an event, a contract or an operator, and not from the plan. All are whole yen."""

from decimal import Decimal

from contracts_schema import Adjustment
from worker.exact import plain
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.lines.facts import LineHeading
from worker.pricing.lines.line import PricedLine
from worker.pricing.lines.rules import rounded_line

_WAIVER = LineHeading("waiver", "料金訂正による増額分の免除", "waiver")
_DOWN, _CEILING = Rounder("down", YEN), Rounder("ceiling", YEN)


def adjustment(event: Adjustment) -> PricedLine:
    heading = LineHeading("adjustment", event.label, "adjustment", tax="included" if event.taxable else "none")
    return PricedLine(heading, None, (event.yen or 0) * YEN)


def waiver(yen: int) -> PricedLine:
    """Return the line for what the retailer forgoes of an increase that was its own mistake."""
    return PricedLine(_WAIVER, None, -yen * YEN)


def surcharge_reduction(surcharge: PricedLine, percent: Decimal) -> PricedLine:
    """Return the line that takes off a share of the surcharge, floored to the yen (賦課金減免)."""
    share, source, amount = plain(-percent / 100), surcharge.heading, surcharge.amount
    heading = LineHeading(
        "surcharge_reduction", "再エネ賦課金減免", "surcharge_reduction", "yen", str(share), source.article, source.tax
    )
    top, bottom = share.as_integer_ratio()
    # The line has the opposite sign to the share that is floored.
    line = rounded_line(heading, amount, amount * top, _DOWN if amount > 0 else _CEILING, bottom)
    line.segment = surcharge.segment
    return line
