"""Catching a mistyped price by rating the worked bills that a catalog copies from its plans' documents."""

from typing import NamedTuple

from contracts_schema import Refusal
from worker.catalog import Catalog
from worker.catalog.plans import WorkedBill
from worker.rating.quote import quote


class RatedWorkedBill(NamedTuple):
    """`total` is None where the bill could not be rated, and `fault` then says why."""

    plan: str
    printed: WorkedBill
    total: int | None
    fault: str = ""

    @property
    def agrees(self) -> bool:
        return self.total == self.printed.total


def rate_worked_bills(catalog: Catalog) -> list[RatedWorkedBill]:
    return [_rated(plan.id, printed, catalog) for plan in catalog.plans.values() for printed in plan.worked_bills]


def _rated(plan: str, printed: WorkedBill, catalog: Catalog) -> RatedWorkedBill:
    try:
        bill = quote(plan, printed, catalog).bill
    except Refusal as refusal:
        return RatedWorkedBill(plan, printed, None, refusal.message)
    return RatedWorkedBill(plan, printed, bill.total, bill.waiting_for[0].message if bill.total is None else "")
