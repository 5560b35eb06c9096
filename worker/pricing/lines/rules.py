"""The arithmetic that the kinds of price are built from: a unit price, tiers and conditions.

Whatever changes an amount here also adds the step that says so to the line's working.
"""
# mypyc: compile

from collections.abc import Callable
from fractions import Fraction
from typing import Final

from contracts_schema.lines import WorkingStep
from worker.pricing.amounts import CUT_AT_THE_SEN, YEN, Rounder
from worker.pricing.lines.facts import BilledSize, LineHeading, Ratio, SegmentFacts, share_text
from worker.pricing.lines.limits import Limits
from worker.pricing.lines.line import NO_STEPS, BilledUse, PricedLine, Rule, Working
from worker.pricing.lines.quantities import Measure

_HALVED: Final[Working] = (WorkingStep("halve"),)


class UnitPrice:
    """Makes one line: a quantity at a price, then halved, pro-rated, rounded and limited.

    `price` is an amount, as a ratio. `shown` is the amount that the line shows instead, where the price does not end.
    """

    def __init__(
        self,
        heading: LineHeading,
        measure: Measure,
        price: Ratio,
        shown: int | None,
        halves: bool,
        prorates: bool,
        rounder: Rounder | None,
        limits: Limits | None,
    ) -> None:
        self._heading, self._measure, self._price, self._shown = heading, measure, price, shown
        self._halves, self._prorates, self._rounder, self._limits = halves, prorates, rounder, limits

    def labelled(self, label: str) -> "UnitPrice":
        """Return the same price under another label."""
        heading = self._heading.labelled(label)
        return UnitPrice(
            heading, self._measure, self._price, self._shown, self._halves, self._prorates, self._rounder, self._limits
        )

    def add_line(self, segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        """Add the line, unless it comes to nothing. A figure that is pro-rated or does not end is cut at the sen."""
        quantity, top, bottom = self._measure(segment, use, lines)
        price_top, price_bottom = self._price
        top, bottom = price_top if top == 1 else top * price_top, bottom * price_bottom
        rounder, working = self._rounder, NO_STEPS
        if self._halves and use.is_unused:
            bottom, working = 2 * bottom, _HALVED
        if self._prorates and (share := segment.share):
            top, bottom, rounder = top * share[0], bottom * share[1], rounder or CUT_AT_THE_SEN
            working += (WorkingStep("prorate", share=share_text(share)),)
        if rounder is None and bottom != 1 and top % bottom:
            rounder = CUT_AT_THE_SEN
        amount = _rounded(top, bottom, rounder)
        if self._shown is not None:
            # The exact price is a long fraction, so the working gives it only where the shown one leads elsewhere.
            shown_top, shown_bottom = top // price_top * self._shown, bottom // price_bottom
            if _rounded(shown_top, shown_bottom, rounder) == amount:
                top, bottom = shown_top, shown_bottom
            else:
                working = (WorkingStep("exact_price", price=str(Fraction(price_top, price_bottom * YEN))), *working)
        if rounder is not None and not _is_exactly(amount, top, bottom):
            working += rounder.working
        line = PricedLine(self._heading, quantity, amount, working)
        if self._limits is not None:
            self._limits.apply(line, segment, use, lines, price_top < 0)
        if line.amount:
            lines.append(line)


def by_amperes(prices: dict[int, UnitPrice]) -> Rule:
    """Return the rule that charges the price for the contract's amperes."""

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        prices[0 if segment.size is None else int(segment.size.amount)].add_line(segment, use, lines)

    return add


def _rounded(top: int, bottom: int, rounder: Rounder | None) -> int:
    if rounder is not None:
        return rounder.of(top, bottom)
    return top if bottom == 1 else top // bottom


def _is_exactly(amount: int, top: int, bottom: int) -> bool:
    return top == (amount if bottom == 1 else amount * bottom)


def rounded_line(
    heading: LineHeading, quantity: int | str, top: int, rounder: Rounder | None, bottom: int = 1
) -> PricedLine:
    """Return the line for the amount `top / bottom` after any rounding."""
    if rounder is None:
        return PricedLine(heading, quantity, top if bottom == 1 else top // bottom)
    amount = rounder.of(top, bottom)
    return PricedLine(heading, quantity, amount, NO_STEPS if _is_exactly(amount, top, bottom) else rounder.working)


class FlatBlock:
    """One price for the first so many kWh together (最低料金). Its label may name its pro-rated width."""

    def __init__(self, price: UnitPrice, kwh: int, label_for: Callable[[int], str]) -> None:
        self.kwh = kwh
        self._price = price.labelled(label_for(kwh))
        self._label_for = label_for

    def at_width(self, kwh: int) -> UnitPrice:
        return self._price if kwh == self.kwh else self._price.labelled(self._label_for(kwh))


class PricedTier:
    """So many kWh at one price. The last tier has no width."""

    def __init__(self, width: int | None, heading: LineHeading, price: int) -> None:
        self.width = width
        self.heading = heading
        self.price = price


def width_of(kwh: int, top: int, bottom: int) -> int:
    """Scale a tier's width, half up to a whole kWh. Pro-rating scales the widths of tiers, and not their bounds."""
    return (2 * kwh * top + bottom) // (2 * bottom)


class TierLadder:
    """Makes a line for each tier that the kWh reach. A flat first block is due whatever the use."""

    def __init__(
        self, block: FlatBlock | None, tiers: list[PricedTier], per_kw: bool, prorates: bool, rounder: Rounder | None
    ) -> None:
        self._block, self._tiers, self._per_kw, self._prorates, self._rounder = block, tiers, per_kw, prorates, rounder

    def add_lines(
        self, segment: SegmentFacts, use: BilledUse, lines: list[PricedLine], kwh: int, share: Ratio | None
    ) -> None:
        """Add the lines for so many kWh. `share` is the part of a month that the tiers' widths are for."""
        top, bottom = share if share and self._prorates else (1, 1)
        if self._per_kw and (size := segment.size):
            top, bottom = top * size.kw_ratio[0], bottom * size.kw_ratio[1]
        if self._block is not None:
            flat = width_of(self._block.kwh, top, bottom)
            self._block.at_width(flat).add_line(segment, use, lines)
            kwh -= flat
        for tier in self._tiers:
            if kwh <= 0:
                return
            own = kwh if tier.width is None else min(kwh, width_of(tier.width, top, bottom))
            line = rounded_line(tier.heading, own, own * tier.price, self._rounder)
            if line.amount:
                lines.append(line)
            kwh -= own

    def rule(self, measure: Measure) -> Rule:
        """Return the rule that takes the measured kWh through the tiers."""

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            self.add_lines(segment, use, lines, measure(segment, use, lines)[1], segment.share)

        return add


def guarded(
    rule: Rule, discount: str | None, is_fee: bool, kwh_over: int | None, kwh_per_kw: Ratio | None, prorates: bool
) -> Rule:
    """Return a rule that applies only where each condition that is given holds."""

    def guard(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        if (discount and discount not in segment.discounts) or (is_fee and not segment.is_cancelled):
            return
        share = segment.share if prorates else None
        if kwh_over is not None and use.kwh * (share[1] if share else 1) <= kwh_over * (share[0] if share else 1):
            return
        if kwh_per_kw is None or is_within(segment.size, share, use.kwh, kwh_per_kw):
            rule(segment, use, lines)

    return guard


def is_within(size: BilledSize | None, share: Ratio | None, kwh: int, kwh_per_kw: Ratio) -> bool:
    """Return whether the use is at or under a monthly limit for each kW. The limit is pro-rated, and not rounded."""
    days, full_days = share or (1, 1)
    top, bottom = size.kw_ratio if size else (0, 1)
    return kwh * full_days * bottom * kwh_per_kw[1] <= kwh_per_kw[0] * top * days
