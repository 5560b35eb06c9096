"""What makes a contract's own terms believable, whatever its plan."""

from decimal import Decimal

from contracts_schema.bounds import some_text, within
from contracts_schema.inputs import Contract
from contracts_schema.refusal import invalid
from contracts_schema.wording import Message, shown, units

MAX_TERMS = 100
MAX_OWN_PRICE = 10_000_000


def check_own_terms(contract: Contract) -> None:
    """Raises `Refusal`."""
    if contract.prices:
        _prices(contract.prices)


def _prices(prices: dict[str, Decimal]) -> None:
    if len(prices) > MAX_TERMS:
        raise invalid("prices", len(prices), Message("value.parts_count", limit=MAX_TERMS))
    for name, price in prices.items():
        some_text("prices", name, Message("give.price_name"))
        field = f"prices[{shown(name)}]"
        within(field, price, -MAX_OWN_PRICE, MAX_OWN_PRICE, units.YEN_OR_PERCENT)
        if price != round(price, 6):
            raise invalid(field, price, Message("value.too_many_places", limit=6))
