"""A month's exports, journal and invoices."""

import datetime as dt
import io
from collections.abc import Callable
from itertools import count
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from contracts_schema import Notice
from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.operations.month_end.exports.columns import ExportKind
from worker.operations.month_end.exports.export import ExportOptions, export_month
from worker.operations.month_end.invoices.files import invoice_json, invoice_printer, with_glyph_warning
from worker.operations.month_end.invoices.invoice import Invoice
from worker.operations.month_end.invoices.issuer import check_digit_warning
from worker.operations.month_end.invoices.month import InvoiceTotals, make_invoices
from worker.operations.month_end.reading import MonthScope
from worker.serve.live.lanes import Lane
from worker.serve.live.month_end.made_files import MadeFile, scratch_folder
from worker.serve.live.month_end.own_files import accounts_in, issuer_in
from worker.serve.settings import ServeSettings
from worker.streaming.kafka.cluster import Cluster

ExportFormat = Literal["csv", "xlsx", "jsonl"]


class NoSuchInvoice(Failure):
    """The customer has nothing to be invoiced in that month."""


class InvoiceMonth(NamedTuple):
    """A posting month, and the date for its invoices if that is not its last day."""

    month: str
    date: dt.date | None = None
    purchase: bool = False
    """Whether one customer's statement of purchases is wanted, in place of their invoice."""


class InvoiceSummary(Struct):
    """`warnings` has only the codes."""

    number: str
    customer_id: str
    name: str
    bills: int
    total: int
    tax_included: int
    warnings: list[str]
    purchase: bool


class InvoiceListing(Struct):
    """`totals` are of the whole month, and `items` are one page of it in order of customer."""

    totals: InvoiceTotals
    items: list[InvoiceSummary]
    next_cursor: str | None


class MonthDocuments:
    def __init__(self, lane: Lane, settings: ServeSettings) -> None:
        self._lane, self._settings = lane, settings
        self.has_issuer = settings.issuer_file is not None

    async def export(self, scope: MonthScope, kind: ExportKind, suffix: ExportFormat, *, japanese: bool) -> MadeFile:
        """The file's name has its status unless that is `final`, so that nobody books it by mistake."""

        async def work(cluster: Cluster) -> MadeFile:
            options, settings = ExportOptions(kind, japanese), self._settings
            if kind == "journal":
                method = issuer_in(settings).tax_method if settings.issuer_file else options.tax_method
                options = options._replace(accounts=accounts_in(settings), tax_method=method)
            with scratch_folder() as folder:
                summary = await export_month(cluster, scope, path := folder / f"export.{suffix}", options)
                status = "" if summary.status == "final" else f"-{summary.status}"
                name = f"ryokin-{kind}-{scope.by.replace('_', '-')}-{scope.month}{status}.{suffix}"
                return MadeFile(name, path.open("rb"), summary)

        return await self._lane.run_in_turn(work)

    async def invoices(self, wanted: InvoiceMonth, cursor: str | None, limit: int) -> InvoiceListing:
        """The cursor counts the invoices on earlier pages, since a month that is cut off never gains or loses one."""
        if cursor and not (cursor.isascii() and cursor.isdecimal()):
            raise UsageError(Message("invoices.bad_cursor", cursor=shown(cursor)))
        first, places, found = int(cursor or 0), count(), list[InvoiceSummary]()

        def keep(invoice: Invoice) -> None:
            if first <= next(places) < first + limit:
                found.append(_summary_of(invoice))

        totals = await self._lane.run_in_turn(lambda cluster: self._make(cluster, wanted, keep))
        return InvoiceListing(totals, found, str(first + limit) if totals.documents > first + limit else None)

    async def invoice_data(self, wanted: InvoiceMonth) -> MadeFile:
        """Return every invoice of the month as a line of JSON."""

        async def work(cluster: Cluster) -> MadeFile:
            with scratch_folder() as folder:
                with (path := folder / f"invoices-{wanted.month}.jsonl").open("wb") as file:
                    totals = await self._make(cluster, wanted, lambda own: file.write(invoice_json(own) + b"\n"))
                return MadeFile(path.name, path.open("rb"), replace(totals, warnings=[]))

        return await self._lane.run_in_turn(work)

    async def invoice(self, wanted: InvoiceMonth, customer_id: str) -> Invoice:
        return await self._lane.run_in_turn(lambda cluster: self._one(cluster, wanted, customer_id))

    async def invoice_pdf(self, wanted: InvoiceMonth, customer_id: str) -> MadeFile:
        async def work(cluster: Cluster) -> MadeFile:
            draw = invoice_printer(self._settings.invoice_font)
            content, lacking = draw(invoice := await self._one(cluster, wanted, customer_id))
            summary = _summary_of(with_glyph_warning(invoice, lacking))
            return MadeFile(f"{invoice.number}.pdf", io.BytesIO(content), summary)

        return await self._lane.run_in_turn(work)

    async def _one(self, cluster: Cluster, wanted: InvoiceMonth, customer_id: str) -> Invoice:
        found: list[Invoice] = []
        await self._make(cluster, wanted, found.append, customer_id)
        if not (found := [own for own in found if own.purchase == wanted.purchase]):
            why = Message(
                "invoices.no_purchases" if wanted.purchase else "invoices.none",
                customer_id=shown(customer_id),
                month=wanted.month,
            )
            raise NoSuchInvoice(why)
        return found[0]

    async def _make(
        self, cluster: Cluster, wanted: InvoiceMonth, deliver: Callable[[Invoice], object], only: str | None = None
    ) -> InvoiceTotals:
        issuer, customers = issuer_in(self._settings), self._settings.customers_file
        totals = await make_invoices(
            cluster, wanted.month, issuer, deliver, customers=customers, date=wanted.date, only=only
        )
        if doubt := check_digit_warning(issuer):
            totals.warnings.insert(0, Notice.of("check_digit", doubt))
            totals.warning_count += 1
        return totals


def _summary_of(invoice: Invoice) -> InvoiceSummary:
    whose, codes = (invoice.customer_id, invoice.addressee.name), [notice.code for notice in invoice.warnings]
    figures = len(invoice.items), invoice.total, invoice.tax_included
    return InvoiceSummary(invoice.number, *whose, *figures, codes, invoice.purchase)
