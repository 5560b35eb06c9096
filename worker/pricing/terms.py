"""All that a charge has besides its price, and making a line from a unit price by those terms."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

from worker.exact import yen
from worker.pricing import quantities
from worker.pricing.amounts import YEN, Rounder, units
from worker.pricing.bill import Head, Month, Step, Tax
from worker.pricing.calendar import OTHER, Hours, Names, Split
from worker.pricing.conditions import When
from worker.pricing.fields import Cited, Name, Text, Yen
from worker.pricing.quantities import MONTHLY, Measure, Per
from worker.pricing.rounding import Rounding
from worker.pricing.steps import Limits, line

_head = lru_cache(maxsize=16_384)(Head)
"""Equal heads are one object in every month, so that they share their encoded lines."""


class Terms(Cited):
    code: Name
    label: Text
    id: Name | None = None
    """A name of its own, for `of`, where several charges share a code."""
    per: Per
    within: Hours | None = None
    in_bands: Names = ()
    first_block: bool = False
    of: Names = ()
    but: Names = ()
    when: When | None = None
    once: bool = False
    prorate: bool = True
    half_when_unused: bool = False
    round_price: Rounding | None = None
    round: Rounding | None = None
    cap: Yen | None = None
    floor: Yen | None = None
    within_total: bool = False
    tax: Tax | None = None

    @cached_property
    def own_split(self) -> Split | None:
        if (hours := self.within) is None:
            return None
        # So labelled, summer and the rest follow a reading's `summer_kwh`.
        return Split([str(hours), OTHER], [hours, Hours()], goes_by_days=not (hours.hours or hours.days))

    def head(
        self, month: Month, label: str, unit: str | None, unit_price: object, code: str = "", band: str = ""
    ) -> Head:
        code = code or self.code
        names = {code, self.id or code, f"{self.code}/{band}" if band else code}
        shown = None if unit_price is None else str(unit_price)
        return _head(code, label, unit, shown, self.article, self.tax or month.tax, frozenset(names))

    def at(
        self,
        month: Month,
        price: Decimal | Fraction,
        *,
        label: str = "",
        per: Per | None = None,
        measure: Measure | None = None,
        shown: Decimal | None = None,
        code: str = "",
        band: str = "",
        rounder: Rounder | None = None,
    ) -> Step:
        """One line: the quantity at this price, halved, pro-rated, rounded and limited as the terms say."""
        per, (numerator, denominator) = per or self.per, self.rounded_price(price).as_integer_ratio()
        shown = yen(Decimal(numerator) / denominator) if shown is None else shown
        head = self.head(month, label or self.label, quantities.unit_of(per, month.size_unit), shown, code, band)
        halves, prorates = self.half_when_unused and per != "kwh", self.prorate and per in MONTHLY
        exact = Fraction(numerator * YEN, denominator).as_integer_ratio()
        return line(
            head, measure or self.measure(month, per), exact, halves, prorates, self.rounder or rounder, self.limits
        )

    def rounded_price(self, price: Decimal | Fraction) -> Decimal | Fraction:
        top, bottom = price.as_integer_ratio()
        return Fraction(self.round_price.of(top * YEN, bottom), YEN) if self.round_price else price

    @cached_property
    def rounder(self) -> Rounder | None:
        return self.round.rounder if self.round else None

    @cached_property
    def limits(self) -> Limits | None:
        floor, cap = (None if bound is None else units(bound) for bound in (self.floor, self.cap))
        is_limited = floor is not None or cap is not None or self.within_total
        return Limits(floor, cap, self.prorate, self.within_total) if is_limited else None

    def measure(self, month: Month, per: Per) -> Measure:
        if per == "lines":
            return quantities.lines(frozenset(self.of), frozenset(self.but))
        if per == "discount_kva":
            return quantities.discount_kva((self.when and self.when.discount) or "")
        if per != "kwh":
            return {"contract": quantities.contract, "day": quantities.days}.get(per, quantities.size)
        if self.own_split:
            return quantities.kwh_within(self.own_split, [0])
        if self.in_bands and (bands := month.bands):
            return quantities.kwh_within(bands, [at for at, label in enumerate(bands.labels) if label in self.in_bands])
        if self.first_block:
            return quantities.kwh_with_block(self.code)
        return quantities.kwh_over_segments(self.code) if self.code == "surcharge" and self.once else quantities.kwh

    def each(self, size_unit: str) -> str:
        """What its price is for, in words."""
        if self.per == "lines":
            return f"of {', '.join(self.of)}" + f" but {', '.join(self.but)}" * bool(self.but)
        unit = quantities.unit_of(self.per, size_unit).replace("10A", "10 A")
        place = f" in {self.within or ', '.join(self.in_bands)}" * bool(self.within or self.in_bands)
        return "a contract" if self.per == "contract" else f"each {unit}{place}"

    def treatment(self, share: str | None = None) -> Iterator[str]:
        """How its amount may differ from its quantity times its price, in words. `share` pro-rates the limits."""
        if self.round:
            yield str(self.round)
        for words, bound in (("at least", self.floor), ("at most", self.cap)):
            if bound is not None:
                yield f"{words} {bound:,f}{f' × {share}' * bool(share)}"
