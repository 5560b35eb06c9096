"""When a charge applies."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from contracts_schema.inputs import EndReason
from worker.pricing.fields import Amount, CatalogTable, Name, Whole
from worker.pricing.lines.line import Rule
from worker.pricing.lines.rules import guarded


class Cancelled(CatalogTable):
    """The supply ends outside a renewal (更新月): each `term_months`, `free_months` are free.

    Plans with one `term` count their months together.
    """

    term: Name
    term_months: Annotated[Whole, Field(ge=1)]
    free_months: Whole
    first_month_counts_as: Literal[0, 1] = 1
    waived_for: tuple[EndReason, ...] = ()


class When(CatalogTable):
    """All that is given must hold. `discount` is an ID that the contract opts into, and `months` are bill months."""

    discount: Name | None = None
    months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    kwh_over: Whole | None = None
    kwh_per_kw_up_to: Amount | None = None
    cancelled: Cancelled | None = None

    def holds_in(self, bill_month: str) -> bool:
        return not self.months or int(bill_month[5:]) in self.months

    def holds_for(self, discounts: tuple[str, ...], *, is_cancelled: bool) -> bool:
        return (not self.discount or self.discount in discounts) and (is_cancelled or not self.cancelled)

    def guard(self, rule: Rule, *, prorates: bool) -> Rule:
        """Return the rule, confined to the segments that meet the conditions on the contract and its use."""
        limit = None if self.kwh_per_kw_up_to is None else self.kwh_per_kw_up_to.as_integer_ratio()
        return guarded(rule, self.discount, self.cancelled is not None, self.kwh_over, limit, prorates)

    def words(self) -> Iterator[str]:
        if self.discount:
            yield f"contracts with {self.discount}"
        if self.months:
            yield f"bills of months {', '.join(map(str, self.months))}"
        if self.kwh_over is not None:
            yield f"over {self.kwh_over} kWh"
        if self.kwh_per_kw_up_to is not None:
            yield f"up to {self.kwh_per_kw_up_to} kWh a kW"
        if self.cancelled:
            yield f"outside the renewal every {self.cancelled.term_months} months"
