"""The API's bodies. Decimals are strings, and whole yen are integers."""

import datetime as dt
from typing import Annotated

from msgspec import Meta, Struct

from contracts_schema import Approval, BillAsSeen, Charge, Estimate
from worker.operations.bills.doubted_prices import DoubtedPrice
from worker.operations.bills.holds import Hold
from worker.operations.inputs.redrive import Redriven
from worker.operations.month_end.cutoffs import RecordedTotals
from worker.operations.month_end.invoices.invoice import Invoice
from worker.operations.month_end.invoices.month import InvoiceTotals
from worker.operations.month_end.unbilled.report import UnbilledReport
from worker.operations.upkeep.audit import MonthCompleteness
from worker.serve.live.month_end.documents import InvoiceSummary
from worker.serve.live.month_end.months import PostingMonth
from worker.serve.live.month_end.reports import CompletenessReport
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


class DismissRequest(Struct, forbid_unknown_fields=True):
    """Give `ids`, `codes` or both, and a `note` that says why they need no redrive."""

    note: str
    ids: _Names = []
    codes: _Names = []


class DismissAnswer(FreshAnswer):
    """`dismissed` counts, by code, the dead letters that were open until now."""

    dismissed: dict[str, int]


class QuoteAnswer(FreshAnswer):
    """Nothing here is stored or to be invoiced. A period that lacks a price or usage is among the `estimates`."""

    catalog: str
    prices_as_of: dt.datetime | None
    charges: list[Charge]
    estimates: list[Estimate]


class PostingMonthList(FreshAnswer):
    items: list[PostingMonth]


class PostingMonthAnswer(FreshAnswer):
    month: PostingMonth


class CutoffPreviewAnswer(FreshAnswer):
    """`totals` has the posting months that would end, or only this month if it `is_cut_off`.

    `outstanding` has the bill months with bills that would be posted later. No month can be cut off while there are
    `bills_to_repair`.
    """

    month: str
    is_cut_off: bool
    totals: dict[str, RecordedTotals]
    outstanding: list[MonthCompleteness]
    is_current_month: bool
    bills_to_repair: int
    has_unrepairable_losses: bool
    has_moved: bool


class CutoffRequest(Struct, forbid_unknown_fields=True):
    """A cut-off cannot be taken back, so `confirm` must repeat the month."""

    confirm: str


class CutoffAnswer(FreshAnswer):
    """`totals` has each posting month that has charges and has now ended. It is empty if all had ended before."""

    month: str
    totals: dict[str, RecordedTotals]


class InvoicePage(Paged):
    totals: InvoiceTotals
    items: list[InvoiceSummary]


class InvoiceAnswer(FreshAnswer):
    invoice: Invoice


class UnbilledAnswer(FreshAnswer):
    report: UnbilledReport


class CompletenessAnswer(FreshAnswer):
    report: CompletenessReport


class Fault(Struct):
    """`message` is in English, and `message_ja` says the same in Japanese."""

    code: str
    message: str
    message_ja: str
