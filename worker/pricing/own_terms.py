"""What one contract brings to a version's charges, beyond its size and the discounts that it lists."""

from decimal import Decimal

from msgspec import Struct

from contracts_schema.lines import WorkingStep
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule


class OwnTerms(Struct, frozen=True, gc=False):
    """It has only what the version's charges ask about, so that contracts that differ otherwise share their rules."""

    version: str = ""
    """The plan and version, as a message names them."""
    prices: tuple[tuple[str, Decimal], ...] = ()


def with_step(rule: Rule, step: WorkingStep) -> Rule:
    """Return the rule with this step at the head of the working of each line that it adds."""

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        above = set(lines)
        rule(segment, use, lines)
        for line in lines:
            if line not in above:
                line.working = (step, *line.working)

    return add
