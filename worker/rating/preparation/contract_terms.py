"""A contract's own terms: whether its plan offers them, and what they are in one segment."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import compress

from contracts_schema import Refusal, WorkingStep
from contracts_schema.wording import Message, shown
from worker.catalog.plans import Plan, Version
from worker.pricing.charge import PlanCharge
from worker.pricing.conditions import Age
from worker.pricing.own_terms import MetCondition, OwnTerms
from worker.pricing.prices.open import OpenPrice
from worker.rating.period import Ages, AgeStart, Period, Stretch, Terms
from worker.rating.preparation.age import number_met


def check_prices(terms: Terms, discounts: Sequence[str], plan: Plan) -> None:
    """Raise `Refusal` for a price that no version of the plan takes, and for the lack of one that all of them need.

    A contract outlives versions, so each bill holds the prices against its own version again.
    """
    given = dict(terms.prices)
    for name, price in given.items():
        if name not in plan.open_prices:
            message = Message("rating.no_open_prices", name=shown(name), plan=plan.id)
            if offered := sorted(plan.open_prices):
                message = Message("rating.unknown_price", name=shown(name), plan=plan.id, offered=offered)
            raise Refusal("invalid_value", message)
        objections = [kind.objection(price, plan.id) for kind in plan.open_prices[name]]
        if all(objections) and (latest := objections[-1]):
            raise Refusal("out_of_range", latest)
    lacks = [_lacking(version, given, tuple(discounts)) for version in plan.versions]
    if all(lacks) and (latest := lacks[-1][0].objection(None, plan.id)):
        raise Refusal("missing_field", latest)


def _lacking(version: Version, given: dict[str, Decimal], discounts: tuple[str, ...]) -> list[OpenPrice]:
    return [
        kind
        for kind in version.open_prices
        if kind.name not in given and kind.value.default is None and kind.terms.is_for(discounts, is_cancelled=True)
    ]


def prices_by_days(stretch: Stretch, version: Version) -> list[Decimal | None]:
    """Return the price of each open charge that comes in each segment. A change in one of them cuts a period."""
    given = dict(stretch.terms.prices)
    return [
        given.get(kind.name, kind.value.default)
        for kind in version.open_prices
        if not kind.terms.once and kind.terms.is_for(stretch.discounts, is_cancelled=False)
    ]


def own_terms(version: Version, closing: Stretch, period: Period) -> tuple[OwnTerms, tuple[PlanCharge, ...]]:
    """Return the terms for the segment that ends in `closing`, and the charges that the contract's dates rule out."""
    met, unmet = [], []
    on_plan = [stretch for stretch in period.stretches if stretch.terms.plan == closing.terms.plan]
    for charge in version.charges_by_dates:
        when, steps, days, holds = charge.when, [], None, True
        assert when
        if age := when.age:
            assert closing.ages, "a plan that goes by age was given a period without ages"
            since = _counted_from(age, closing.ages, when.discount)
            count = number_met(age, since, period, once=charge.once, catches_up=not when.cancelled) if since else None
            if count is None:
                unmet.append(charge)
                continue
            steps.append(WorkingStep(f"{age.of}_age", name=age.by, count=count))
        if when.on:
            has_it = [when.discount in stretch.discounts for stretch in on_plan]
            count = sum((stretch.end - stretch.start).days for stretch in compress(on_plan, has_it))
            steps.append(WorkingStep("option_days", name=when.discount, count=count))
            by_day = {"first_day": has_it[0], "last_day": has_it[-1], "every_day": all(has_it)}
            holds = by_day.get(when.on, any(has_it))
            days = count if when.on == "each_day" else None
        if holds:
            met.append(MetCondition(charge, tuple(steps), days))
        else:
            unmet.append(charge)
    prices = closing.terms.prices if version.open_prices else ()
    return OwnTerms(f"{closing.terms.plan} {version.name}", prices, tuple(met)), tuple(unmet)


def _counted_from(age: Age, ages: Ages, option: str | None) -> AgeStart | None:
    """Return where an age starts, or None for that of an option which the contract has not had."""
    if age.of == "option":
        return dict(ages.options).get(option or "")
    return ages.plan if age.of == "plan" else ages.supply
