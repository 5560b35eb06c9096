"""A bill's lines, its total and its tax: each segment's charges in catalog order, then those that come once."""
# mypyc: compile

from collections.abc import Sequence
from decimal import Decimal
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema.lines import WorkingStep
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.lines.by_code import is_billed_as_surcharge
from worker.pricing.lines.facts import LineHeading, Ratio, SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule, Working
from worker.pricing.lines.rules import rounded_line
from worker.rating.one_offs import surcharge_reduction

_ROUNDING: Final = LineHeading("rounding", "端数処理", "rounding")


class BillRules:
    """A version's rules for one bill month, and the way that its tax and its total are rounded."""

    def __init__(
        self,
        each_segment: list[Rule],
        once: list[Rule],
        block_keys: frozenset[str],
        tax_rate: Decimal,
        tax_rounder: Rounder,
        total_rounder: Rounder,
    ) -> None:
        self.each_segment = each_segment
        self.once = once
        self.block_keys = block_keys
        """The charges for which a flat first tier counts in full."""
        self.tax_rate: Ratio = tax_rate.as_integer_ratio()
        self.tax_heading = LineHeading("tax", "消費税等相当額", "tax", "yen", str(tax_rate))
        self.tax_rounder = tax_rounder
        self.total_rounder = total_rounder
        self.total_working: Working = (WorkingStep("round_total", total_rounder.way, total_rounder.to),)


SegmentInputs = tuple[BillRules, SegmentFacts, BilledUse]


@mypyc_attr(acyclic=True)
class Itemised:
    """A bill's lines, and its total and tax in yen."""

    def __init__(self, lines: list[PricedLine], total: int, tax_included: int) -> None:
        self.lines = lines
        self.total = total
        self.tax_included = tax_included


def itemise(
    segments: list[SegmentInputs],
    whole_period: SegmentFacts,
    reduction_percent: Decimal | None,
    one_offs: Sequence[PricedLine],
) -> Itemised:
    """Run the rules. Those of the last segment give the charges that come once, the tax and the total's rounding."""
    rules, _, use = segments[-1]
    if len(segments) == 1:
        lines = _lines_of(segments[0])
    else:
        lines, use = _numbered_lines(segments), _use_of_all(segments)
    for rule in rules.once:
        rule(whole_period, use, lines)
    if reduction_percent:
        lines = _with_reductions(lines, reduction_percent)
    return _totalled(lines, rules, one_offs)


def _lines_of(segment: SegmentInputs) -> list[PricedLine]:
    rules, facts, use = segment
    lines: list[PricedLine] = []
    for rule in rules.each_segment:
        rule(facts, use, lines)
    return lines


def _numbered_lines(segments: list[SegmentInputs]) -> list[PricedLine]:
    lines = []
    for number, segment in enumerate(segments, 1):
        for line in _lines_of(segment):
            line.segment = number
            lines.append(line)
    return lines


def _use_of_all(segments: list[SegmentInputs]) -> BilledUse:
    kwh = sum([use.kwh for _, _, use in segments])
    with_blocks: dict[str, int] = {}
    for rules, facts, use in segments:
        for key in rules.block_keys:
            with_blocks[key] = with_blocks.get(key, kwh) + max(facts.block_kwh - use.kwh, 0)
    whole = BilledUse(kwh, segments[0][2].is_unused, {}, {})
    whole.with_blocks = with_blocks
    return whole


def _with_reductions(lines: list[PricedLine], percent: Decimal) -> list[PricedLine]:
    """Return the lines with the reduction (賦課金減免) after each line of surcharge."""
    result = []
    for line in lines:
        result.append(line)
        if is_billed_as_surcharge(line.heading.code) and (reduction := surcharge_reduction(line, percent)).amount:
            result.append(reduction)
    return result


def _totalled(lines: list[PricedLine], rules: BillRules, one_offs: Sequence[PricedLine]) -> Itemised:
    """Add the tax on prices that exclude it, the one-offs, and the line that rounds the total to the yen."""
    exact = untaxed = before_tax = added_tax = 0
    for line in lines:
        exact += line.amount
        if (tax := line.heading.tax) != "included":
            untaxed += line.amount if tax == "none" else 0
            before_tax += line.amount if tax == "excluded" else 0
    rate, per = rules.tax_rate
    if before_tax:
        tax_line = rounded_line(rules.tax_heading, before_tax, before_tax * rate, rules.tax_rounder, per)
        if added_tax := tax_line.amount:
            lines.append(tax_line)
            exact += added_tax
    total = rules.total_rounder.of(exact)
    rounding = total - exact
    for line in one_offs:
        if line.amount:
            lines.append(line)
            total += line.amount
            untaxed += line.amount if line.heading.tax == "none" else 0
    if rounding:
        lines.append(PricedLine(_ROUNDING, None, rounding, rules.total_working))
    # Where tax was added, the prices that include it are taken as they are, without the rounding.
    with_tax = total - untaxed - (before_tax + added_tax + rounding if before_tax else 0)
    return Itemised(lines, total // YEN, added_tax // YEN + with_tax * rate // (per + rate) // YEN)
