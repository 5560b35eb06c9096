"""Charges with figures that a test chooses, and the invoices that they make."""

import datetime as dt
import io
from collections import defaultdict
from decimal import Decimal

from pypdf import PdfReader

from contracts_schema import Basis, Charge, Line, TaxAtRate
from worker.files.customers import Addressee
from worker.operations.month_end.invoices.invoice import InvoiceContext, invoice_of
from worker.operations.month_end.invoices.issuer import InvoiceIssuer
from worker.operations.month_end.postings import postings_of_bill

ISSUER_FILE = 'name = "見本電力株式会社"\nregistration_number = "T7123456789012"\n'


class Books:
    """Each call of `bill` is the next revision of a site's bill."""

    def __init__(self):
        self.revisions = defaultdict(list)

    def bill(self, site, taxable, *, untaxed=0, percent=10, posted="2022-12", customer="C-1", withdrawn=False):
        point, earlier = f"03{site:020}", self.revisions[site]
        was = earlier[-1] if earlier else None
        before = {rate.percent: rate for rate in was.taxes if rate.taxable} if was else {}
        now = {Decimal(percent): taxable} if taxable else {}
        taxes = []
        for rate in now | before:
            yen, old = now.get(rate, 0), before.get(rate, TaxAtRate(rate, 0, 0, 0, 0))
            tax = int(yen * rate / (100 + rate))
            taxes.append(TaxAtRate(rate, yen, tax, yen - old.taxable, tax - old.tax))
        lines = [Line("energy", "電力量料金", Decimal(taxable), role="energy")] * bool(taxable)
        lines += [Line("fee", "解約金", Decimal(untaxed), role="cancellation_fee", tax="none")] * bool(untaxed)
        charge = Charge(
            charge_id=f"{point}/2022-11-10/{len(earlier) + 1}",
            bill_id=f"{point}/2022-11-10",
            revision=len(earlier) + 1,
            reason="withdrawn" if withdrawn else "reading" if was else "first",
            supply_point=point,
            customer_id=customer,
            plan="plan",
            start=dt.date(2022, 11, 10),
            end=dt.date(2022, 12, 10),
            bill_month="2022-12",
            kwh=300,
            lines=tuple(lines),
            total=taxable + untaxed,
            tax_included=sum(rate.tax for rate in taxes),
            delta=taxable + untaxed - (was.total if was else 0),
            basis=Basis(),
            posting_month=posted,
            taxes=tuple(taxes),
            untaxed=untaxed,
            untaxed_delta=untaxed - (was.untaxed if was else 0),
        )
        earlier.append(charge)
        return self

    def postings(self, month, customer="C-1"):
        every = [posting for charges in self.revisions.values() for posting in postings_of_bill(charges)]
        return [each for each in every if (each.posting_month, each.charge.customer_id) == (month, customer)]

    def invoice(self, month="2022-12", customer="C-1", to=None, **settings):
        issuer = InvoiceIssuer("見本電力株式会社", "T7123456789012", **settings)
        context = InvoiceContext(issuer, dt.date.fromisoformat(f"{month}-28"))
        return invoice_of(month, customer, self.postings(month, customer), context, to or Addressee("見本商事株式会社"))


def pages_of(pdf):
    """The text of each page, with every run of white space as one space."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]
