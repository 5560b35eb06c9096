"""The floor and the cap of a line, and the limit of a credit to the bill that it is on."""
# mypyc: compile

from decimal import Decimal

from contracts_schema.lines import WorkingStep
from worker.exact import plain
from worker.pricing.amounts import CUT_AT_THE_SEN, Rounder, in_yen, units
from worker.pricing.lines.facts import Ratio, SegmentFacts, share_text
from worker.pricing.lines.line import BilledUse, PricedLine
from worker.pricing.lines.quantities import Measure


class LimitScale:
    """What a floor and a cap are for each of. With no `measure`, that is the line's own quantity."""

    def __init__(self, measure: Measure | None, rounder: Rounder) -> None:
        self.measure = measure
        self.rounder = rounder


class Limits:
    """A floor and a cap on a line's magnitude. `within_total` keeps a credit to the lines that are taxed alike.

    With `is_promised`, the part of a credit that the bill is too small for is reported.
    """

    def __init__(
        self,
        floor: Decimal | None,
        cap: Decimal | None,
        scale: LimitScale | None,
        prorates: bool,
        within_total: bool,
        is_promised: bool,
    ) -> None:
        self._floor = None if floor is None else units(floor)
        self._cap = None if cap is None else units(cap)
        self._scale = scale
        self._prorates = prorates
        self._within_total = within_total
        self._is_promised = is_promised

    def apply(
        self, line: PricedLine, segment: SegmentFacts, use: BilledUse, above: list[PricedLine], is_credit: bool
    ) -> None:
        """Bring the line within the limits."""
        sign, share = -1 if is_credit else 1, segment.share if self._prorates else None
        count: Decimal | None = None
        if (scale := self._scale) is not None:
            measure = scale.measure
            count = Decimal((line.quantity if measure is None else measure(segment, use, above)[0]) or 0)
        if self._floor is not None and abs(line.amount) < _for_the_days(self._scaled(self._floor, count), share):
            self._limit(line, "at_least", self._floor, count, sign, share)
        if self._cap is not None and abs(line.amount) > _for_the_days(self._scaled(self._cap, count), share):
            self._limit(line, "at_most", self._cap, count, sign, share)
        if is_credit and self._within_total:
            total = max(sum([other.amount for other in above if other.heading.tax == line.heading.tax]), 0)
            if (unused := abs(line.amount) - total) > 0:
                self._limit(line, "within_total", total, None, sign, None)
                if self._is_promised:
                    use.unused_credits += ((line.heading.label, unused),)

    def _scaled(self, each: int, count: Decimal | None) -> int:
        if count is None or self._scale is None:
            return each
        top, bottom = count.as_integer_ratio()
        return self._scale.rounder.of(each * top, bottom)

    def _limit(
        self, line: PricedLine, op: str, each: int, count: Decimal | None, sign: int, share: Ratio | None
    ) -> None:
        bound, price = sign * self._scaled(each, count), None if count is None else f"{plain(in_yen(each)):f}"
        line.amount, days = _for_the_days(bound, share), share_text(share) if share else None
        line.working += (WorkingStep(op, yen=plain(in_yen(bound)), share=days, price=price, quantity=count),)


def _for_the_days(bound: int, share: Ratio | None) -> int:
    return CUT_AT_THE_SEN.of(bound * share[0], share[1]) if share else bound
