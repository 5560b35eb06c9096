"""The terms of a charge, which are all that it has besides its price, and the rule for a unit price on those terms."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from contracts_schema.lines import Role, TaxTreatment, WorkingStep
from worker.exact import half_up_to, plain, yen
from worker.pricing.amounts import CUT_AT_THE_SEN, YEN, Rounder, units
from worker.pricing.calendar import OTHER, Hours, Names, Split
from worker.pricing.conditions import When
from worker.pricing.counting.count import Count, by_the_day
from worker.pricing.counting.leave_out import LeaveOut
from worker.pricing.counting.window import Window
from worker.pricing.fields import Cited, Name, Percent, Text, Yen
from worker.pricing.lines import quantities
from worker.pricing.lines.facts import LineHeading, SegmentFacts
from worker.pricing.lines.limits import Limits, LimitScale
from worker.pricing.lines.line import NO_STEPS, BilledUse, Counter, Rule, Working
from worker.pricing.lines.quantities import MONTHLY, Measure, Per
from worker.pricing.lines.rules import UnitPrice
from worker.pricing.month import VersionFacts
from worker.pricing.own_terms import with_step
from worker.pricing.rounding import Rounding


class ChargeTerms(Cited):
    code: Name
    label: Text
    id: Name | None = None
    """A name of its own, for `of`, where several charges share a code."""
    per: Per
    within: Hours | None = None
    in_bands: Names = ()
    leave_out: LeaveOut | None = None
    first_block: bool = False
    of: Names = ()
    but: Names = ()
    before_tax: bool = False
    window: Window | None = None
    round_quantity: Rounding | None = None
    points: bool = False
    when: When | None = None
    once: bool = False
    prorate: bool = True
    half_when_unused: bool = False
    loss_percent: Annotated[Percent, Field(gt=0, lt=50)] | None = None
    round_price: Rounding | None = None
    round: Rounding | None = None
    cap: Yen | None = None
    floor: Yen | None = None
    limits_per: Literal["kwh", "size", "kw", "day", "discount_kva"] | None = None
    """What `floor` and `cap` are for each of, where they are not for the whole line."""
    within_total: bool = False
    in_prices: bool = False
    """Whether the plan's other prices already include this surcharge."""
    tax: TaxTreatment | None = None

    @cached_property
    def own_split(self) -> Split | None:
        if (hours := self.within or self.leave_out) is None or (self.leave_out and self.leave_out.bands):
            return None
        # With these labels, a split into summer and the rest follows a reading's `summer_kwh`.
        return Split([str(hours), OTHER], [hours, Hours()], goes_by_days=not (hours.hours or hours.days))

    @cached_property
    def window_season(self) -> Split | None:
        """The split whose first part occurs on each day of the charge's seasons, where those narrow its window."""
        if not (self.window and self.window.is_monthly and self.within and self.within.season):
            return None
        if not self.within.days:
            return self.own_split
        season = Hours(season=self.within.season)
        return Split([str(season), OTHER], [season, Hours()], goes_by_days=True)

    @property
    def named_bands(self) -> tuple[str, ...]:
        return self.leave_out.bands if self.leave_out else self.in_bands

    @property
    def hours_key(self) -> str | None:
        """The key by which it counts some hours' kWh and not others', if it has one."""
        return next((key for key in ("within", "in_bands", "leave_out") if getattr(self, key)), None)

    @property
    def role(self) -> Role:
        """What the charge's lines are for. A whole charge works this out from its kind of price."""
        raise NotImplementedError

    def applies_in(self, bill_month: str) -> bool:
        return not self.when or self.when.holds_in(bill_month)

    def is_for(self, discounts: tuple[str, ...], *, is_cancelled: bool) -> bool:
        """Return whether a contract meets those of the charge's conditions that do not depend on its use."""
        return not self.when or self.when.holds_for(discounts, is_cancelled=is_cancelled)

    def guard(self, rule: Rule) -> Rule:
        """Return the rule of the charge's price, confined to the segments that meet the charge's conditions."""
        return self.when.guard(rule, prorates=self.prorate) if self.when else rule

    def heading(
        self,
        version: VersionFacts,
        label: str,
        unit: str | None,
        unit_price: object,
        code: str = "",
        band: str = "",
        tier: int = 0,
    ) -> LineHeading:
        """Return the heading of one of the charge's lines."""
        code = code or self.code
        names = {code, self.id or code, f"{self.code}/{band}" if band else code}
        if tier:
            names.update(self.tier_names(band, tier))
        if self.points:
            names.clear()
        shown = None if unit_price is None else str(unit_price)
        tax = self.tax or version.tax
        return version.heading(code, label, self.role, unit, shown, self.article, tax, frozenset(names))

    def tier_names(self, band: str, tier: int) -> list[str]:
        """Return what `of` may call a tier, which is numbered as on the bill."""
        return [f"{self.code}/{band}#{tier}"] if band else [f"{name}#{tier}" for name in (self.code, self.id) if name]

    def at(
        self,
        version: VersionFacts,
        price: Decimal | Fraction,
        *,
        label: str = "",
        per: Per | None = None,
        measure: Measure | None = None,
        shown: Decimal | None = None,
        code: str = "",
        band: str = "",
        unit: str = "",
        rounder: Rounder | None = None,
    ) -> UnitPrice:
        """Return the charge at this unit price, halved, pro-rated, rounded and limited as the terms say.

        `shown` is the unit price as the line shows it, and `rounder` applies where the terms give no rounding.
        """
        if self.loss_percent:
            price = self.rounded_price(Fraction(price) * 100 / Fraction(100 - self.loss_percent))
            shown = yen(half_up_to(price, 6))
        per, (top, bottom) = per or self.per, self.rounded_price(price).as_integer_ratio()
        shown = yen(Decimal(top) / bottom) if shown is None else shown
        unit = unit or quantities.unit_of(per, version.size_unit)
        return UnitPrice(
            self.heading(version, label or self.label, unit, shown, code, band),
            measure or self.measure(version, per),
            Fraction(top * YEN, bottom).as_integer_ratio(),
            None if shown.as_integer_ratio() == (top, bottom) else units(shown),
            self.half_when_unused and per != "kwh",
            self.prorate and per in MONTHLY,
            self.rounder or rounder,
            self.limits,
        )

    def rounded_price(self, price: Decimal | Fraction) -> Decimal | Fraction:
        top, bottom = price.as_integer_ratio()
        return Fraction(self.round_price.of(top * YEN, bottom), YEN) if self.round_price else price

    @cached_property
    def rounder(self) -> Rounder | None:
        return self.round.rounder if self.round else None

    @cached_property
    def limits(self) -> Limits | None:
        if self.floor is None and self.cap is None and not self.within_total:
            return None
        per, scale = self.limits_per, None
        if per:
            scale = LimitScale(
                None if per == self.per == "kwh" else self._plain_quantity(per), self.rounder or CUT_AT_THE_SEN
            )
        prorates = self.prorate and (per is None or per in MONTHLY)
        is_promised = self.once and self.per == "contract" and bool(self.when and (self.when.age or self.when.discount))
        return Limits(self.floor, self.cap, scale, prorates, self.within_total, is_promised)

    def measure(self, version: VersionFacts, per: Per) -> Measure:
        """Return the way to find the quantity that the price is for."""
        count = self._count(version) if per == self.per else None
        return count.measure if count else self._whole_quantity(version, per)

    def explained(self, rule: Rule, version: VersionFacts) -> Rule:
        """Return the rule of the charge's price, with the steps that say how its quantity was counted."""
        if self.loss_percent:
            rule = with_step(rule, WorkingStep("loss", percent=plain(self.loss_percent)))
        if count := self._count(version):
            return count.explaining(rule)
        return by_the_day(rule) if self.per == "size_day" else rule

    def counter(self, version: VersionFacts) -> Counter | None:
        """Return the way to count a segment's kWh, where the charge leaves some out, or comes once for some hours."""
        if not (self.leave_out or (self.once and self.hours_key)):
            return None
        inside, leave_out = self._kwh_in_its_hours(version), self.leave_out

        def count(segment: SegmentFacts, use: BilledUse) -> tuple[int, Working]:
            kwh = inside(segment, use, [])[1]
            return leave_out.count(use.kwh, kwh, segment) if leave_out else (kwh, NO_STEPS)

        return count

    def _count(self, version: VersionFacts) -> Count | None:
        counter = self.counter(version)
        if not (counter or self.window or self.before_tax or self.round_quantity):
            return None
        return Count(
            self._whole_quantity(version, self.per),
            self.window,
            prorates=bool(self.window and self.window.prorates(self.prorate)),
            season=self.window_season,
            counter=counter,
            lines=(frozenset(self.of), frozenset(self.but)) if self.per == "lines" else None,
            tax_percent=version.tax_percent if self.before_tax else None,
            rounder=self.round_quantity.rounder if self.round_quantity else None,
        )

    def _whole_quantity(self, version: VersionFacts, per: Per) -> Measure:
        if per == "size_day":
            return quantities.size_days
        if per == "lines":
            return quantities.earlier_lines(frozenset(self.of), frozenset(self.but))
        if per == "kw" and version.counts_as_kw:
            return quantities.stated_kw(version.counts_as_kw)
        if per != "kwh":
            return self._plain_quantity(per)
        if self.first_block:
            return quantities.kwh_with_block(self.role)
        if self.once and self.role == "surcharge":
            return quantities.kwh_over_segments(self.role)
        return self._kwh_in_its_hours(version)

    def _kwh_in_its_hours(self, version: VersionFacts) -> Measure:
        if self.own_split:
            return quantities.kwh_within(self.own_split, [0])
        if (named := self.named_bands) and (bands := version.bands):
            return quantities.kwh_within(bands, [at for at, label in enumerate(bands.labels) if label in named])
        return quantities.kwh

    def _plain_quantity(self, per: Per) -> Measure:
        if per == "discount_kva":
            return quantities.discount_kva((self.when and self.when.discount) or "")
        by_name = {"kwh": quantities.kwh, "contract": quantities.contract, "day": quantities.days}
        return by_name.get(per, quantities.size)

    def each(self, size_unit: str) -> str:
        """Say in words what the price is for."""
        if self.per == "lines":
            return f"of {', '.join(self.of)}" + f" but {', '.join(self.but)}" * bool(self.but)
        unit = quantities.unit_of(self.per, size_unit).replace("10A", "10 A")
        place = f" in {self.within or ', '.join(self.in_bands)}" * bool(self.within or self.in_bands)
        return "a contract" if self.per == "contract" else f"each {unit}{place}"

    def treatment(self, share: str | None = None) -> Iterator[str]:
        """Say in words how the amount may differ from the quantity times the price. `share` pro-rates the limits."""
        if self.before_tax:
            yield "before tax"
        if self.leave_out:
            yield from self.leave_out.words()
        if self.window:
            yield f"only the {'yen' if self.per == 'lines' else 'kWh'} {self.window}"
        if self.round_quantity:
            yield f"the sum {self.round_quantity}"
        if self.loss_percent:
            yield f"divided by (1 − {self.loss_percent}% loss)"
        if self.in_prices:
            yield "already in the other prices"
        if self.points:
            yield "in points"
        if self.round:
            yield str(self.round).replace("the yen", "a whole point") if self.points else str(self.round)
        each = f" for each {quantities.unit_of(self.limits_per, 'unit of size')}" if self.limits_per else ""
        for words, bound in (("at least", self.floor), ("at most", self.cap)):
            if bound is not None:
                yield f"{words} {bound:,f}{each}{f' × {share}' * bool(share)}"
