"""Running one customer's usage through the ledger once for each plan."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace as replace_in
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Charge, Contract, Estimate, FuelPrices, FuelUnitPrice, InputEvent, Refusal
from contracts_schema.checks import MAX_REVISION
from worker.catalog import Catalog
from worker.catalog.plans import Plan
from worker.exact import half_up
from worker.failure import Failure
from worker.market import Market
from worker.operations.offline.scratch import ScratchLedger
from worker.pricing.prices.fuel import FuelAdjustment
from worker.rating import Terms
from worker.rating.preparation.lookups import Lookups
from worker.rating.size import check_eligible
from worker.streaming.state.store import temporary_store

_USAGE_WAITS = {"reading", "half_hours", "overlap"}


class PlanCost(Struct):
    """`yearly` is None where the plan could not be rated, and `notes` then says why."""

    plan: str
    name: str
    current: bool
    notes: list[str]
    yearly: int | None = None
    total: int = 0
    bills: int = 0
    days: int = 0
    kwh: int = 0


def compare_plans(
    contract: Contract, area: str, usage: Sequence[InputEvent], prices: Sequence[InputEvent], catalog: Catalog
) -> list[PlanCost]:
    """Return each plan's cost, cheapest first. All are rated on the same periods, those whose usage is whole."""
    backdated = replace_in(catalog, plans={name: _backdated(plan) for name, plan in catalog.plans.items()})
    runs, market = {}, Market()
    for price in prices:
        if isinstance(price, FuelPrices | FuelUnitPrice):
            market.apply(price)
    for plan, offer in _offers(contract, area, catalog):
        bills = _bills([*prices, offer, *usage], backdated)
        # Fuel moves most plans alike, so a comparison is still of use without it.
        lacking = {
            key for bill in bills.values() for key in _lacking_fuel(bill, backdated.plans[plan.id], catalog, market)
        }
        if zeros := [_no_adjustment(formula, month) for formula, month in sorted(lacking)]:
            bills = _bills([*prices, *zeros, offer, *usage], backdated)
        runs[plan] = bills, len(lacking)
    whole = {start for bills, _ in runs.values() for start, bill in bills.items() if not _waits(bill) & _USAGE_WAITS}
    costs = [
        _cost(plan, contract, [bills[start] for start in sorted(whole)], without_fuel)
        for plan, (bills, without_fuel) in runs.items()
    ]
    return sorted(costs, key=lambda cost: (cost.yearly is None, cost.yearly))


def _offers(contract: Contract, area: str, catalog: Catalog) -> Iterator[tuple[Plan, Contract]]:
    """Yield each plan that the customer could have, with their contract moved to it.

    Lighting (電灯) and power (動力) are different supplies, though a breaker's size would fit either.
    """
    now = catalog.plans.get(contract.plan)
    by_kind = now and (contract.breaker or contract.equipment)
    is_power = now.size.unit == "kW" if now and by_kind else contract.kw is not None
    for plan in catalog.plans.values():
        discounts = tuple(name for name in contract.discounts if name in plan.discounts)
        kva = {name: size for name, size in (contract.discount_kva or {}).items() if name in discounts}
        offer = replace(contract, plan=plan.id, discounts=discounts, discount_kva=kva or None)
        try:
            check_eligible(Terms.of(offer), (), catalog)
        except Refusal:
            continue
        if plan.area == area and (plan.size.unit == "kW") == is_power:
            yield plan, offer


def _backdated(plan: Plan) -> Plan:
    """Let the plan's first version cover earlier usage too. Only a comparison is rated this way, never a bill."""
    first = plan.versions[0].model_copy(update={"from_date": dt.date.min, "from_bill_month": None})
    return plan.model_copy(update={"versions": (first, *plan.versions[1:])})


def _bills(events: Sequence[InputEvent], catalog: Catalog) -> dict[dt.date, Charge | Estimate]:
    """Return each period's latest figures, by its first day."""
    with temporary_store() as store:
        ledger = ScratchLedger(store, catalog, Market())
        try:
            for event in events:
                ledger.apply(event)
        except Refusal as refusal:
            raise Failure(f"the files disagree with each other: {refusal}") from None
        charges, estimates = ledger.bills()
    return {charge.start: charge for charge in charges} | {estimate.start: estimate for estimate in estimates}


def _waits(bill: Charge | Estimate) -> set[str]:
    return {wait.kind for wait in bill.waiting_for} if isinstance(bill, Estimate) else set()


def _lacking_fuel(bill: Charge | Estimate, plan: Plan, catalog: Catalog, market: Market) -> Iterator[tuple[str, str]]:
    """Yield each of the bill's fuel formulas that has neither a price nor a stand-in, with the bill month."""
    if "fuel_prices" not in _waits(bill) or bill.basis is None or (month := bill.bill_month) is None:
        return
    used = {segment.version for segment in bill.basis.segments}
    for charge in (charge for version in plan.versions if version.name in used for charge in version.charges):
        for term in charge.kind.value if isinstance(charge.kind, FuelAdjustment) else ():
            if not Lookups(catalog, market).fuel(term, month, plan.area, with_block=charge.first_block):
                yield term.formula, month


def _no_adjustment(formula: str, month: str) -> FuelUnitPrice:
    return FuelUnitPrice(formula, month, Decimal(0), Decimal(0), revision=MAX_REVISION)


def _cost(plan: Plan, contract: Contract, bills: list[Charge | Estimate], without_fuel: int) -> PlanCost:
    cost = PlanCost(plan.id, plan.name, plan.id == contract.plan, [])
    if not bills:
        cost.notes.append("not rated: no period has all its usage; give a whole month, or another --reading-day")
        return cost
    for bill in bills:
        if isinstance(bill, Estimate) and (bill.total is None or _waits(bill) & _USAGE_WAITS):
            wait = next((w for w in bill.waiting_for if w.kind != "fuel_prices"), bill.waiting_for[0])
            cost.notes.append(f"not rated: {wait.message}")
            return cost
    cost.bills, cost.days = len(bills), sum((bill.end - bill.start).days for bill in bills)
    cost.total, cost.kwh = sum(bill.total or 0 for bill in bills), sum(bill.kwh or 0 for bill in bills)
    # Twelve monthly bills are a year, leap or not.
    is_a_year = cost.bills == 12 and cost.days in (365, 366)
    cost.yearly = cost.total if is_a_year else half_up(Fraction(cost.total * 365, cost.days))
    if plan.version_for(bills[0].start, bills[0].bill_month or "") is None:
        cost.notes.append(f"usage from before the plan opened is at its first prices, of {plan.versions[0].name}")
    if without_fuel:
        cost.notes.append("where the files give no fuel prices, the fuel adjustment is left out")
    if any(isinstance(bill, Estimate) for bill in bills):
        cost.notes.append("where a month's fuel or JEPX prices are missing, an earlier month's stand in")
    return cost
