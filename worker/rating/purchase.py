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
_STEPS_ON_THE_AMOUNT = frozenset(
    ["exact_price", "half_hours", "round", "at_least", "at_most", "within_total", "minimum", "round_sum", "round_total"]
)


def as_payment(lines: list[PricedLine], one_offs: Sequence[PricedLine]) -> list[PricedLine]:
    """Return the lines with their signs turned, and the one-offs as they are. None bears tax on sales."""
    turned = [_turned(line) for line in lines]
    kept = [PricedLine(_untaxed(line.heading), line.quantity, line.amount) for line in one_offs if line.amount]
    at = len(turned) - (bool(turned) and turned[-1].heading.role == "rounding")
    return [*turned[:at], *kept, *turned[at:]]


def opposite_way(way: str) -> str:
    """Return the way of rounding that has the same effect on an amount whose sign is turned."""
    return _OPPOSITE_WAYS.get(way, way)


def _turned(line: PricedLine) -> PricedLine:
    """The sign goes on the unit price, so the quantity and the steps that found it stay as they are."""
    steps = tuple([_turned_step(step) if step.op in _STEPS_ON_THE_AMOUNT else step for step in line.working])
    turned = PricedLine(_turned_heading(line.heading), line.quantity, -line.amount, steps)
    turned.segment = line.segment
    return turned


def _turned_step(step: WorkingStep) -> WorkingStep:
    way = step.way and opposite_way(step.way)
    return replace(step, way=way, yen=step.yen and -step.yen, price=step.price and str(-Fraction(step.price)))


def _heading_of_payment(own: LineHeading) -> LineHeading:
    price = own.unit_price and (own.unit_price[1:] if own.unit_price.startswith("-") else f"-{own.unit_price}")
    role = own.role if own.role == "rounding" else "purchase"
    return LineHeading(own.code, own.label, role, own.unit, price, own.article, "none", own.names)


def _untaxed(own: LineHeading) -> LineHeading:
    return LineHeading(own.code, own.label, own.role, tax="none")


_turned_heading = memoised(_heading_of_payment, 4_096)
