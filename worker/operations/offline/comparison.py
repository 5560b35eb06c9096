"""Appraising one customer's usage once for each plan."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from msgspec import Struct

from contracts_schema import Contract, FuelUnitPrice, HalfHours, Reading, Refusal
from contracts_schema.checks import MAX_REVISION
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.exact import half_up
from worker.failure import Failure
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.trial import Trial, trial_of_events
from worker.market import Market
from worker.operations.trials.plans import backdated, moved_to
from worker.pricing.prices.fuel import FuelAdjustment
from worker.rating import Rater
from worker.rating.preparation.lookups import Lookups

_USAGE_WAITS = {"reading", "half_hours", "overlap"}
_RATERS_KEPT = 8
"""Each set of missing fuel prices needs a rater of its own. Most customers lack the same ones."""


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


def disagreement(refusal: Refusal) -> Failure:
    return Failure(Message("compare.files_disagree", why=refusal.why))


class PlanCosting:
    def __init__(self, catalog: Catalog, market: Market) -> None:
        self._catalog, self._market = catalog, market
        self._rater = Rater(backdated(catalog.never_holding(), catalog.plans), market)
        self._rater_without = lru_cache(_RATERS_KEPT)(self._new_rater_without)
        self._lacking_fuel = lru_cache(None)(self._find_lacking_fuel)

    def costs(self, contract: Contract, area: str, usage: Sequence[Reading | HalfHours]) -> list[PlanCost]:
        """Return each plan's cost, cheapest first. All are rated on the same periods, those whose usage is whole."""
        if not (offers := dict(self._offers(contract, area))):
            return []
        trial, refusals = trial_of_events([next(iter(offers.values())), *usage], self._rater)
        for _, refusal in refusals:
            raise disagreement(refusal)
        runs = {plan: self._appraise(trial, offer) for plan, offer in offers.items()}
        whole = sorted({at for own, _ in runs.values() for at, bill in enumerate(own) if not _lacks_usage(bill)})
        periods = [(trial.bills[at][0], trial.bills[at][1].end) for at in whole]
        costs = [
            _cost(plan, contract, periods, [appraisals[at] for at in whole], is_without_fuel)
            for plan, (appraisals, is_without_fuel) in runs.items()
        ]
        return sorted(costs, key=lambda cost: (cost.yearly is None, cost.yearly))

    def _offers(self, contract: Contract, area: str) -> Iterator[tuple[Plan, Contract]]:
        """Yield each plan that the customer could have, with their contract moved to it.

        Lighting (電灯) and power (動力) are different supplies, though a breaker's size would fit either.
        """
        now = self._catalog.plans.get(contract.plan)
        by_kind = now and (contract.breaker or contract.equipment)
        is_power = now.size.unit == "kW" if now and by_kind else contract.kw is not None
        for plan in self._catalog.plans.values():
            if plan.area == area and (plan.size.unit == "kW") == is_power:
                with suppress(Refusal):
                    yield plan, moved_to(plan, contract, self._rater)

    def _appraise(self, trial: Trial, offer: Contract) -> tuple[list[Appraisal], bool]:
        """Also say whether some fuel adjustment was left out. Fuel moves most plans alike, so the rest is of use."""
        appraisals, lacking = trial.appraise(self._rater, [offer]), set[tuple[str, str]]()
        for bill in appraisals:
            if bill.rating and any(wait.kind == "fuel_prices" for wait in bill.waits):
                prepared = bill.rating.prepared
                for segment in prepared.segments:
                    lacking |= self._lacking_fuel(segment.priced.version, segment.priced.plan.area, prepared.bill_month)
        if lacking:
            appraisals = trial.appraise(self._rater_without(frozenset(lacking)), [offer])
        return appraisals, bool(lacking)

    def _find_lacking_fuel(self, version: Version, area: str, month: str) -> set[tuple[str, str]]:
        """Return each of a version's fuel formulas that has neither a price nor a stand-in, with the bill month."""
        lookups = Lookups(self._catalog, self._market)
        return {
            (term.formula, month)
            for charge in version.charges
            if isinstance(charge.kind, FuelAdjustment)
            for term in charge.kind.value
            if not lookups.fuel(term, month, area, with_block=charge.first_block)
        }

    def _new_rater_without(self, lacking: frozenset[tuple[str, str]]) -> Rater:
        market = self._market.fork()
        for formula, month in lacking:
            market.apply(FuelUnitPrice(formula, month, Decimal(0), Decimal(0), revision=MAX_REVISION))
        return Rater(self._rater.catalog, market)


def _lacks_usage(bill: Appraisal) -> bool:
    return any(wait.kind in _USAGE_WAITS for wait in bill.waits)


def _cost(
    plan: Plan,
    contract: Contract,
    periods: list[tuple[dt.date, dt.date]],
    bills: list[Appraisal],
    is_without_fuel: bool,
) -> PlanCost:
    cost = PlanCost(plan.id, plan.name, plan.id == contract.plan, [])
    if not bills:
        cost.notes.append("not rated: no period has all its usage; give a whole month, or another --reading-day")
        return cost
    total, kwh, months = 0, 0, []
    for bill in bills:
        if bill.rating is None or bill.rating.figures is None or _lacks_usage(bill):
            wait = next((w for w in bill.waits if w.kind != "fuel_prices"), bill.waits[0])
            cost.notes.append(f"not rated: {wait.message}")
            return cost
        total, kwh = total + bill.rating.figures.total, kwh + (bill.rating.kwh or 0)
        months.append(bill.rating.prepared.bill_month)
    cost.total, cost.kwh, cost.bills = total, kwh, len(bills)
    cost.days = sum((end - start).days for start, end in periods)
    # Twelve monthly bills are a year, leap or not.
    is_a_year = cost.bills == 12 and cost.days in (365, 366)
    cost.yearly = cost.total if is_a_year else half_up(Fraction(cost.total * 365, cost.days))
    if plan.version_for(periods[0][0], months[0]) is None:
        cost.notes.append(f"usage from before the plan opened is at its first prices, of {plan.versions[0].name}")
    if is_without_fuel:
        cost.notes.append("where the files give no fuel prices, the fuel adjustment is left out")
    if any(bill.waits for bill in bills):
        cost.notes.append("where a month's fuel or JEPX prices are missing, an earlier month's stand in")
    return cost
