"""A line as the rules make it, and what a rule is."""
# mypyc: compile

from collections.abc import Callable
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema.lines import WorkingStep
from worker.pricing.lines.facts import LineHeading, Ratio, SegmentFacts

Quantity = int | str | None
"""A quantity as the line shows it. A whole number is a count, or an amount where the unit is yen."""
Working = tuple[WorkingStep, ...]
NO_STEPS: Final[Working] = ()


@mypyc_attr(acyclic=True)
class PricedLine:
    """A line of a bill. `working` has the steps from its quantity times its unit price to its amount."""

    def __init__(self, heading: LineHeading, quantity: Quantity, amount: int, working: Working = NO_STEPS) -> None:
        self.heading = heading
        self.quantity = quantity
        self.amount = amount
        self.working = working
        self.segment: int | None = None
        """Counted from 1, on a bill that has several."""


@mypyc_attr(acyclic=True)
class BilledUse:
    """The whole kWh that a segment is billed for, and how they divide."""

    def __init__(
        self, kwh: int, is_unused: bool, parts: dict[object, list[int]], market_costs: dict[object, Ratio]
    ) -> None:
        self.kwh = kwh
        self.is_unused = is_unused
        """Whether the whole period counts as having had no use."""
        self.parts = parts
        """For each split, the kWh in each of its parts."""
        self.market_costs = market_costs
        """For each price by the half-hour, the measured millionths of a kWh and the amount that they cost."""
        self.kwh_by_role: dict[str, int] | None = None
        """On a period of several segments, the kWh for each role of charge that counts other than the billed kWh."""
        self.unused_credits: tuple[tuple[str, int], ...] = ()
        """The label of each sum promised to the customer that the bill was too small for, and the amount left over."""


Rule = Callable[[SegmentFacts, BilledUse, list[PricedLine]], None]
"""A charge with its prices filled in. It adds its lines to those above it."""
Counter = Callable[[SegmentFacts, BilledUse], tuple[int, Working]]
"""Gives the kWh that a charge counts in a segment, and the steps that say how."""


def sum_of(lines: list[PricedLine], names: frozenset[str], but: frozenset[str] | None = None) -> int:
    """Add up the lines that have one of `names` and none of `but`."""
    total = 0
    for line in lines:
        own = line.heading.names
        if not own.isdisjoint(names) and (not but or own.isdisjoint(but)):
            total += line.amount
    return total
