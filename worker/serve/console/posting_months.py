"""Month end (月次決算): a posting month's totals, its cut-off, its invoices and its reports."""

import asyncio
import datetime as dt
from typing import Any

from fastapi import APIRouter, Request, Response

from contracts_schema import JST
from contracts_schema.months import add_months, month_of
from worker.serve.api import month_end
from worker.serve.api.exchange import Cursor
from worker.serve.console.rendering import page
from worker.serve.console.signing_in import OWN_FORM, Text, see
from worker.serve.live.month_end.documents import InvoiceMonth
from worker.serve.live.month_end.months import PostingMonth
from worker.serve.web.fields import USUAL_PAGE, month_in
from worker.serve.web.gate import operator_of
from worker.serve.web.services import reading, services_of

router = APIRouter(prefix="/month-end")
# The files are the API's own. They have addresses here too, because only the console takes a browser's cookie.
router.get("/{month}/export")(month_end.export_posting_month)
router.get("/{month}/invoices.jsonl")(month_end.get_invoice_data)
router.get("/{month}/invoice.pdf")(month_end.get_invoice_pdf)
router.get("/{month}/unbilled/export")(month_end.export_unbilled)


async def _page(request: Request, template: str, **values: Any) -> Response:
    def render() -> Response:
        with reading(request) as view:
            return page(request, view, f"month_end/{template}", **values)

    return await asyncio.to_thread(render)


def _usual_month(months: list[PostingMonth], now: str) -> str:
    """Return the month that accounts are likely to be working on: the last that has ended, or else the first."""
    names = [own.posting_month for own in months]
    return max((name for name in names if name < now), default=min(names, default=now))


@router.get("")
async def books(request: Request, month: str = "") -> Response:
    services, now = services_of(request), month_of(dt.datetime.now(JST).date())
    found = await services.posting_months.read()
    months = found.months()
    own = found.month(month_in("month", month) if month else _usual_month(months, now))
    values = {"has_issuer": services.documents.has_issuer, "has_begun": own.posting_month <= now}
    refresh = own.state == "catching_up"
    return await _page(request, "books", month=own.posting_month, own=own, months=months, refresh=refresh, **values)


@router.get("/{month}/cutoff")
async def preview_cutoff(request: Request, month: str) -> Response:
    preview = await services_of(request).cutting_off.preview(month_in("month", month))
    return await _page(request, "cutoff", month=month, preview=preview, next_month=add_months(month, 1))


@router.post("/{month}/cutoff", dependencies=OWN_FORM)
async def cut_off(request: Request, month: str, confirm: Text = "") -> Response:
    await services_of(request).cutting_off.confirm(operator_of(request).name, month_in("month", month), confirm)
    return see(f"/month-end?month={month}")


@router.get("/{month}/invoices")
async def invoices(request: Request, month: str, cursor: Cursor = None) -> Response:
    found = await services_of(request).documents.invoices(InvoiceMonth(month_in("month", month)), cursor, USUAL_PAGE)
    return await _page(request, "invoices", month=month, found=found)


@router.get("/{month}/unbilled")
async def unbilled(request: Request, month: str) -> Response:
    report = await services_of(request).reports.unbilled(month_in("month", month))
    return await _page(request, "unbilled", month=month, report=report)


@router.get("/{month}/completeness")
async def completeness(request: Request, month: str) -> Response:
    report = await services_of(request).reports.completeness(None, month_in("month", month))
    return await _page(request, "completeness", month=month, report=report)
