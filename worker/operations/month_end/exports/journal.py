"""A posting month as a journal (仕訳) that keeps tax apart from sales (税抜経理).

The first entry has the bills' own figures. A further entry for each rate brings the tax to what the invoices state.
Purchases have the last entry, with accounts of their own.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Literal, NamedTuple

import msgspec

from contracts_schema import Charge
from worker.exact import half_up
from worker.operations.month_end.exports.accounts import ChartOfAccounts, JournalAccount
from worker.operations.month_end.exports.line_changes import taxed_lines
from worker.operations.month_end.invoices.tax import RevisionTaxes, TaxMethod, invoice_taxes
from worker.operations.month_end.postings import ControlTotals, Posting
from worker.operations.month_end.sorting import DiskSort, SortEntry

JournalKind = Literal["receivable", "sales", "tax", "tax_rounding", "tax_rounding_offset", "purchases", "payable"]
_pack, _unpack = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(RevisionTaxes).decode


class JournalLine(NamedTuple):
    """One side of an entry. `yen` is a debit where it is positive, and a credit where it is negative."""

    entry: int
    kind: JournalKind
    account: JournalAccount
    tax_class: str
    percent: Decimal | None
    yen: int


class Journal:
    """Sums postings. Each one's taxes wait in `by_customer`, since an invoice's postings may come far apart."""

    def __init__(self, chart: ChartOfAccounts, method: TaxMethod, by_customer: DiskSort) -> None:
        self._chart, self._method, self._by_customer = chart, method, by_customer
        self._amounts = defaultdict[tuple[str, str, Decimal | None], Decimal](Decimal)
        """The change in the lines of each role, tax treatment and rate."""

    def add(self, postings: Iterable[Posting]) -> None:
        entries: list[SortEntry] = []
        for posting in postings:
            charge = posting.charge
            if charge.purchase:
                continue
            self._add_lines(charge, 1)
            if posting.previous:
                self._add_lines(posting.previous, -1)
            entries.append((charge.customer_id.encode(), _pack((charge.bill_id, charge.revision, posting.taxes))))
        self._by_customer.add(entries)

    def invoiced_tax(self) -> dict[Decimal, int]:
        """Return the tax that the month's invoices state, for each rate."""
        sums = defaultdict[Decimal, int](int)
        for _, own in groupby(self._by_customer, itemgetter(0)):
            for rate in invoice_taxes([_unpack(revision) for _, revision in own], self._method):
                sums[rate.percent] += rate.tax
        return sums

    def lines(self, totals: ControlTotals, invoiced_tax: dict[Decimal, int]) -> list[JournalLine]:
        """Return the journal of the postings that were added, whose totals these are. It has no line of 0 yen."""
        chart, outside = self._chart, self._chart.outside_tax
        lines = [JournalLine(1, "receivable", chart.receivable, outside, None, totals.sales)]
        for rate in totals.taxes:
            lines += self._sales(rate.percent, rate.taxable - rate.tax)
            lines.append(JournalLine(1, "tax", chart.tax, outside, rate.percent, -rate.tax))
        lines += self._sales(None, totals.untaxed)
        roundings = [(rate.percent, invoiced_tax.get(rate.percent, 0) - rate.tax) for rate in totals.taxes]
        for entry, (percent, yen) in enumerate([pair for pair in roundings if pair[1]], 2):
            offset, tax_class = chart.tax_rounding or chart.sales, chart.tax_class_at(percent)
            lines.append(JournalLine(entry, "tax_rounding_offset", offset, tax_class, percent, yen))
            lines.append(JournalLine(entry, "tax_rounding", chart.tax, outside, percent, -yen))
        last = lines[-1].entry + 1
        lines.append(JournalLine(last, "purchases", chart.purchases, chart.purchase_tax, None, -totals.purchases))
        lines.append(JournalLine(last, "payable", chart.payable, outside, None, totals.purchases))
        return [line for line in lines if line.yen]

    def _add_lines(self, charge: Charge, sign: int) -> None:
        amounts = self._amounts
        for taxed in taxed_lines(charge):
            amounts[taxed.role, taxed.tax, taxed.percent] += taxed.line.amount if sign > 0 else -taxed.line.amount

    def _sales(self, percent: Decimal | None, before_tax: int) -> Iterator[JournalLine]:
        """Share out the sales at one rate. Each account's sum is rounded once, and `sales` has what is left."""
        chart, exact = self._chart, defaultdict[JournalAccount, Fraction](Fraction)
        for (role, tax, own_percent), amount in self._amounts.items():
            if own_percent == percent and role != "tax":
                share = 100 / (100 + Fraction(percent)) if percent and tax == "included" else 1
                exact[chart.account_of(role)] += Fraction(amount) * share
        others = {account: half_up(yen) for account, yen in exact.items() if account != chart.sales}
        in_order = sorted(others.items(), key=lambda pair: (pair[0].code or "", pair[0].name))
        for account, yen in [(chart.sales, before_tax - sum(others.values())), *in_order]:
            yield JournalLine(1, "sales", account, chart.tax_class_at(percent), percent, -yen)
