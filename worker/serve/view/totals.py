"""A month's totals. As in `ryokin audit`, a bill counts in the month of its last revision, unless that withdrew it."""

from decimal import Decimal, localcontext

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, select

from worker.exact import plain, yen
from worker.serve.view.database import between
from worker.serve.view.tables import totals

_COUNTS = ("bills", "kwh", "total", "tax_included", "charges", "deltas", "purchase_bills", "purchased_kwh", "purchases")


class Sums(Struct):
    """`taxed` and `tax` are by the rate of tax, as charges spell it."""

    bills: int = 0
    kwh: int = 0
    total: int = 0
    tax_included: int = 0
    charges: int = 0
    deltas: int = 0
    purchase_bills: int = 0
    purchased_kwh: int = 0
    purchases: int = 0
    lines: dict[str, Decimal] = {}
    taxed: dict[str, Decimal] = {}
    tax: dict[str, Decimal] = {}

    def add(self, other: "Sums", sign: int = 1) -> None:
        for name in _COUNTS:
            setattr(self, name, getattr(self, name) + sign * getattr(other, name))
        for own, theirs in ((self.lines, other.lines), (self.taxed, other.taxed), (self.tax, other.tax)):
            for key, amount in theirs.items():
                own[key] = own.get(key, 0) + sign * amount


decode_sums = msgspec.json.Decoder(Sums).decode


class LineTotal(Struct):
    code: str
    amount: Decimal


class TaxTotal(Struct):
    """`taxed` includes the tax. `tax` is the sum of the bills' own, each floored. No `percent` means none is known."""

    percent: Decimal | None
    taxed: Decimal
    tax: int


class BillTotals(Struct):
    """`charges` counts every revision, and `deltas` is their sum. `untaxed` is what bears no tax.

    `purchase_bills` counts the bills for solar power that was bought, and `purchases` is their yen, which are negative.
    Those bills are among `charges` and `deltas`, and in no figure of sales.
    """

    bills: int
    kwh: int
    total: int
    tax_included: int
    charges: int
    deltas: int
    untaxed: Decimal
    lines: list[LineTotal]
    tax: list[TaxTotal]
    purchase_bills: int
    purchased_kwh: int
    purchases: int


class PlanTotals(BillTotals):
    plan: str


class BilledMonth(BillTotals):
    bill_month: str
    plans: list[PlanTotals]


def months_of(connection: Connection) -> list[str]:
    """Return the bill months, oldest first, including any whose bills have all moved to other months."""
    return list(connection.scalars(select(totals.c.bill_month).distinct().order_by(totals.c.bill_month)))


def month_totals(connection: Connection, first: str, last: str) -> list[BilledMonth]:
    query = select(totals).where(between(totals.c.bill_month, first, last)).order_by(*totals.primary_key)
    months: dict[str, dict[str, Sums]] = {}
    for month, plan, body in connection.execute(query):
        if (sums := decode_sums(body)).charges:
            months.setdefault(month, {})[plan] = sums
    return [_month(month, plans) for month, plans in months.items()]


def one_month(connection: Connection, month: str) -> BilledMonth:
    return next(iter(month_totals(connection, month, month)), None) or _month(month, {})


def _month(month: str, plans: dict[str, Sums]) -> BilledMonth:
    whole = Sums()
    with localcontext(prec=60):
        for sums in plans.values():
            whole.add(sums)
        by_plan = [PlanTotals(**msgspec.structs.asdict(_totals(sums)), plan=plan) for plan, sums in plans.items()]
        return BilledMonth(**msgspec.structs.asdict(_totals(whole)), bill_month=month, plans=by_plan)


def _totals(sums: Sums) -> BillTotals:
    rates: dict[Decimal | None, TaxTotal] = {}
    for spelt, taxed in sorted(sums.taxed.items()):
        if taxed or sums.tax[spelt]:
            percent = None if spelt == "None" else plain(Decimal(spelt))
            row = rates.setdefault(percent, TaxTotal(percent, Decimal(0), 0))
            row.taxed, row.tax = plain(row.taxed + taxed), row.tax + int(sums.tax[spelt])
    lines = [LineTotal(code, yen(amount)) for code, amount in sorted(sums.lines.items()) if amount]
    untaxed = plain(sums.total - sum(sums.taxed.values(), Decimal(0)))
    counts = {name: getattr(sums, name) for name in _COUNTS}
    return BillTotals(**counts, untaxed=untaxed, lines=lines, tax=list(rates.values()))
