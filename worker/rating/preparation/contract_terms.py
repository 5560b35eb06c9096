"""A contract's own terms: whether its plan offers them, and what they are in one segment."""

from collections.abc import Sequence
from decimal import Decimal

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.catalog.plans import Plan, Version
from worker.pricing.own_terms import OwnTerms
from worker.pricing.prices.open import OpenPrice
from worker.rating.period import Stretch, Terms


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


def own_terms(plan: Plan, version: Version, closing: Stretch) -> OwnTerms:
    """Return the terms for a segment, of which `closing` has the last day."""
    return OwnTerms(f"{plan.id} {version.name}", closing.terms.prices if version.open_prices else ())
