"""A quote for a contract and its usage, given as events."""

import datetime as dt
import time
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from msgspec import Meta, Struct

from contracts_schema import (
    Contract,
    HalfHours,
    InputEvent,
    PriceEvent,
    Reading,
    Refusal,
    from_fields,
)
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure
from worker.ledger.storage.store import SmallStore
from worker.market import Market
from worker.operations.offline.scratch import RatedBills, ScratchLedger

MOST_EVENTS = 400
MOST_YEARS = 40
"""Every month between a quote's first and last usage is a bill. This leaves room for `MOST_EVENTS` monthly readings."""
MOST_SECONDS = 5
"""A quote's limit of processor time. Each correction may rate all its bills again, so its size bounds nothing."""
_NOBODY = {"type": "contract", "supply_point": "0" * 22, "customer_id": "quote"}
_Events = Annotated[list[dict[str, Any]], Meta(max_length=MOST_EVENTS)]


class QuoteRequest(Struct, forbid_unknown_fields=True):
    """Input events, in which `supply_point` and `customer_id` may be left out, and `type` but for half-hours and
    prices. `prices` go over the live ones by the usual rule of revisions, for this quote alone."""

    contract: dict[str, Any]
    usage: Annotated[list[dict[str, Any]], Meta(min_length=1, max_length=MOST_EVENTS)]
    prices: _Events = []


def rate_quote(request: QuoteRequest, catalog: Catalog, market: Market) -> RatedBills:
    """Rate the request's events. Its prices are added to `market`, which must be a private copy. Raises `Refusal`."""
    ledger = ScratchLedger(SmallStore(), catalog, market)
    deadline, events = time.thread_time() + MOST_SECONDS, list(_events(request))
    _refuse_long_span(events)
    for place, event in events:
        if time.thread_time() > deadline:
            raise Refusal("invalid_value", Message("quote.too_slow", place=place, seconds=MOST_SECONDS))
        try:
            ledger.apply(event)
        except Refusal as refusal:
            raise Refusal(refusal.code, Message("request.at", place=place, why=refusal.why)) from None
    bills = ledger.bills()
    for fault in ledger.faults:
        raise Failure(Message("system.rating_fault", error=type(fault).__name__))
    return bills


def _refuse_long_span(events: Sequence[tuple[str, InputEvent]]) -> None:
    days: list[tuple[dt.date, str]] = []
    for place, event in events:
        if isinstance(event, Reading):
            days.append((event.start, f"{place}: start"))
        elif isinstance(event, HalfHours):
            days.append((event.start.date(), f"{place}: start"))
    if not days:
        return
    last, last_field = max(days)
    for place, event in events:
        if isinstance(event, Contract) and event.bill_from:
            days.append((max(event.start, event.bill_from), f"{place}: bill_from"))
    first, first_field = min(days)
    if (last.year - MOST_YEARS, last.month, last.day) > (first.year, first.month, first.day):
        raise Refusal(
            "invalid_value",
            Message(
                "quote.too_long",
                last_field=last_field,
                last=last,
                years=MOST_YEARS,
                first=first,
                first_field=first_field,
            ),
        )


def _events(request: QuoteRequest) -> Iterator[tuple[str, InputEvent]]:
    for at, fields in enumerate(request.prices):
        if not isinstance(price := _event(place := f"prices[{at}]", fields), PriceEvent):
            raise Refusal("invalid_value", Message("quote.not_a_price", place=place))
        yield place, price
    if not isinstance(contract := _event("contract", _NOBODY | request.contract), Contract):
        raise Refusal("invalid_value", Message("quote.not_a_contract"))
    yield "contract", contract
    for at, fields in enumerate(request.usage):
        usage = _event(place := f"usage[{at}]", {"type": "reading", "supply_point": contract.supply_point} | fields)
        if getattr(usage, "supply_point", None) != contract.supply_point:
            raise Refusal("invalid_value", Message("quote.other_supply_point", place=place))
        yield place, usage


def _event(place: str, fields: dict[str, Any]) -> InputEvent:
    try:
        return from_fields(fields)
    except Refusal as refusal:
        raise Refusal(refusal.code, Message("request.at", place=place, why=refusal.why)) from None
