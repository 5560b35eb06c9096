"""The API's bodies. Decimals are strings, and whole yen are integers."""

import datetime as dt
from typing import Annotated

from msgspec import Meta, Struct

from contracts_schema import Approval, BillAsSeen, Charge, Estimate
from worker.operations.bills.doubted_prices import DoubtedPrice
from worker.operations.bills.holds import Hold
from worker.operations.inputs.redrive import Redriven
from worker.serve.view.queries import Freshness, ListedLetter
from worker.serve.view.totals import BilledMonth

_Names = Annotated[list[Annotated[str, Meta(max_length=400)]], Meta(max_length=1000)]


class FreshAnswer(Struct):
    freshness: Freshness


class Paged(FreshAnswer):
    next_cursor: str | None


class BillPage(Paged):
    items: list[Charge]


class HoldPage(Paged):
    items: list[Hold]


class DoubtedPriceList(FreshAnswer):
    items: list[DoubtedPrice]


class WaitingPage(Paged):
    items: list[Estimate]


class LetterPage(Paged):
    items: list[ListedLetter]


class BillAnswer(FreshAnswer):
    """`charge` is the last of `revisions`. There is an `estimate` while the bill waits or is held."""

    bill_id: str
    charge: Charge | None
    revisions: list[Charge]
    estimate: Estimate | None


class MonthAnswer(FreshAnswer):
    totals: BilledMonth


class MonthList(FreshAnswer):
    items: list[BilledMonth]


class ApprovalRequest(Struct, forbid_unknown_fields=True):
    """Give the hold's `kwh` and `as_seen`, and it is refused if the bill has changed since.

    With no `checks`, all that hold it are approved.
    """

    note: str | None = None
    kwh: int | None = None
    checks: _Names = []
    as_seen: BillAsSeen | None = None


class Approved(FreshAnswer):
    approval: Approval


class RedriveRequest(Struct, forbid_unknown_fields=True):
    """Give either or both. Only open dead letters are sent."""

    ids: _Names = []
    codes: _Names = []


class RedriveAnswer(FreshAnswer):
    redriven: Redriven


class QuoteAnswer(FreshAnswer):
    """Nothing here is stored or to be invoiced. A period that lacks a price or usage is among the `estimates`."""

    catalog: str
    prices_as_of: dt.datetime | None
    charges: list[Charge]
    estimates: list[Estimate]


class Fault(Struct):
    code: str
    message: str
