"""A statement of purchases (買取明細書) as a document. It shows what the customer is paid as positive."""

from collections.abc import Iterator

from msgspec.structs import replace

from contracts_schema import Line
from worker.documents.model import Block, Document, Grid, GridColumn, KeyFigure, Remark, Section
from worker.operations.month_end.invoices.breakdown import (
    LINE_COLUMNS,
    contract_text,
    date_text,
    line_rows,
    month_text,
    period_text,
)
from worker.operations.month_end.invoices.invoice import Invoice, InvoiceItem
from worker.operations.month_end.invoices.parties import addressed_to, sent_by
from worker.operations.spelling import hyphenated
from worker.rating.purchase import opposite_way

_ITEM_COLUMNS = (
    GridColumn("No.", 8, True),
    GridColumn("内容／受電地点特定番号", 42),
    GridColumn("受給期間", 29),
    GridColumn("受給電力量", 16, True),
    GridColumn("金額（円）", 16, True),
)
_KINDS = {"bill": "", "correction": "（訂正差額）", "withdrawal": "（取消）"}


def purchase_document(invoice: Invoice) -> Document:
    issuer = invoice.issuer
    return Document(
        title="余剰電力 買取明細書",
        subtitle="お支払いのお知らせ",
        facts=(
            ("明細書番号", invoice.number),
            ("発行日", date_text(invoice.date)),
            ("ご精算月", month_text(invoice.posting_month)),
            ("お客さま番号", invoice.customer_id),
        ),
        addressee=addressed_to(invoice.addressee, invoice.customer_id),
        sender=sent_by(issuer),
        blocks=tuple(_blocks(invoice)),
        footer=f"明細書番号 {invoice.number}　{issuer.name}",
    )


def _blocks(invoice: Invoice) -> Iterator[Block]:
    if invoice.total > 0:
        yield Remark("買取料金の精算により、下記の金額のご返金をお願いいたします。")
        yield KeyFigure("ご返金いただく額", f"{invoice.total:,} 円")
    else:
        yield Remark("電力をご供給いただきありがとうございます。下記のとおりお支払いいたします。")
        yield KeyFigure("お支払金額", f"{-invoice.total:,} 円")
    yield Remark("※ 電気料金のご請求とは相殺していません。本書は適格請求書ではありません。")
    numbered, total = list(enumerate(invoice.items, 1)), ("", "合計", "", "", f"{-invoice.total:,}")
    yield Section("買取内容", (Grid(_ITEM_COLUMNS, tuple(_item_row(*each) for each in numbered), (total,)),))
    yield Section("買取料金の内訳", tuple(_breakdown(*each) for each in numbered))


def _subject(item: InvoiceItem) -> str:
    return f"{month_text(item.bill_month)} 買取料金{'の精算' * (item.start == item.end)}{_KINDS[item.kind]}"


def _item_row(number: int, item: InvoiceItem) -> tuple[str, ...]:
    has_period, earlier = item.start < item.end, [f"元の明細書 {item.corrects}"] if item.corrects else []
    return (
        str(number),
        "\n".join([_subject(item), hyphenated(item.supply_point), *earlier]),
        period_text(item.start, item.end) if has_period else "―",
        f"{item.kwh:,} kWh" if has_period and item.kind != "withdrawal" else "―",
        f"{-item.amount:,}",
    )


def _breakdown(number: int, item: InvoiceItem) -> Grid:
    caption = [f"No. {number}　{_subject(item)}　受電地点特定番号 {hyphenated(item.supply_point)}"]
    caption += [f"ご契約 {contract_text(item.segments)}"] * bool(item.segments)
    totals = [("小計", "", f"{-item.amount:,}")]
    if item.kind != "bill":
        paid = "お支払済みの額", "", f"{item.amount - item.bill_total:,}"
        totals = [("訂正後の買取料金", "", f"{-item.bill_total:,}"), paid, ("今回の差額", "", f"{-item.amount:,}")]
    rows = line_rows([as_paid(line) for line in item.lines]) or (("―", "", ""),)
    return Grid(LINE_COLUMNS, rows, tuple(totals), "\n".join(caption), stays_whole=True)


def as_paid(line: Line) -> Line:
    """Return the line as the customer reads it. Their own tax is not the buyer's to state, so it has no mark of tax."""
    steps = tuple(replace(step, way=step.way and opposite_way(step.way)) for step in line.steps)
    return replace(line, amount=-line.amount, unit_price=line.unit_price and -line.unit_price, tax=None, steps=steps)
