"""Charges that act on earlier lines: the power factor, a minimum, and rounding a subtotal."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Self

from pydantic import Field, field_validator, model_validator

from contracts_schema.inputs import EquipmentKind
from contracts_schema.lines import Role, WorkingStep
from worker.exact import plain
from worker.pricing.amounts import in_yen
from worker.pricing.calendar import Names
from worker.pricing.fields import CatalogTable, Percent, Yen
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import BilledUse, PricedLine, Rule, sum_of
from worker.pricing.month import VersionFacts
from worker.pricing.own_terms import with_step
from worker.pricing.prices import OF_ONE_LINE, FixedPrice
from worker.pricing.rounding import Rounding


class PowerFactorRule(CatalogTable):
    """`percent` off above `base`, and on below it. `equipment` gives each kind's power factor."""

    base: Percent
    percent: Percent
    equipment: dict[EquipmentKind, Percent]

    @field_validator("equipment")
    @classmethod
    def _every_kind(cls, kinds: dict[EquipmentKind, Percent]) -> dict[EquipmentKind, Percent]:
        if len(kinds) < 3:
            raise ValueError(f"has only {', '.join(kinds) or 'nothing'}; give capacitor, no_capacitor and heater")
        return kinds


class PowerFactorTerms(PowerFactorRule):
    """`percent` off above `base`, and on below it. With `per_point`, that is for each point away from the base.

    `equipment` gives each kind's power factor. A rule by the point may do without it.
    """

    equipment: dict[EquipmentKind, Percent] = Field(default_factory=dict)
    per_point: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.equipment or self.per_point):
            raise ValueError("has no equipment; give the power factors of capacitor, no_capacitor and heater")
        if self.per_point and self.base % 1:
            raise ValueError(f"has base = {self.base}, and goes by whole points; give a whole number")
        if self.per_point and (100 - self.base) * self.percent > 100:
            raise ValueError(f"has percent = {self.percent} for each point, which could take off over 100%; lower it")
        return self


class PowerFactorAdjustment(FixedPrice):
    """力率割引及び割増し. A month with no use counts as at the base."""

    key, shape, pers, ignores = (
        "power_factor",
        PowerFactorTerms,
        ("lines",),
        frozenset({"round_price", "half_when_unused"}),
    )
    needs_segment = True

    @property
    def role(self) -> Role:
        return "power_factor"

    def rule(self, version: VersionFacts) -> Rule:
        terms, percent = self.terms, self.value.percent

        @cache
        def rule_for(side: int) -> Rule:
            share = -side * percent / 100
            label = f"{terms.label}{'割引' if side > 0 else '割増'}"
            rule = terms.at(version, share, label=label, shown=plain(share)).add_line
            step = WorkingStep("per_point", quantity=Decimal(abs(side)), percent=percent)
            return with_step(rule, step) if self.value.per_point else rule

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            if segment.power_factor_side and not use.is_unused:
                rule_for(segment.power_factor_side)(segment, use, lines)

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"{'each point ' * self.value.per_point}above or below {self.value.base}%", f"∓{self.value.percent}%"


class MinimumRule(CatalogTable):
    price: Yen
    replaces: Names = ("load_factor", "fuel", "relief", "procurement")


class MinimumCharge(FixedPrice):
    """最低月額料金. Where the lines in `of` come to less, it takes their place, and that of those in `replaces`."""

    key, shape, pers, ignores = "minimum", MinimumRule, ("contract",), OF_ONE_LINE | {"but"}
    reads_lines = needs_segment = True

    @property
    def role(self) -> Role:
        return "minimum"

    @property
    def replaces(self) -> tuple[str, ...]:
        return (*self.terms.of, *self.value.replaces)

    def rule(self, version: VersionFacts) -> Rule:
        terms, minimum = self.terms, self.terms.at(version, self.value.price)
        of, replaced = frozenset(terms.of), frozenset(self.replaces)
        if "replaces" not in self.value.model_fields_set:
            replaced |= version.price_adjustments

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            own: list[PricedLine] = []
            minimum.add_line(segment, use, own)
            if own and (total := sum_of(lines, of)) < own[0].amount:
                own[0].working += (WorkingStep("minimum", yen=in_yen(total)),)
                lines[:] = [line for line in lines if line.heading.names.isdisjoint(replaced)] + own

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"a contract, where {', '.join(self.terms.of)} come to less", f"{self.value.price:,f}"


class Subtotal(FixedPrice):
    """A line of what it takes to round the sum of the lines in `of`."""

    key, shape, pers, ignores = "subtotal", Rounding, ("lines",), OF_ONE_LINE | {"round", "half_when_unused"}

    @property
    def role(self) -> Role:
        return "subtotal_rounding"

    def rule(self, version: VersionFacts) -> Rule:
        terms, heading = self.terms, self.terms.heading(version, self.terms.label, None, None)
        of, but, rounder = frozenset(terms.of), frozenset(terms.but), self.value.rounder

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            exact = sum_of(lines, of, but)
            if amount := rounder.of(exact) - exact:
                step = WorkingStep("round_sum", rounder.way, rounder.to, in_yen(exact), of=terms.of, but=terms.but)
                lines.append(PricedLine(heading, None, amount, (step,)))

        return add

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        yield f"the sum {self.terms.each(size_unit)}", str(self.value)
