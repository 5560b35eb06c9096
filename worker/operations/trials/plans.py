"""Moving a contract to another plan, and letting a plan's prices cover usage from other days. No bill is rated so."""

import datetime as dt
from collections.abc import Container
from dataclasses import replace as replace_in
from typing import Any, TypeVar, cast

from msgspec.structs import replace

from contracts_schema import Contract, Refusal
from contracts_schema.months import month_of
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.pricing.fields import CatalogTable
from worker.rating import Rater
from worker.rating.contracts import terms_of

_Table = TypeVar("_Table", bound=CatalogTable)


def moved_to(plan: Plan, contract: Contract, rater: Rater) -> Contract:
    """Return the contract on this plan, less the terms that the plan lacks. Raises `Refusal` if it is not offered."""
    if (own := rater.catalog.plans.get(contract.plan)) and own.purchase != plan.purchase:
        raise Refusal("invalid_value", Message("rating.other_side", plan=plan.id, other=own.id))
    discounts = tuple(name for name in contract.discounts if name in plan.discounts)
    kva = {name: size for name, size in (contract.discount_kva or {}).items() if name in plan.discounts}
    options = tuple(option for option in contract.dated_options or () if option.id in plan.discounts)
    prices = {name: price for name, price in (contract.prices or {}).items() if name in plan.open_prices}
    moved = replace(contract, plan=plan.id, discounts=discounts, discount_kva=kva or None, prices=prices or None)
    moved = replace(moved, dated_options=options or None)
    rater.check_eligible(terms_of(moved), moved.discounts_ever())
    return moved


def backdated(catalog: Catalog, plan_ids: Container[str]) -> Catalog:
    """Let the first version of each of these plans cover earlier usage too."""
    plans = {name: _from_the_start(plan, plan.versions) for name, plan in catalog.plans.items() if name in plan_ids}
    return replace_in(catalog, plans={**catalog.plans, **plans})


def as_of(catalog: Catalog, day: dt.date) -> Catalog:
    """Let the version of each plan and the row of each fuel formula that are in force on a day cover all usage."""
    month, plans = month_of(day), dict(catalog.plans)
    for name, plan in plans.items():
        if version := plan.version_for(day, month):
            plans[name] = _from_the_start(plan, (version,))
    rows = [row for row in catalog.fuel_formulas if row.covers(month)]
    in_force = {row.id: _changed(row, first_bill_month=None, last_bill_month=None) for row in rows}
    others = [row for row in catalog.fuel_formulas if row.id not in in_force]
    return replace_in(catalog, plans=plans, fuel_formulas=(*in_force.values(), *others))


def _from_the_start(plan: Plan, versions: tuple[Version, ...]) -> Plan:
    first = versions[0].model_copy(update={"from_date": dt.date.min, "from_bill_month": None})
    return _changed(plan, versions=(first, *versions[1:]))


def _changed(table: _Table, **changes: Any) -> _Table:
    """Unlike `model_copy`, this drops what the table has cached from its former values."""
    fields = {name: getattr(table, name) for name in type(table).model_fields}
    return cast("_Table", table.model_construct(**fields | changes))
