"""All that a charge has besides its price, and making a line from a unit price by those terms."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

from worker.exact import yen
from worker.parts import quantities
from worker.parts.amounts import CUT_AT_THE_SEN, YEN, Rounding, units
from worker.parts.bill import Frame, Head, Month, Row, Step, Tax, Use
from worker.parts.calendar import OTHER, Hours, Names, Split
from worker.parts.conditions import When
from worker.parts.fields import Cited, Name, Text, Yen
from worker.parts.quantities import MONTHLY, Measure, Per

_head = lru_cache(maxsize=16_384)(Head)
"""Equal heads are one object in every month, so that lines are compared at a glance."""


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
        rounding: Rounding | None = None,
    ) -> Step:
        """One line: the quantity at this price, halved, pro-rated, rounded and limited as the terms say."""
        per, (numerator, denominator) = per or self.per, self.rounded_price(price).as_integer_ratio()
        shown = yen(Decimal(numerator) / denominator) if shown is None else shown
        head = self.head(month, label or self.label, quantities.unit_of(per, month.size_unit), shown, code, band)
        quantity, numerator = measure or self.measure(month, per), numerator * YEN
        halves, prorates = self.half_when_unused and per != "kwh", self.prorate and per in MONTHLY
        own_rounding, is_limited = self.round or rounding, self.is_limited

        def step(frame: Frame, use: Use, rows: list[Row]) -> None:
            count, top, bottom = quantity(frame, use, rows)
            top, bottom, rounding = top * numerator, bottom * denominator, own_rounding
            factors: tuple[str, ...] = ()
            if halves and use.is_unused:
                bottom, factors = 2 * bottom, ("1/2",)
            if prorates and frame.share:
                top, bottom, rounding = top * frame.share[0], bottom * frame.share[1], rounding or CUT_AT_THE_SEN
                factors += frame.factor
            if rounding is None and not top % bottom:
                amount = top // bottom
            else:
                amount = (rounding or CUT_AT_THE_SEN).of(top, bottom)
            if is_limited:
                amount = self.limited(amount, frame, rows, is_credit=numerator < 0)
            if amount:
                rows.append((head, count, factors, amount))

        return step

    def rounded_price(self, price: Decimal | Fraction) -> Decimal | Fraction:
        top, bottom = price.as_integer_ratio()
        return Fraction(self.round_price.of(top * YEN, bottom), YEN) if self.round_price else price

    @property
    def is_limited(self) -> bool:
        return self.cap is not None or self.floor is not None or self.within_total

    def limited(self, amount: int, frame: Frame, rows: list[Row], *, is_credit: bool) -> int:
        """`cap` and `floor` bound the magnitude for a month. `within_total` keeps a credit to the lines above."""
        magnitude, share = abs(amount), frame.share if self.prorate else None
        for bound, choose in ((self.floor, max), (self.cap, min)):
            if bound is not None:
                limit = CUT_AT_THE_SEN.of(units(bound) * share[0], share[1]) if share else units(bound)
                magnitude = choose(magnitude, limit)
        if is_credit and self.within_total:
            magnitude = min(magnitude, max(sum([row[3] for row in rows]), 0))
        return -magnitude if is_credit else magnitude

    def measure(self, month: Month, per: Per) -> Measure:
        if per == "lines":
            return quantities.lines(self.of, self.but)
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
