"""What makes a contract's own terms believable, whatever its plan."""

from collections.abc import Sequence
from decimal import Decimal

from contracts_schema.bounds import FIRST_CONTRACT_DAY, LAST_DAY, some_text, within
from contracts_schema.inputs import Contract, DatedOption
from contracts_schema.refusal import invalid
from contracts_schema.wording import Message, shown, units

MAX_TERMS = 100
MAX_OWN_PRICE = 10_000_000


def check_own_terms(contract: Contract) -> None:
    """Raises `Refusal`."""
    if contract.prices:
        _prices(contract.prices)
    if contract.dated_options:
        check_dated_options(contract.dated_options, contract.discounts)
    if contract.age_from is not None and not FIRST_CONTRACT_DAY <= contract.age_from <= contract.start:
        problem = Message("value.date_out_of_range", first=FIRST_CONTRACT_DAY, last=contract.start)
        raise invalid("age_from", contract.age_from, problem)


def check_dated_options(options: Sequence[DatedOption], discounts: Sequence[str]) -> None:
    """Raises `Refusal`."""
    if len(options) > MAX_TERMS:
        raise invalid("dated_options", len(options), Message("value.parts_count", limit=MAX_TERMS))
    for at, option in enumerate(options):
        field, (start, end) = f"dated_options[{at}]", option.days()
        some_text(f"{field}.id", option.id, Message("give.option_id"))
        if option.id in discounts:
            raise invalid(f"{field}.id", option.id, Message("value.option_also_undated"))
        for name, day in (("start", option.start), ("end", option.end)):
            if day is not None and not FIRST_CONTRACT_DAY <= day <= LAST_DAY:
                problem = Message("value.date_out_of_range", first=FIRST_CONTRACT_DAY, last=LAST_DAY)
                raise invalid(f"{field}.{name}", day, problem)
        if end <= start:
            raise invalid(f"{field}.end", end, Message("value.end_not_after_start", start=start))
        if (months := option.months) is not None and not 0 < len(months) == len({*months} & {*range(1, 13)}):
            raise invalid(f"{field}.months", list(months), Message("value.option_months"))
        for other in options[:at]:
            if other.id == option.id and other.days()[0] < end and start < other.days()[1]:
                raise invalid(f"{field}.id", option.id, Message("value.option_overlaps"))


def _prices(prices: dict[str, Decimal]) -> None:
    if len(prices) > MAX_TERMS:
        raise invalid("prices", len(prices), Message("value.parts_count", limit=MAX_TERMS))
    for name, price in prices.items():
        some_text("prices", name, Message("give.price_name"))
        field = f"prices[{shown(name)}]"
        within(field, price, -MAX_OWN_PRICE, MAX_OWN_PRICE, units.YEN_OR_PERCENT)
        if price != round(price, 6):
            raise invalid(field, price, Message("value.too_many_places", limit=6))
