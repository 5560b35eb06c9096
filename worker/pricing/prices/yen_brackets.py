"""Brackets on the bill's own yen: the sum of earlier lines chooses a percent of that whole sum, or a flat amount."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from contracts_schema.lines import WorkingStep
from worker.exact import plain
from worker.pricing.amounts import CUT_AT_THE_SEN, YEN, in_yen
from worker.pricing.counting.count import explain
from worker.pricing.fields import CatalogTable, SignedYen, Whole
from worker.pricing.lines.facts import Ratio, SegmentFacts, share_text
from worker.pricing.lines.line import BilledUse, PricedLine, Rule
from worker.pricing.month import VersionFacts
from worker.pricing.prices import FixedPrice


class YenBracket(CatalogTable):
    """A `percent` or `flat` yen, for a sum `under` so many yen (未満) or `up_to` and including them (以下)."""

    under: Whole | None = None
    up_to: Whole | None = None
    percent: Annotated[Decimal, Field(ge=-100, le=100, decimal_places=4)] | None = None
    flat: SignedYen | None = None

    @property
    def end(self) -> int | None:
        return self.up_to if self.under is None else self.under

    @property
    def figure(self) -> Decimal:
        return self.percent or self.flat or Decimal(0)

    def holds(self, amount: int, share: Ratio | None) -> bool:
        """Return whether the amount is not beyond the bracket's end, which is pro-rated and not rounded."""
        if (end := self.end) is None:
            return True
        days, full_days = share or (1, 1)
        beyond = amount * full_days - end * YEN * days
        return beyond < 0 or (beyond == 0 and self.under is None)

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.percent is None) == (self.flat is None):
            raise ValueError("needs percent or flat; give exactly one, which may be 0")
        if self.under is not None and self.up_to is not None:
            raise ValueError("has under and up_to; give only one")
        return self


class YenBrackets(FixedPrice):
    """Only the first bracket that the sum of the lines in `of` is in applies. A percent is cut at the sen."""

    key, shape = "yen_brackets", Annotated[tuple[YenBracket, ...], Field(min_length=2)]
    pers, ignores = ("lines",), frozenset({"round_price", "half_when_unused"})
    value: tuple[YenBracket, ...]

    @property
    def figures(self) -> Sequence[Decimal]:
        return [bracket.figure for bracket in self.value]

    @property
    def can_prorate(self) -> bool:
        return True

    def rule(self, version: VersionFacts) -> Rule:
        terms, measure, brackets = self.terms, self.terms.measure(version, "lines"), []
        for bracket, bounds in self._with_bounds():
            if bracket.percent is None:
                price = terms.at(version, bracket.figure, per="contract")
            else:
                rate = bracket.figure / 100
                price = terms.at(version, rate, shown=plain(rate), rounder=CUT_AT_THE_SEN)
            brackets.append((bracket, bounds, price))

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            amount, first = measure(segment, use, lines)[1], len(lines)
            share = segment.share if terms.prorate else None
            _, bounds, price = next(row for row in brackets if row[0].holds(amount, share))
            price.add_line(segment, use, lines)
            step = WorkingStep(
                "bracket",
                share=share_text(share) if share else None,
                quantity=in_yen(amount),
                at_least=bounds.get("at least"),
                over=bounds.get("over"),
                under=bounds.get("under"),
                up_to=bounds.get("up to"),
            )
            explain(lines[first:], (step,))

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        for bracket, bounds in self._with_bounds():
            where = " and ".join(f"{side} {bound:,}" for side, bound in bounds.items())
            figure = f"{bracket.figure:,f}{'%' * (bracket.flat is None)}"
            yield f"the sum {self.terms.each(size_unit)}, if {where}", figure

    def faults(self) -> Iterator[str]:
        ends = [bracket.end for bracket in self.value]
        if None in ends[:-1] or ends[-1] is not None:
            yield "yen_brackets must cover every sum; give under or up_to on each but the last"
        elif any(later <= earlier for earlier, later in pairwise(end for end in ends if end is not None)):
            yield "yen_brackets are out of order; list them smallest first"
        for number, bracket in enumerate(self.value, 1):
            if self.terms.within_total and (figure := bracket.figure) > 0:
                yield f"is a discount with {figure} in bracket {number}, which would add to the bill; write -{figure}"
            if self.terms.points and bracket.figure < 0:
                yield f"gives {bracket.figure} points in bracket {number}; write it positive"

    def _with_bounds(self) -> Iterator[tuple[YenBracket, dict[str, Decimal]]]:
        start: dict[str, Decimal] = {}
        for bracket in self.value:
            end = Decimal(bracket.end or 0)
            own, following = ("up to", "over") if bracket.under is None else ("under", "at least")
            yield bracket, start if bracket.end is None else start | {own: end}
            start = {following: end}
