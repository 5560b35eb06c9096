"""A price or a percent that the plan leaves open, for each contract to give within the plan's bounds (個別単価)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from contracts_schema.lines import WorkingStep
from contracts_schema.wording import Message
from worker.exact import plain
from worker.pricing.amounts import CUT_AT_THE_SEN
from worker.pricing.fields import CatalogTable, SignedYen
from worker.pricing.lines.line import Rule
from worker.pricing.lines.rules import UnitPrice
from worker.pricing.month import BillMonth, VersionFacts
from worker.pricing.own_terms import with_step
from worker.pricing.prices import Price


class OpenBounds(CatalogTable):
    """What a contract may give, with both ends included. A contract that gives nothing has the `default`."""

    at_least: SignedYen
    at_most: SignedYen
    default: SignedYen | None = None

    def admits(self, price: Decimal) -> bool:
        return self.at_least <= price <= self.at_most

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.at_least > self.at_most:
            raise ValueError(f"has at_least = {self.at_least} over at_most = {self.at_most}; swap them")
        if self.default is not None and not self.admits(self.default):
            raise ValueError(f"has default = {self.default}; give one from {self.at_least} to {self.at_most}")
        return self


class OpenPrice(Price):
    """Yen, as the contract's `prices` give them under the charge's name."""

    key, shape = "open_price", OpenBounds
    sign = ""
    """What follows a figure of this kind in print."""

    @property
    def name(self) -> str:
        return self.terms.id or self.terms.code

    @property
    def figures(self) -> Sequence[Decimal]:
        return [self.value.at_least, self.value.at_most]

    def objection(self, given: Decimal | None, plan: str) -> Message | None:
        """Say why the charge cannot be priced with what a contract gives, if it cannot."""
        name, low, high = self.name, self.value.at_least, self.value.at_most
        if given is None and self.value.default is None:
            return Message("rating.price_missing", name=name, plan=plan, low=low, high=high)
        if given is not None and not self.value.admits(given):
            return Message("rating.price_out_of_bounds", name=name, price=plain(given), plan=plan, low=low, high=high)
        return None

    def resolve(self, month: BillMonth) -> Rule | None:
        given = dict(month.own.prices).get(self.name)
        if objection := self.objection(given, month.own.version):
            month.lacks(objection)
            return None
        if given is None:
            return self.unit_price(month.facts, self.value.default).add_line
        return with_step(self.unit_price(month.facts, given).add_line, WorkingStep("own_price", name=self.name))

    def unit_price(self, version: VersionFacts, figure: Decimal) -> UnitPrice:
        return self.terms.at(version, figure)

    def rows(self, size_unit: str) -> Iterator[tuple[str, str]]:
        bounds, sign = self.value, self.sign
        otherwise = "" if bounds.default is None else f" or else {bounds.default:,f}{sign}"
        what = f"{self.terms.each(size_unit)}, the contract's price {self.name}{otherwise}"
        yield what, f"{bounds.at_least:,f}{sign} to {bounds.at_most:,f}{sign}"

    def faults(self) -> Iterator[str]:
        if self.terms.within_total and self.value.at_most > 0:
            yield f"is a discount with at_most = {self.value.at_most}, which would add to the bill; write it negative"


class OpenPercent(OpenPrice):
    """A share of the lines in `of`, from the contract's `prices`. It is cut at the sen unless `round` is given."""

    key, pers, ignores, sign = "open_percent", ("lines",), frozenset({"round_price"}), "%"

    def unit_price(self, version: VersionFacts, figure: Decimal) -> UnitPrice:
        return self.terms.at(version, figure / 100, shown=plain(figure / 100), rounder=CUT_AT_THE_SEN)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        if self.value.at_least < -100 or self.value.at_most > 100:
            yield f"has open_percent from {self.value.at_least} to {self.value.at_most}; keep it within -100 to 100"
