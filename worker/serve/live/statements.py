"""A bill's statement, from the view and the retailer's own files."""

import datetime as dt
import io
import threading
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from contracts_schema import JST, Estimate
from contracts_schema.months import add_months
from contracts_schema.wording import Message
from worker.documents.model import Document
from worker.failure import Failure
from worker.files.customers import AddressBook, Addressee, address_book
from worker.operations.month_end.invoices.files import document_printer
from worker.operations.month_end.invoices.statement import (
    StatedBill,
    StatementContext,
    bill_to_state,
    statement_document,
)
from worker.serve.live.latest import Latest
from worker.serve.live.month_end.made_files import MadeFile
from worker.serve.live.month_end.own_files import issuer_in
from worker.serve.settings import ServeSettings
from worker.serve.view import queries

_MONTHS_CHARTED = 13
"""The chart reaches back to the same month of the year before."""


class NoStatement(Failure):
    """The bill has neither a charge that stands nor an estimate with a figure."""


class MadeStatement(NamedTuple):
    """`is_in_doubt` says that a correction of the stated charge is held or waits."""

    stated: StatedBill
    context: StatementContext
    is_in_doubt: bool

    @property
    def document(self) -> Document:
        return statement_document(self.stated, self.context)


class Statements:
    def __init__(self, latest: Latest, settings: ServeSettings) -> None:
        self._latest, self._settings = latest, settings
        self._addressees = _Addressees(settings.customers_file) if settings.customers_file else None

    def of_bill(self, view: Connection, bill_id: str) -> MadeStatement:
        estimate = queries.estimate_of(view, bill_id)
        if (stated := bill_to_state(queries.revisions_of(view, bill_id), estimate)) is None:
            raise NoStatement(Message("statement.none", bill_id=bill_id))
        context = StatementContext(
            issuer=issuer_in(self._settings) if self._settings.issuer_file else None,
            addressee=self._addressees.find(stated.customer_id) if self._addressees else Addressee(),
            today=dt.datetime.now(JST).date(),
            plan_names=self._plan_names(stated),
            usage=_usage_by_month(view, stated),
        )
        return MadeStatement(stated, context, estimate is not None and estimate is not stated.bill)

    def pdf(self, made: MadeStatement) -> MadeFile:
        """The file's summary has the characters that the font lacks."""
        content, lacking = document_printer(self._settings.invoice_font)(made.document)
        bill = made.stated.bill
        revision = "estimate" if isinstance(bill, Estimate) else bill.revision
        name = f"statement-{bill.supply_point}-{bill.start}-{revision}.pdf"
        return MadeFile(name, io.BytesIO(content), {"total": made.stated.total, "lacking": lacking})

    def _plan_names(self, stated: StatedBill) -> Mapping[str, str]:
        """Name the plans as the catalog that rated the bill did, as an invoice does."""
        basis = stated.bill.basis
        catalog = self._latest.shared.catalog_with(basis.catalog) if basis else None
        return catalog.plan_names() if catalog else self._latest.plan_names()


def _usage_by_month(view: Connection, stated: StatedBill) -> dict[str, int | None]:
    """Return only this customer's usage at the supply point, since an earlier occupant's is not theirs to see."""
    months = [add_months(stated.bill_month, back) for back in range(1 - _MONTHS_CHARTED, 1)]
    whose, kwh = queries.BillFilter(stated.customer_id, stated.bill.supply_point), Counter[str]()
    for charge in queries.bills_between(view, whose, months[0], months[-1]) or []:
        if charge.reason != "withdrawn":
            kwh[charge.bill_month] += charge.kwh
    if isinstance(stated.bill, Estimate):
        kwh[stated.bill_month] += stated.bill.kwh or 0
    return {month: kwh.get(month) for month in months}


class _Addressees:
    """The table of customers. It may have a million rows, so it is read again only when its file has changed."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock, self._open = path, threading.Lock(), ExitStack()
        self._read: tuple[tuple[int, ...], AddressBook] | None = None

    def find(self, customer_id: str) -> Addressee:
        with self._lock:
            try:
                status = self._path.stat()
                version = status.st_ino, status.st_mtime_ns, status.st_size
                if self._read is None or self._read[0] != version:
                    self._read = None
                    self._open.close()
                    self._read = version, self._open.enter_context(address_book(self._path, None, lambda note: None))
            except OSError as error:
                raise Failure(Message("statement.no_table", path=str(self._path), cause=error.strerror)) from None
            return self._read[1].find(customer_id)
