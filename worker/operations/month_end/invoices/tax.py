"""The consumption tax that an invoice states, which the law allows to be rounded once for each invoice and rate."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from msgspec import Struct

from contracts_schema import TaxAtRate

TaxPer = Literal["invoice", "statement"]
TaxRounding = Literal["down", "half_up", "up"]


class TaxMethod(NamedTuple):
    """Where and how an issuer rounds tax: once on the invoice, or once on each statement (明細書) under a cover."""

    per: TaxPer = "invoice"
    rounding: TaxRounding = "down"


class RevisionTaxes(NamedTuple):
    """The tax figures of one posting."""

    bill_id: str
    revision: int
    taxes: Sequence[TaxAtRate]


class InvoicedTax(Struct, frozen=True):
    """What is invoiced at one rate. `taxable` includes its `tax`, and both are negative for a refund."""

    percent: Decimal
    taxable: int
    tax: int


def tax_within(taxable: int, percent: Decimal, rounding: TaxRounding) -> int:
    """Return the tax that an amount includes. A refund is rounded by its size, so that it undoes an equal sale."""
    top, bottom = percent.as_integer_ratio()
    whole = 100 * bottom + top
    yen, rest = divmod(abs(taxable) * top, whole)
    if (rounding == "up" and rest) or (rounding == "half_up" and 2 * rest >= whole):
        yen += 1
    return yen if taxable >= 0 else -yen


def invoice_taxes(revisions: Iterable[RevisionTaxes], method: TaxMethod) -> list[InvoicedTax]:
    """Return the tax on one customer's invoice from their postings of one month, in any order, highest rate first.

    Corrections and refunds are netted with the month's bills. By statement, each bill counts with the tax on its
    latest amount, less the tax on what was invoiced for it in earlier months.
    """
    changes: dict[tuple[Decimal, str], int] = defaultdict(int)
    latest: dict[tuple[Decimal, str], tuple[int, int]] = {}
    for bill_id, revision, taxes in revisions:
        for part in taxes:
            key, seen = (part.percent, bill_id), (revision, part.taxable)
            changes[key] += part.taxable_delta
            latest[key] = max(latest.get(key, seen), seen)
    taxable: dict[Decimal, int] = defaultdict(int)
    tax: dict[Decimal, int] = defaultdict(int)
    for (percent, bill_id), change in changes.items():
        if change:
            taxable[percent] += change
        if change and method.per == "statement":
            _, now = latest[percent, bill_id]
            tax[percent] += tax_within(now, percent, method.rounding)
            tax[percent] -= tax_within(now - change, percent, method.rounding)
    if method.per == "invoice":
        tax = {percent: tax_within(yen, percent, method.rounding) for percent, yen in taxable.items()}
    return [InvoicedTax(percent, taxable[percent], tax[percent]) for percent in sorted(taxable, reverse=True)]
