"""A bill's lines, its total and its tax: each segment's charges in catalog order, then those that come once."""
# mypyc: compile

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Final

from mypy_extensions import mypyc_attr

from contracts_schema.lines import WorkingStep
from worker.pricing.amounts import YEN, Rounder
from worker.pricing.lines.facts import LineHeading, Ratio, SegmentFacts
from worker.pricing.lines.line import BilledUse, Counter, PricedLine, Rule, Working
from worker.pricing.lines.rules import rounded_line
from worker.rating.one_offs import surcharge_reduction
from worker.rating.purchase import as_payment

_ROUNDING: Final = LineHeading("rounding", "端数処理", "rounding")
Admits = Callable[[tuple[str, ...]], bool]
"""Says whether a charge is for a contract that lists these discounts."""


class OnceRule:
    """The rule of a charge that comes once a bill."""

    def __init__(
        self, rule: Rule, is_discount: bool, is_surcharge: bool, admits: Admits | None, whole_sum: str | None
    ) -> None:
        self.rule = rule
        self.is_discount = is_discount
        self.is_surcharge = is_surcharge
        self.admits = admits
        self.whole_sum = whole_sum
        """Its name, if it is a month's whole sum however few the days. Two plans then give it only once."""


class PlanShare:
    """One plan's part of a period that has several: the places of its segments, and the facts of those together."""

    def __init__(self, places: list[int], facts: SegmentFacts) -> None:
        self.places = places
        self.facts = facts


class BillRules:
    """A version's rules for one bill month, and the way that its tax and its total are rounded."""

    def __init__(
        self,
        each_segment: list[Rule],
        once: list[OnceRule],
        block_roles: frozenset[str],
        tax_rate: Decimal,
        tax_rounder: Rounder,
        total_rounder: Rounder,
    ) -> None:
        self.each_segment = each_segment
        self.once = once
        self.block_roles = block_roles
        """The roles of the charges for which a flat first tier counts in full."""
        self.tax_rate: Ratio = tax_rate.as_integer_ratio()
        self.tax_heading = LineHeading("tax", "消費税等相当額", "tax", "yen", str(tax_rate))
        self.tax_rounder = tax_rounder
        self.credit_tax_rounder = Rounder("down", tax_rounder.multiple) if tax_rounder.way == "floor" else tax_rounder
        """The tax on a credit is cut toward zero, so that it mirrors the tax on the same sum when charged."""
        self.total_rounder = total_rounder
        self.total_working: Working = (WorkingStep("round_total", total_rounder.way, total_rounder.to),)
        self.is_purchase = False
        self.gives_points = False
        self.surcharge_counter: Counter | None = None
        """Counts a segment's kWh for a surcharge that comes once a bill and is not on the billed kWh."""


SegmentInputs = tuple[BillRules, SegmentFacts, BilledUse]


@mypyc_attr(acyclic=True)
class Itemised:
    """A bill's lines, and in yen its total, its tax and the part of the total that bears no tax."""

    def __init__(self, lines: list[PricedLine], total: int, tax_included: int, untaxed: int = 0) -> None:
        self.lines = lines
        self.total = total
        self.tax_included = tax_included
        self.untaxed = untaxed
        self.points: list[PricedLine] | None = None
        """The lines of any points, which are not among the others."""
        self.unused_credits: tuple[tuple[str, int], ...] = ()


def itemise(
    segments: list[SegmentInputs],
    whole_period: SegmentFacts,
    reduction_percent: Decimal | None,
    one_offs: Sequence[PricedLine],
    plans: list[PlanShare] | None = None,
) -> Itemised:
    """Run the rules. Those of the last segment give the charges that come once, the tax and the total's rounding.

    Where the plan changes, `plans` has each one's share, and each gives its own discounts on its own segments.
    """
    rules, _, use = segments[-1]
    if len(segments) == 1:
        lines, surcharged_use = _lines_of(segments[0]), use
    else:
        lines, use = _numbered_lines(segments), _use_of_all(segments)
        # A segment that has its own line of surcharge is left out of the surcharge that comes once.
        sharing = [segment for segment in segments if _surcharges(segment[0])]
        surcharged_use = _use_of_all(sharing) if 0 < len(sharing) < len(segments) else use
        if sharing and not _surcharges(rules):
            for rule in _surcharges(sharing[-1][0]):
                rule(whole_period, surcharged_use, lines)
    if plans:
        _add_earlier_discounts(plans, segments, use, lines)
    for once in rules.once:
        if plans and once.is_discount:
            lines += _discount_lines(once, plans[-1], segments, use, lines)
        else:
            once.rule(whole_period, surcharged_use if once.is_surcharge else use, lines)
    if len(segments) > 1:
        _explain_surcharge(segments, lines)
    points = _take_points(lines) if rules.gives_points or plans else None
    if reduction_percent:
        lines = _with_reductions(lines, reduction_percent)
    if rules.is_purchase:
        lines = as_payment(_totalled(lines, rules, ()).lines, one_offs)
        total = sum([line.amount for line in lines]) // YEN
        bill = Itemised(lines, total, 0, total)
    else:
        bill = _totalled(lines, rules, one_offs)
    bill.points, bill.unused_credits = points, use.unused_credits
    return bill


def _surcharges(rules: BillRules) -> list[Rule]:
    """Return the rules of the surcharge that comes once a bill, or none if it comes in each segment."""
    return [once.rule for once in rules.once if once.is_surcharge]


def _take_points(lines: list[PricedLine]) -> list[PricedLine]:
    """Take the lines of points out from among those of money, and return the ones that give any."""
    points = [line for line in lines if line.heading.role == "points" and line.amount > 0]
    lines[:] = [line for line in lines if line.heading.role != "points"]
    return points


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


def _add_earlier_discounts(
    plans: list[PlanShare], segments: list[SegmentInputs], whole: BilledUse, lines: list[PricedLine]
) -> None:
    """Add the discounts of each plan but the last. They take the number of that plan's last segment."""
    for at, plan in enumerate(plans[:-1]):
        given_later = {
            once.whole_sum
            for later in plans[at + 1 :]
            for once in segments[later.places[-1]][0].once
            if once.whole_sum and (once.admits is None or once.admits(later.facts.discounts))
        }
        for once in segments[plan.places[-1]][0].once:
            if once.is_discount and once.whole_sum not in given_later:
                for line in _discount_lines(once, plan, segments, whole, lines):
                    line.segment = plan.places[-1] + 1
                    lines.append(line)


def _discount_lines(
    once: OnceRule, plan: PlanShare, segments: list[SegmentInputs], whole: BilledUse, lines: list[PricedLine]
) -> list[PricedLine]:
    """Return the lines of a discount that sees no other plan's lines, days or kWh."""
    own = [line for line in lines if line.segment is None or line.segment - 1 in plan.places]
    count, use = len(own), _use_of_all([segments[at] for at in plan.places])
    once.rule(plan.facts, use, own)
    whole.unused_credits += use.unused_credits
    return own[count:]


def _use_of_all(segments: list[SegmentInputs]) -> BilledUse:
    kwh = sum([use.kwh for _, _, use in segments])
    kwh_by_role: dict[str, int] = {}
    for rules, facts, use in segments:
        for role in rules.block_roles:
            kwh_by_role[role] = kwh_by_role.get(role, kwh) + max(facts.block_kwh - use.kwh, 0)
        if (counter := rules.surcharge_counter) is not None:
            kwh_by_role["surcharge"] = kwh_by_role.get("surcharge", kwh) + counter(facts, use)[0] - use.kwh
    whole = BilledUse(kwh, segments[0][2].is_unused, {}, {})
    whole.kwh_by_role = kwh_by_role
    return whole


def _explain_surcharge(segments: list[SegmentInputs], lines: list[PricedLine]) -> None:
    """Put on the whole period's surcharge the steps by which each segment's kWh were counted for it."""
    for rules, facts, use in segments[::-1]:
        if (counter := rules.surcharge_counter) is not None:
            for line in lines:
                if line.segment is None and line.heading.role == "surcharge":
                    line.working = counter(facts, use)[1] + line.working


def _with_reductions(lines: list[PricedLine], percent: Decimal) -> list[PricedLine]:
    """Return the lines with the reduction (賦課金減免) after each line of surcharge."""
    result = []
    for line in lines:
        result.append(line)
        if line.heading.role == "surcharge" and (reduction := surcharge_reduction(line, percent)).amount:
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
        rounder = rules.tax_rounder if before_tax > 0 else rules.credit_tax_rounder
        tax_line = rounded_line(rules.tax_heading, before_tax, before_tax * rate, rounder, per)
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
    if total < untaxed and with_tax < 0:  # The tax in a negative total is cut toward zero.
        included = -(-with_tax * rate // (per + rate) // YEN)
    else:
        included = with_tax * rate // (per + rate) // YEN
    untaxed_yen = untaxed // YEN if untaxed >= 0 else -(-untaxed // YEN)
    return Itemised(lines, total // YEN, added_tax // YEN + included, untaxed_yen)
