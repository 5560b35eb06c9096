"""One customer's invoice for a month as data, made from their postings. Nothing here reads Kafka or a disk."""

import base64
import datetime as dt
import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from msgspec import Struct

from contracts_schema import Charge, Line, Notice, posting_month_of
from contracts_schema.wording import Message, shown
from worker.failure import Failure
from worker.files.customers import Addressee
from worker.operations.month_end.invoices.issuer import InvoiceIssuer
from worker.operations.month_end.invoices.tax import InvoicedTax, RevisionTaxes, invoice_taxes, tax_within
from worker.operations.month_end.postings import Posting

INVOICE_FORMAT = 1
_PLAIN_ID = re.compile(r"[A-Z0-9][A-Z0-9-]{0,23}")
_RETURN_INVOICE_YEN = 10_000
"""A refund of this much, with its tax, needs a return invoice (適格返還請求書), which says when the supply was."""
_DATE = re.compile(r"\d\s*月|\d{4}[-/.]\d")


class InvoiceContext(NamedTuple):
    """What a month's invoices share. `plan_name` takes a catalog's digest and a plan's ID."""

    issuer: InvoiceIssuer
    date: dt.date
    plan_name: Callable[[str, str], str] = lambda catalog, plan: plan


class SuppliedDays(Struct, frozen=True):
    """The days of a bill that were on one plan, version and size. `end` is the day after the last."""

    plan: str
    plan_name: str
    size: str | None
    start: dt.date
    end: dt.date


class ItemAtRate(Struct, frozen=True, omit_defaults=True):
    """What an item adds at one rate, and the whole bill's amount at it. It has tax only if tax is by statement."""

    percent: Decimal
    taxable: int
    bill_taxable: int
    tax: int | None = None
    bill_tax: int | None = None


class InvoiceItem(Struct, frozen=True):
    """One bill on an invoice, with all its revisions of the month taken together.

    `amount` is what this invoice adds, and `bill_total` is what the bill now comes to. `corrects` is the number of the
    last invoice that had the bill. A withdrawal has the period and plan of the bill that it withdraws.
    """

    kind: Literal["bill", "correction", "withdrawal"]
    bill_id: str
    charge_ids: tuple[str, ...]
    supply_point: str
    start: dt.date
    end: dt.date
    bill_month: str
    kwh: int
    segments: tuple[SuppliedDays, ...]
    lines: tuple[Line, ...]
    bill_total: int
    amount: int
    taxes: tuple[ItemAtRate, ...]
    untaxed: int
    corrects: str | None


class Invoice(Struct, frozen=True, tag_field="type", tag="invoice"):
    """`untaxed` and each `taxable` of `taxes` add up to `total`, which is negative where the customer is owed money.

    With `purchase`, it is the statement of what was bought from the customer (買取明細書), and has no sale on it.
    """

    number: str
    posting_month: str
    date: dt.date
    customer_id: str
    total: int
    tax_included: int
    taxes: tuple[InvoicedTax, ...]
    untaxed: int
    issuer: InvoiceIssuer
    addressee: Addressee
    items: tuple[InvoiceItem, ...]
    warnings: tuple[Notice, ...] = ()
    format: int = INVOICE_FORMAT
    purchase: bool = False


def invoice_number(month: str, customer_id: str, *, purchase: bool = False) -> str:
    """Return a number that depends on nothing else, and is a safe file name even where case is ignored.

    An ID of capitals, digits and hyphens is used as it is. Any other gets a digest, after an underscore. A
    statement of purchases has a P after its month.
    """
    if not _PLAIN_ID.fullmatch(customer_id):
        digest = base64.b32encode(hashlib.sha256(customer_id.encode()).digest()).decode()
        customer_id = f"{re.sub('[^A-Z0-9-]', '', customer_id.upper())[:10]}_{digest[:13]}"
    return f"{month.replace('-', '')}{'P' * purchase}-{customer_id}"


def invoices_of(
    month: str, customer_id: str, postings: Sequence[Posting], context: InvoiceContext, addressee: Addressee
) -> Iterator[Invoice]:
    """Yield a customer's invoice and then their statement of purchases, where they have them."""
    for purchase in (False, True):
        own = [posting for posting in postings if posting.charge.purchase == purchase]
        if invoice := invoice_of(month, customer_id, own, context, addressee):
            yield invoice


def invoice_of(
    month: str, customer_id: str, postings: Iterable[Posting], context: InvoiceContext, addressee: Addressee
) -> Invoice | None:
    """Return the invoice, or None if each of the customer's bills was withdrawn before it was ever invoiced.

    The postings are all sales, or all purchases.
    """
    bills: dict[str, list[Posting]] = defaultdict(list)
    for posting in sorted(postings, key=lambda posting: posting.charge.revision):
        bills[posting.charge.bill_id].append(posting)
    items = [item for own in bills.values() if (item := _item(own, context))]
    if not items:
        return None
    taxes = invoice_taxes(_revision_taxes([each for own in bills.values() for each in own]), context.issuer.tax_method)
    purchase = next(iter(bills.values()))[0].charge.purchase
    number = invoice_number(month, customer_id, purchase=purchase)
    return Invoice(
        number=number,
        posting_month=month,
        date=context.date,
        customer_id=customer_id,
        total=sum(item.amount for item in items),
        tax_included=sum(rate.tax for rate in taxes),
        taxes=tuple(taxes),
        untaxed=sum(item.untaxed for item in items),
        issuer=context.issuer,
        addressee=addressee,
        items=tuple(sorted(items, key=lambda item: (item.kind != "bill", item.bill_id))),
        warnings=tuple(_warnings(number, customer_id, addressee, items)),
        purchase=purchase,
    )


def _warnings(number: str, customer_id: str, addressee: Addressee, items: list[InvoiceItem]) -> Iterator[Notice]:
    """Yield a warning for each item that the law requires (記載事項) and that the invoice lacks."""
    if not addressee.name:
        yield Notice.of("no_name", Message("invoice.no_name", customer_id=shown(customer_id)))
    for item in items:
        refunded = -sum(rate.taxable for rate in item.taxes)
        is_dated = item.start < item.end or item.corrects or any(_DATE.search(line.label) for line in item.lines)
        if refunded >= _RETURN_INVOICE_YEN and not is_dated:
            yield Notice.of("no_supply_date", Message("invoice.no_supply_date", number=number, yen=f"{refunded:,}"))


def _item(postings: Sequence[Posting], context: InvoiceContext) -> InvoiceItem | None:
    latest, before = postings[-1].charge, postings[0].previous
    invoiced = before if before and before.reason != "withdrawn" else None
    amount = sum(posting.charge.delta for posting in postings)
    untaxed = sum(posting.untaxed_delta for posting in postings)
    taxes = _item_taxes(postings, context.issuer)
    if amount != untaxed + sum(rate.taxable for rate in taxes):
        raise Failure(Message("invoices.charge_does_not_add_up", charge_id=latest.charge_id))
    is_withdrawn = latest.reason == "withdrawn"
    if is_withdrawn and not (invoiced or untaxed or taxes):
        return None
    described = invoiced if is_withdrawn and invoiced else latest
    return InvoiceItem(
        kind="withdrawal" if is_withdrawn else "correction" if invoiced or amount != latest.total else "bill",
        bill_id=latest.bill_id,
        charge_ids=tuple(posting.charge.charge_id for posting in postings),
        supply_point=latest.supply_point,
        start=described.start,
        end=described.end,
        bill_month=described.bill_month,
        kwh=latest.kwh,
        segments=_segments(described, context),
        lines=latest.lines,
        bill_total=latest.total,
        amount=amount,
        taxes=taxes,
        untaxed=untaxed,
        corrects=_number_of(invoiced) if invoiced else None,
    )


def _number_of(charge: Charge) -> str:
    return invoice_number(posting_month_of(charge), charge.customer_id, purchase=charge.purchase)


def _item_taxes(postings: Sequence[Posting], issuer: InvoiceIssuer) -> tuple[ItemAtRate, ...]:
    changes = {rate.percent: rate for rate in invoice_taxes(_revision_taxes(postings), issuer.tax_method)}
    now = {rate.percent: rate.taxable for rate in postings[-1].taxes if rate.taxable}
    found = []
    for percent in sorted(changes | now, reverse=True):
        change, whole = changes.get(percent, InvoicedTax(percent, 0, 0)), now.get(percent, 0)
        stated = (change.tax, tax_within(whole, percent, issuer.tax_rounding)) if issuer.tax_per == "statement" else ()
        found.append(ItemAtRate(percent, change.taxable, whole, *stated))
    return tuple(found)


def _revision_taxes(postings: Iterable[Posting]) -> list[RevisionTaxes]:
    return [RevisionTaxes(each.charge.bill_id, each.charge.revision, each.taxes) for each in postings]


def _segments(charge: Charge, context: InvoiceContext) -> tuple[SuppliedDays, ...]:
    return tuple(
        SuppliedDays(each.plan, context.plan_name(charge.basis.catalog, each.plan), each.size, each.start, each.end)
        for each in charge.basis.segments
    )
