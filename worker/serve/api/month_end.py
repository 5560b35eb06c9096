"""The API's routes for month end. Their docstrings are the OpenAPI document's descriptions."""

import datetime as dt
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from worker.operations.month_end.exports.columns import ExportKind
from worker.operations.month_end.reading import MonthScope
from worker.serve.api import shapes
from worker.serve.api.document import described, described_file
from worker.serve.api.exchange import Cursor, Limit, Name, decoded, freshness_of, json_response
from worker.serve.live.month_end.documents import ExportFormat, InvoiceMonth
from worker.serve.live.month_end.reports import UnbilledFormat
from worker.serve.web.downloads import MEDIA_TYPES, download
from worker.serve.web.fields import USUAL_PAGE, month_in
from worker.serve.web.gate import operator_of
from worker.serve.web.services import services_of

router = APIRouter(prefix="/v1", generate_unique_id_function=lambda route: route.name)

Customer = Annotated[str, Query(min_length=1, max_length=200)]
IsPurchase = Annotated[bool, Query(description="Give the statement of purchases (買取明細書) instead")]
InvoiceDate = Annotated[dt.date | None, Query(description="The invoices' date, if not the month's last day")]
_EXPORT = described_file(*(MEDIA_TYPES[suffix] for suffix in (".csv", ".xlsx", ".jsonl")))


@router.get("/posting-months", **described(shapes.PostingMonthList))
async def list_posting_months(request: Request) -> Response:
    """Every posting month's control totals and state, oldest first."""
    found = await services_of(request).posting_months.read()
    return json_response(shapes.PostingMonthList(found.freshness, found.months()))


@router.get("/posting-months/{month}", **described(shapes.PostingMonthAnswer))
async def get_posting_month(request: Request, month: str) -> Response:
    """One posting month's control totals and state."""
    month, found = month_in("month", month), await services_of(request).posting_months.read()
    return json_response(shapes.PostingMonthAnswer(found.freshness, found.month(month)))


@router.get("/posting-months/{month}/cutoff", **described(shapes.CutoffPreviewAnswer))
async def preview_cutoff(request: Request, month: str) -> Response:
    """What a cut-off of this month would end, and what it would leave for later months. It changes nothing."""
    preview = await services_of(request).cutting_off.preview(month_in("month", month))
    fields = {name: getattr(preview, name) for name in shapes.CutoffPreviewAnswer.__struct_fields__[1:]}
    return json_response(shapes.CutoffPreviewAnswer(await freshness_of(request), **fields))


@router.post("/posting-months/{month}/cutoff", **described(shapes.CutoffAnswer, shapes.CutoffRequest))
async def cut_off(request: Request, month: str) -> Response:
    """Operators only. Ends this posting month and all before it, for good. It is safe to do twice."""
    name, body = operator_of(request).name, decoded(await request.body(), shapes.CutoffRequest)
    result = await services_of(request).cutting_off.confirm(name, month_in("month", month), body.confirm)
    return json_response(shapes.CutoffAnswer(await freshness_of(request), result.month, result.totals))


@router.get("/posting-months/{month}/export", **_EXPORT)
async def export_posting_month(
    request: Request, month: str, kind: ExportKind = "charges", format: ExportFormat = "csv", japanese: bool = False
) -> Response:
    """The month's charges, lines or journal. The header `Ryokin-Summary` has its status and control totals."""
    scope = MonthScope(month_in("month", month))
    return download(await services_of(request).documents.export(scope, kind, format, japanese=japanese))


@router.get("/months/{bill_month}/export", **_EXPORT)
async def export_bill_month(
    request: Request,
    bill_month: str,
    kind: Literal["charges", "lines"] = "charges",
    format: ExportFormat = "csv",
    japanese: bool = False,
) -> Response:
    """Every revision of a bill month's bills, or their lines. The header `Ryokin-Summary` has the control totals."""
    scope = MonthScope(month_in("bill_month", bill_month), "bill_month")
    return download(await services_of(request).documents.export(scope, kind, format, japanese=japanese))


@router.get("/posting-months/{month}/invoices", **described(shapes.InvoicePage))
async def list_invoices(request: Request, month: str, cursor: Cursor = None, limit: Limit = USUAL_PAGE) -> Response:
    """What the invoices of a month that is cut off come to, and a page of them in brief."""
    found = await services_of(request).documents.invoices(InvoiceMonth(month_in("month", month)), cursor, limit)
    return json_response(shapes.InvoicePage(await freshness_of(request), found.next_cursor, found.totals, found.items))


@router.get("/posting-months/{month}/invoices.jsonl", **described_file(MEDIA_TYPES[".jsonl"]))
async def get_invoice_data(request: Request, month: str, date: InvoiceDate = None) -> Response:
    """Every invoice of the month, each as a line of JSON. The header `Ryokin-Summary` has their totals."""
    return download(await services_of(request).documents.invoice_data(InvoiceMonth(month_in("month", month), date)))


@router.get("/posting-months/{month}/invoice", **described(shapes.InvoiceAnswer))
async def get_invoice(
    request: Request, month: str, customer_id: Customer, date: InvoiceDate = None, purchase: IsPurchase = False
) -> Response:
    """One customer's invoice as data."""
    wanted = InvoiceMonth(month_in("month", month), date, purchase)
    invoice = await services_of(request).documents.invoice(wanted, customer_id)
    return json_response(shapes.InvoiceAnswer(await freshness_of(request), invoice))


@router.get("/posting-months/{month}/invoice.pdf", **described_file(MEDIA_TYPES[".pdf"]))
async def get_invoice_pdf(
    request: Request, month: str, customer_id: Customer, date: InvoiceDate = None, purchase: IsPurchase = False
) -> Response:
    """One customer's invoice as a PDF."""
    wanted = InvoiceMonth(month_in("month", month), date, purchase)
    return download(await services_of(request).documents.invoice_pdf(wanted, customer_id))


@router.get("/unbilled/{month}", **described(shapes.UnbilledAnswer))
async def get_unbilled(request: Request, month: str) -> Response:
    """An estimate of what was supplied up to the month's end and is not posted in it, by plan, with its methods."""
    report = await services_of(request).reports.unbilled(month_in("month", month))
    return json_response(shapes.UnbilledAnswer(await freshness_of(request), report))


@router.get("/unbilled/{month}/export", **described_file(MEDIA_TYPES[".csv"], MEDIA_TYPES[".jsonl"]))
async def export_unbilled(request: Request, month: str, format: UnbilledFormat = "csv") -> Response:
    """The same estimate with a row for each supply point. The header `Ryokin-Summary` has its totals."""
    return download(await services_of(request).reports.unbilled_rows(month_in("month", month), format))


@router.get("/completeness", **described(shapes.CompletenessAnswer))
async def get_completeness(request: Request, first: Name = None, last: Name = None) -> Response:
    """Audits the months from `first` to `last`: the supply points that are billed, wait, are held or have no bill."""
    first, last = first and month_in("first", first), last and month_in("last", last)
    report = await services_of(request).reports.completeness(first, last)
    return json_response(shapes.CompletenessAnswer(await freshness_of(request), report))
