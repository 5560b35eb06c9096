"""A purchase (余剰買取) is rated at its printed prices like any bill, and then turned into a payment.

So every kind of price works on it, and each rounding acts on the sum that the customer is paid.
"""

from collections.abc import Sequence
from fractions import Fraction

from msgspec.structs import replace

from contracts_schema.lines import WorkingStep
from worker.pricing.lines.facts import LineHeading
from worker.pricing.lines.line import PricedLine
from worker.rating.cache import memoised

_OPPOSITE_WAYS = {"floor": "ceiling", "ceiling": "floor"}


def as_payment(lines: list[PricedLine], one_offs: Sequence[PricedLine]) -> list[PricedLine]:
    """Return the lines with their signs turned, and the one-offs as they are. None bears tax on sales."""
    turned = [_turned(line) for line in lines]
    kept = [PricedLine(_untaxed(line.heading), line.quantity, line.amount) for line in one_offs if line.amount]
    at = len(turned) - (bool(turned) and turned[-1].heading.role == "rounding")
    return [*turned[:at], *kept, *turned[at:]]


def _turned(line: PricedLine) -> PricedLine:
    # A share of earlier lines keeps its price, since the sum that it is of has turned.
    of_yen = line.quantity if line.heading.unit == "yen" and isinstance(line.quantity, int) else None
    steps = tuple([_turned_step(step, turns_price=of_yen is None) for step in line.working])
    heading = _turned_heading(line.heading, of_yen is None)
    turned = PricedLine(heading, line.quantity if of_yen is None else -of_yen, -line.amount, steps)
    turned.segment = line.segment
    return turned


def _turned_step(step: WorkingStep, *, turns_price: bool) -> WorkingStep:
    if step.quantity is not None or step.percent is not None:  # It only tells where a quantity or a price came from.
        return step
    return replace(
        step,
        way=step.way and _OPPOSITE_WAYS.get(step.way, step.way),
        yen=step.yen and -step.yen,
        price=str(-Fraction(step.price)) if step.price and turns_price else step.price,
    )


def _heading_of_payment(own: LineHeading, turns_price: bool) -> LineHeading:
    price = own.unit_price
    if price and turns_price:
        price = price[1:] if price.startswith("-") else f"-{price}"
    role = own.role if own.role == "rounding" else "purchase"
    return LineHeading(own.code, own.label, role, own.unit, price, own.article, "none", own.names)


def _untaxed(own: LineHeading) -> LineHeading:
    return LineHeading(own.code, own.label, own.role, tax="none")


_turned_heading = memoised(_heading_of_payment, 4_096)
