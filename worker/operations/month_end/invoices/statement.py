"""One bill as a statement to post (ご利用明細). It is no qualified invoice, whose tax is rounded once a month."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contracts_schema import JST, Charge, Estimate, role_of, tax_of
from worker.documents.model import BarChart, Block, Document, Grid, GridColumn, KeyFigure, Party, Remark, Section
from worker.files.customers import Addressee
from worker.month_names import name_of_month
from worker.operations.month_end.invoices.breakdown import (
    LINE_COLUMNS,
    contract_text,
    date_text,
    line_rows,
    month_text,
    percent_text,
    period_text,
)
from worker.operations.month_end.invoices.invoice import SuppliedDays
from worker.operations.month_end.invoices.issuer import InvoiceIssuer
from worker.operations.month_end.invoices.parties import addressed_to, sent_by
from worker.operations.month_end.invoices.purchases import as_paid
from worker.operations.spelling import hyphenated

_POINT_COLUMNS = (GridColumn("内容", 84), GridColumn("ポイント", 16, True))


class _StatementWords(NamedTuple):
    """The words that differ between a sale and a purchase. `reversal` names a total that is owed the other way."""

    title: str
    estimate_title: str
    month: str
    amount: str
    reversal: str
    point: str
    period: str
    usage: str


_OF_A_SALE = _StatementWords(
    title="電気料金 ご利用明細",
    estimate_title="電気料金 概算のお知らせ",
    month="ご請求月",
    amount="ご請求金額（税込）",
    reversal="ご返金額（税込）",
    point="供給地点特定番号",
    period="ご使用期間",
    usage="ご使用量",
)
_OF_A_PURCHASE = _StatementWords(
    title="余剰電力 買取明細",
    estimate_title="買取料金 概算のお知らせ",
    month="ご精算月",
    amount="お支払金額",
    reversal="ご返金いただく額",
    point="受電地点特定番号",
    period="受給期間",
    usage="受給電力量",
)


class StatedBill(NamedTuple):
    """The bill that a statement shows. `replaces` is the last charge for it that the same customer was given.

    `was_withdrawn` says that the charge which it replaces had been withdrawn in between.
    """

    bill: Charge | Estimate
    customer_id: str
    bill_month: str
    total: int
    replaces: Charge | None = None
    was_withdrawn: bool = False

    @property
    def number(self) -> str:
        return self.bill.charge_id if isinstance(self.bill, Charge) else f"{self.bill.bill_id}/概算"

    @property
    def is_purchase(self) -> bool:
        if isinstance(self.bill, Charge):
            return self.bill.purchase
        return any(role_of(line) == "purchase" for line in self.bill.lines)

    def as_read(self, yen: int) -> int:
        """Return an amount as the customer reads it. What they are paid for a purchase is positive."""
        return -yen if self.is_purchase else yen

    @property
    def has_estimated_usage(self) -> bool:
        return any(warning.code == "estimated_reading" for warning in self.bill.warnings)


class StatementContext(NamedTuple):
    """`usage` has the kWh of each bill month to chart. `today` dates a statement whose bill has no time of issue."""

    issuer: InvoiceIssuer | None
    addressee: Addressee
    today: dt.date
    plan_names: Mapping[str, str]
    usage: Mapping[str, int | None]


def bill_to_state(revisions: Sequence[Charge], estimate: Estimate | None) -> StatedBill | None:
    """Return the charge that stands, or else the estimate if it has a figure. `revisions` are in order."""
    if revisions and (charge := revisions[-1]).reason != "withdrawn":
        own = [earlier for earlier in revisions[:-1] if earlier.customer_id == charge.customer_id]
        replaces = next((earlier for earlier in reversed(own) if earlier.reason != "withdrawn"), None)
        was_withdrawn = bool(replaces and own[-1].reason == "withdrawn")
        return StatedBill(charge, charge.customer_id, charge.bill_month, charge.total, replaces, was_withdrawn)
    if estimate and estimate.customer_id and estimate.bill_month and estimate.total is not None:
        return StatedBill(estimate, estimate.customer_id, estimate.bill_month, estimate.total)
    return None


def statement_document(stated: StatedBill, context: StatementContext) -> Document:
    bill, issuer = stated.bill, context.issuer
    issued = bill.issued_at.astimezone(JST).date() if isinstance(bill, Charge) and bill.issued_at else context.today
    words, marks = _OF_A_PURCHASE if stated.is_purchase else _OF_A_SALE, "・".join(_marks(stated))
    return Document(
        title=words.estimate_title if isinstance(bill, Estimate) else words.title,
        subtitle=marks and f"【{marks}】",
        facts=(
            ("発行日", date_text(issued)),
            (words.month, month_text(stated.bill_month)),
            ("お客さま番号", stated.customer_id),
        ),
        addressee=addressed_to(context.addressee, stated.customer_id),
        sender=sent_by(issuer) if issuer else Party(""),
        blocks=tuple(_blocks(stated, context, words)),
        footer=f"明細番号 {stated.number}　{issuer.name if issuer else ''}".strip(),
    )


def _marks(stated: StatedBill) -> Iterator[str]:
    if stated.replaces:
        yield "訂正版"
    if stated.as_read(stated.total) < 0:
        yield "ご返金"
    if stated.has_estimated_usage:
        yield "推定使用量"


def _blocks(stated: StatedBill, context: StatementContext, words: _StatementWords) -> Iterator[Block]:
    bill, label = stated.bill, words.reversal if stated.as_read(stated.total) < 0 else words.amount
    if isinstance(bill, Estimate):
        label = "概算の返金額" if label == words.reversal else "概算額"
    yield KeyFigure(label, f"{abs(stated.total):,} 円")
    if notices := "\n".join(_notices(stated, words)):
        yield Remark(notices)
    yield Section("ご契約内容", (Remark("\n".join(_supply(stated, context.plan_names, words))),))
    rows = line_rows([as_paid(line) for line in bill.lines] if stated.is_purchase else bill.lines)
    yield Section("料金の内訳", (Grid(LINE_COLUMNS, rows, tuple(_totals(stated))),))
    if bill.points:
        earned = tuple((line.label, f"{line.amount:,f}") for line in bill.points.lines)
        yield Section("付与ポイント", (Grid(_POINT_COLUMNS, earned, stays_whole=True),))
    if any(context.usage.values()):
        bars = tuple((f"{int(name_of_month(month)[5:])}月", kwh) for month, kwh in context.usage.items())
        yield Section(f"{words.usage}の推移（kWh）", (BarChart(bars),))
    if context.issuer and context.issuer.note:
        yield Section("お知らせ", (Remark(context.issuer.note),))
    on_tax = "" if stated.is_purchase else "請求書の消費税額等は、端数処理により本書と異なることがあります。"
    yield Remark(f"※ 本書は適格請求書ではありません。{on_tax}")


def _notices(stated: StatedBill, words: _StatementWords) -> Iterator[str]:
    if isinstance(stated.bill, Estimate):
        yield "この明細は概算であり、ご請求やお支払いの額ではありません。確定した料金は、あらためてお知らせします。"
    elif stated.total < 0 and not stated.is_purchase:
        yield "合計がマイナスのため、ご返金となります。"
    if stated.has_estimated_usage:
        yield f"{words.usage}は推定によるものです。実際の値が分かり次第、精算いたします。"
    if earlier := stated.replaces:
        was, difference = stated.as_read(earlier.total), stated.as_read(stated.total - earlier.total)
        change = f" {abs(difference):,} 円の{'増額' if difference > 0 else '減額'}" if difference else "同額"
        withdrawn = "、取消済み" * stated.was_withdrawn
        yield f"この明細は、前回の明細（{was:,} 円{withdrawn}）に代わるものです。前回と比べて{change}です。"


def _supply(stated: StatedBill, plan_names: Mapping[str, str], words: _StatementWords) -> Iterator[str]:
    bill = stated.bill
    yield f"{words.point}　{hyphenated(bill.supply_point)}"
    if bill.start < bill.end:
        yield f"{words.period}　{period_text(bill.start, bill.end)}（{(bill.end - bill.start).days}日間）"
        if bill.kwh is not None:
            yield f"{words.usage}　{bill.kwh:,} kWh{'（推定）' * stated.has_estimated_usage}"
    segments = bill.basis.segments if bill.basis else ()
    days = [SuppliedDays(x.plan, plan_names.get(x.plan, x.plan), x.size, x.start, x.end) for x in segments]
    if days:
        yield ("ご契約　" if len(days) == 1 else "") + contract_text(days)


def _totals(stated: StatedBill) -> Iterator[tuple[str, str, str]]:
    bill = stated.bill
    yield "合計" if stated.is_purchase else "合計（税込）", "", f"{stated.as_read(stated.total):,}"
    if not stated.is_purchase:
        percent = bill.basis.tax_percent if bill.basis else None
        rate = "" if percent is None else f"（{percent_text(percent)}）"
        yield f"　うち消費税等相当額{rate}", "", f"{bill.tax_included:,}"
        if untaxed := sum(line.amount for line in bill.lines if tax_of(line) == "none"):
            yield "　うち消費税対象外", "", f"{untaxed:,f}"
    if earlier := stated.replaces:
        difference = stated.as_read(stated.total - earlier.total)
        yield "前回の明細の金額", "", f"{stated.as_read(earlier.total):,}"
        yield "前回との差額", "", f"{difference:+,}" if difference else "0"
