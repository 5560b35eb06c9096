"""What one contract brings to a version's charges, beyond its size and the discounts that it lists."""

from decimal import Decimal
from functools import reduce

from msgspec import Struct

from contracts_schema.lines import WorkingStep
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule, Working


class MetCondition(Struct, frozen=True, gc=False):
    """A charge whose conditions on the contract's age and its option's days hold, with the steps that say so."""

    charge: object
    steps: Working
    days: int | None = None
    """The days to price, where those are only the ones on which the contract had the option."""


class OwnTerms(Struct, frozen=True, gc=False):
    """It has only what the version's charges ask about, so that contracts that differ otherwise share their rules."""

    version: str = ""
    """The plan and version, as a message names them."""
    prices: tuple[tuple[str, Decimal], ...] = ()
    met: tuple[MetCondition, ...] = ()

    def rule_of(self, charge: object, rule: Rule) -> Rule:
        """Return a charge's rule as it is for this contract."""
        for met in self.met:
            if met.charge is charge:
                return reduce(with_step, reversed(met.steps), rule if met.days is None else _for_days(rule, met.days))
        return rule


def _for_days(rule: Rule, days: int) -> Rule:
    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        rule(segment.over(days, segment.share[1] if segment.share else segment.days), use, lines)

    return add


def with_step(rule: Rule, step: WorkingStep) -> Rule:
    """Return the rule with this step at the head of the working of each line that it adds."""

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        above = set(lines)
        rule(segment, use, lines)
        for line in lines:
            if line not in above:
                line.working = (step, *line.working)

    return add
