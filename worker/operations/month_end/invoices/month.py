"""Making the invoices of a month that is cut off, one customer at a time."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from msgspec import Struct

from contracts_schema import Notice
from contracts_schema.months import day_in
from contracts_schema.wording import Message
from worker.failure import Failure
from worker.files.customers import address_book
from worker.operations.catalogs.published import published_catalogs
from worker.operations.month_end.cutoffs import Cutoffs, read_cutoffs
from worker.operations.month_end.decoding import decode_figures
from worker.operations.month_end.invoices.invoice import Invoice, InvoiceContext, invoices_of
from worker.operations.month_end.invoices.issuer import InvoiceIssuer
from worker.operations.month_end.postings import ControlTotals, control_totals
from worker.operations.month_end.reading import MonthScope, read_postings
from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster

_MOST_WARNINGS = 20


class InvoiceTotals(Struct):
    """What a month's invoices come to, beside its `postings`. Only the first few of the warnings are kept.

    Statements of purchases count only in `purchase_statements` and `purchases`.
    """

    postings: ControlTotals
    invoices: int = 0
    refunds: int = 0
    total: int = 0
    tax_included: int = 0
    warning_count: int = 0
    warnings: list[Notice] = []
    purchase_statements: int = 0
    purchases: int = 0

    @property
    def documents(self) -> int:
        return self.invoices + self.purchase_statements

    def add(self, invoice: Invoice) -> None:
        if invoice.purchase:
            self.purchase_statements += 1
            self.purchases += invoice.total
        else:
            self.invoices += 1
            self.refunds += invoice.total < 0
            self.total += invoice.total
            self.tax_included += invoice.tax_included
        self.warning_count += len(invoice.warnings)
        self.warnings += invoice.warnings[: _MOST_WARNINGS - len(self.warnings)]


async def make_invoices(
    cluster: Cluster,
    month: str,
    issuer: InvoiceIssuer,
    deliver: Callable[[Invoice], object],
    *,
    customers: Path | None = None,
    encoding: str | None = None,
    sheets: Sequence[str] = (),
    date: dt.date | None = None,
    only: str | None = None,
    accepts_moved_totals: bool = False,
    reporter: Reporter = SILENT,
) -> InvoiceTotals:
    """Give `deliver` each invoice in order of customer, or `only` one customer's. It may return it with more warnings.

    The date is the month's last day unless one is given, so that it never depends on when this runs. Raises `Failure`,
    before any invoice is delivered, if the month is not cut off or its charges are not those that were cut off.
    """
    cutoffs = await read_cutoffs(cluster)
    cutoffs.require(month)
    context = InvoiceContext(issuer, date or day_in(month, 31), await _plan_names(cluster))
    with address_book(customers, encoding, reporter.note, sheets) as book:
        async with read_postings(cluster, MonthScope(month), reporter) as postings:
            totals = InvoiceTotals(control_totals(postings.decoded_by(decode_figures)))
            if not accepts_moved_totals:
                _refuse_if_moved(cutoffs, month, totals.postings)
            with reporter.stage(Message("stage.making_invoices"), totals.postings.charges) as advance:
                for customer_id, own in postings.by_customer(only):
                    for invoice in invoices_of(month, customer_id, own, context, book.find(customer_id)):
                        delivered = deliver(invoice)
                        totals.add(delivered if isinstance(delivered, Invoice) else invoice)
                    advance(len(own))
    return totals


def _refuse_if_moved(cutoffs: Cutoffs, month: str, found: ControlTotals) -> None:
    if (was := cutoffs.totals(month)) and cutoffs.has_moved(month, found.delta, found.tax, found.untaxed):
        raise Failure(
            Message(
                "invoices.totals_moved",
                month=month,
                was=was.delta,
                was_tax=was.tax_delta,
                now=found.delta,
                now_tax=found.tax,
            )
        )


async def _plan_names(cluster: Cluster) -> Callable[[str, str], str]:
    """Name each plan as the catalog that rated the bill did, so that a later catalog changes no invoice."""
    catalogs = {found.digest: found for found in await published_catalogs(cluster)}

    @cache
    def names_in(digest: str) -> dict[str, str]:
        try:
            return catalogs[digest].catalog.plan_names() if digest in catalogs else {}
        except Failure:  # A catalog that this release cannot read leaves the plans with their IDs.
            return {}

    return lambda digest, plan: names_in(digest).get(plan, plan)
