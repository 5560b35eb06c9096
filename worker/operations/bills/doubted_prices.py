"""The prices that checks doubt. One of them may hold thousands of bills, so the review queue shows each price once."""

from collections.abc import Iterable

from msgspec import Struct

from contracts_schema import Wait
from contracts_schema.wording import Message, Wording
from worker.operations.bills.holds import Hold

REMEDY = Message("check.price_remedy")


class DoubtedPrice(Struct):
    """`price` is the type and identity of its event, such as `fuel_unit_price/tokyo/2022-12`.

    `at_stake` is the sum over its `bills`. A bill that two prices hold is counted under each.
    """

    price: str
    check: str
    message: str
    bills: int
    at_stake: int
    remedy: str = REMEDY.text
    wording: Wording | None = None


def price_doubts(hold: Hold) -> dict[str, tuple[str, Wording]]:
    """Return each price that holds this bill, with the check that doubts it and that check's message."""
    doubts: dict[str, tuple[str, Wording]] = {}
    for wait in filter(_names_price, hold.checks):
        assert wait.wording
        others = [Wording(other["code"], other["values"]) for other in wait.wording.values.get("others", ())]
        for wording in (wait.wording, *others):
            doubts.setdefault(wording.values["price"], (wait.check or "", wording))
    return doubts


def checks_of_its_own(hold: Hold) -> list[str]:
    """Return the checks that hold this bill for another cause than a price."""
    return [wait.check or "" for wait in hold.checks if not _names_price(wait)]


def doubted_price(price: str, example: Hold, bills: int, at_stake: int) -> DoubtedPrice:
    """Describe a price in the words of one of the bills that it holds."""
    check, wording = price_doubts(example)[price]
    return DoubtedPrice(price, check, Message.from_wording(wording).text, bills, at_stake, wording=wording)


def doubted_prices(holds: Iterable[Hold]) -> list[DoubtedPrice]:
    """Return the prices that hold these bills, those with the most yen at stake first."""
    held_by: dict[str, list[Hold]] = {}
    for hold in holds:
        for price in price_doubts(hold):
            held_by.setdefault(price, []).append(hold)
    return largest_first(
        doubted_price(price, own[0], len(own), sum(hold.at_stake or 0 for hold in own))
        for price, own in held_by.items()
    )


def largest_first(prices: Iterable[DoubtedPrice]) -> list[DoubtedPrice]:
    return sorted(prices, key=lambda own: (-abs(own.at_stake), own.price))


def _names_price(wait: Wait) -> bool:
    return wait.wording is not None and "price" in wait.wording.values
