"""An invoice as a document: the items that the law requires (記載事項), in the words that Japanese invoices use."""

from collections.abc import Iterator

from contracts_schema import role_of
from worker.documents.model import Block, Document, Grid, GridColumn, KeyFigure, Remark, Section
from worker.operations.month_end.invoices.breakdown import (
    LINE_COLUMNS,
    contract_text,
    date_text,
    line_rows,
    month_text,
    percent_text,
    period_text,
)
from worker.operations.month_end.invoices.invoice import Invoice, InvoiceItem
from worker.operations.month_end.invoices.parties import addressed_to, sent_by
from worker.operations.spelling import hyphenated

_TAX_COLUMNS = (
    GridColumn("税率区分", 40),
    GridColumn("対象金額（税込・円）", 30, True),
    GridColumn("うち消費税額等（円）", 30, True),
)
_ITEM_COLUMNS = (
    GridColumn("No.", 8, True),
    GridColumn("内容／供給地点特定番号", 38),
    GridColumn("ご使用期間", 29),
    GridColumn("ご使用量", 14, True),
    GridColumn("税率", 10, True),
    GridColumn("税込（円）", 16, True),
)


def invoice_document(invoice: Invoice) -> Document:
    issuer, is_refund = invoice.issuer, invoice.total < 0
    title = "返金明細書" if is_refund else "合計請求書" if issuer.tax_per == "statement" else "請求書"
    numbered_as = "明細書番号" if is_refund else "請求書番号"
    return Document(
        title=f"電気料金 {title}",
        subtitle=_legal_name(invoice),
        facts=(
            (numbered_as, invoice.number),
            ("発行日", date_text(invoice.date)),
            ("ご精算月" if is_refund else "ご請求月", month_text(invoice.posting_month)),
            ("お客さま番号", invoice.customer_id),
        ),
        addressee=addressed_to(invoice.addressee, invoice.customer_id),
        sender=sent_by(issuer, f"登録番号 {issuer.registration_number}"),
        blocks=tuple(_blocks(invoice)),
        footer=f"{numbered_as} {invoice.number}　登録番号 {issuer.registration_number}　{issuer.name}",
    )


def _legal_name(invoice: Invoice) -> str:
    amounts = [yen for item in invoice.items for yen in (item.untaxed, *(rate.taxable for rate in item.taxes))]
    if not any(yen < 0 for yen in amounts):
        return "適格請求書"
    return "適格請求書 兼 適格返還請求書" if any(yen > 0 for yen in amounts) else "適格返還請求書"


def _blocks(invoice: Invoice) -> Iterator[Block]:
    issuer, is_refund = invoice.issuer, invoice.total < 0
    closing = "ご返金いたします" if is_refund else "ご請求申し上げます"
    yield Remark(f"毎度ご利用いただきありがとうございます。下記のとおり{closing}。")
    yield KeyFigure("ご返金額（税込）" if is_refund else "ご請求金額（税込）", f"{abs(invoice.total):,} 円")
    rates = [(f"{percent_text(rate.percent)}対象", f"{rate.taxable:,}", f"{rate.tax:,}") for rate in invoice.taxes]
    if any(item.untaxed for item in invoice.items):
        rates.append(("消費税対象外", f"{invoice.untaxed:,}", "―"))
    if rates:
        yield Grid(_TAX_COLUMNS, tuple(rates), stays_whole=True)
    yield Remark("\n".join(_explanations(invoice)))
    if issuer.payment and invoice.total > 0:
        yield Section("お支払いについて", (Remark(issuer.payment),))
    if issuer.note:
        yield Section("お知らせ", (Remark(issuer.note),))
    numbered = list(enumerate(invoice.items, 1))
    total = ("", "合計", "", "", "", f"{invoice.total:,}")
    listing = Grid(_ITEM_COLUMNS, tuple(_item_row(*each) for each in numbered), (total,))
    yield Section("ご返金内容" if is_refund else "ご請求内容", (listing,))
    heading = "明細書" if issuer.tax_per == "statement" else "料金の内訳"
    yield Section(heading, tuple(_statement(*each) for each in numbered))


def _explanations(invoice: Invoice) -> Iterator[str]:
    rounded = {"down": "切り捨て", "half_up": "四捨五入し", "up": "切り上げ"}[invoice.issuer.tax_rounding]
    if invoice.issuer.tax_per == "statement":
        yield f"※ 消費税額等は、明細書ごと・税率ごとに1円未満を{rounded}た額の合計です。"
        yield "※ 明細書を含むすべてのページをあわせて保存してください。"
    else:
        yield f"※ 消費税額等は、税率ごとの合計金額から計算し、1円未満を{rounded}ています。"
    if any(role_of(line) == "tax" for item in invoice.items for line in item.lines):
        yield "※ 内訳にある消費税の行は、税抜の料金を税込にするための額です。本書の消費税額等は上の表のとおりです。"
    if any(item.kind != "bill" for item in invoice.items):
        yield "※ 過去のご請求の訂正・取消による差額を含みます。税率ごとの金額と消費税額等は、差額を加減した後の額です。"
    if _legal_name(invoice) != "適格請求書":
        yield f"※ マイナスの金額は返還額です。返還年月日は{date_text(invoice.date)}です。"


def _subject(item: InvoiceItem) -> str:
    what = "電気料金" if item.start < item.end else "電気料金の精算"
    kind = {"bill": "（返金）" if item.amount < 0 else "", "correction": "（訂正差額）", "withdrawal": "（取消）"}[
        item.kind
    ]
    return f"{month_text(item.bill_month)} {what}{kind}"


def _item_row(number: int, item: InvoiceItem) -> tuple[str, ...]:
    """A charge with no usage has no period: its two dates are the same day, which only gives it an ID."""
    has_period = item.start < item.end
    earlier = [f"元の請求書 {item.corrects}"] if item.corrects else []
    rates = [percent_text(rate.percent) for rate in item.taxes if rate.taxable] + ["対象外"] * bool(item.untaxed)
    usage = f"{'訂正後' * (item.kind == 'correction')}\n{item.kwh:,} kWh".strip()
    return (
        str(number),
        "\n".join([_subject(item), hyphenated(item.supply_point), *earlier]),
        period_text(item.start, item.end) if has_period else "―",
        usage if has_period and item.kind != "withdrawal" else "―",
        "\n".join(rates) or "―",
        f"{item.amount:,}",
    )


def _statement(number: int, item: InvoiceItem) -> Grid:
    caption = [f"No. {number}　{_subject(item)}　供給地点特定番号 {hyphenated(item.supply_point)}"]
    if item.start < item.end:
        usage = "" if item.kind == "withdrawal" else f"　ご使用量 {item.kwh:,} kWh"
        caption.append(f"ご使用期間 {period_text(item.start, item.end)}（{(item.end - item.start).days}日間）{usage}")
        caption += [f"ご契約 {contract_text(item.segments)}"] * bool(item.segments)
    rows = line_rows(item.lines) or (("このご請求を取り消しました" if item.kind == "withdrawal" else "―", "", ""),)
    return Grid(LINE_COLUMNS, rows, tuple(_statement_totals(item)), "\n".join(caption), stays_whole=True)


def _statement_totals(item: InvoiceItem) -> Iterator[tuple[str, str, str]]:
    if item.kind != "bill":
        yield "訂正後の料金（税込）", "", f"{item.bill_total:,}"
        for rate in item.taxes:
            if rate.bill_tax is not None and rate.bill_taxable:
                yield _at_rate(percent_text(rate.percent), rate.bill_taxable, rate.bill_tax)
        yield "ご請求済みの額", f"請求書 {item.corrects}" if item.corrects else "", f"{item.bill_total - item.amount:,}"
    yield "小計（税込）" if item.kind == "bill" else "今回の差額（税込）", "", f"{item.amount:,}"
    if len(item.taxes) + bool(item.untaxed) > 1 or any(rate.tax is not None for rate in item.taxes):
        yield from (_at_rate(percent_text(rate.percent), rate.taxable, rate.tax) for rate in item.taxes)
        if item.untaxed:
            yield "　消費税対象外", "", f"{item.untaxed:,}"


def _at_rate(percent: str, taxable: int, tax: int | None) -> tuple[str, str, str]:
    return f"　{percent}対象", "" if tax is None else f"うち消費税額等 {tax:,} 円", f"{taxable:,}"
