"""Printing an export's control totals, and what its reader should know."""

from pathlib import Path

from worker.cli.render.language import name_of, t
from worker.cli.render.terminal import note, print_table, say
from worker.operations.month_end.exports.summary import EXCEL_ROWS, ExportSummary


def show_export(summary: ExportSummary, path: Path) -> None:
    totals, what = summary.totals, summary.by.replace("_", " ").capitalize()
    what = t(what, "請求月" if summary.by == "bill_month" else "計上月")
    status = name_of(summary.status, "export")
    say(
        t(
            f"{what} {summary.month}, {status}. Charges: {totals.charges:,}. Rows in {path}: {summary.rows:,}.",
            f"{what} {summary.month}（{status}）。確定料金 {totals.charges:,} 件、{path} に {summary.rows:,} 行。",
        )
    )
    rows = [
        (t(f"Taxed at {rate.percent}%", f"{rate.percent}％対象"), f"{rate.taxable:,}", f"{rate.tax:,}")
        for rate in totals.taxes
    ]
    rows += [(t("Untaxed", "課税対象外"), f"{totals.untaxed:,}", "")]
    if totals.purchases:
        rows += [
            (t("Sales", "売上"), f"{totals.sales:,}", f"{totals.tax:,}"),
            (t("Purchases", "買取"), f"{totals.purchases:,}", ""),
        ]
    rows.append((t("All", "合計"), f"{totals.delta:,}", f"{totals.tax:,}"))
    print_table(["Tax class", ">Sum of deltas", ">Tax included"], rows)
    if journal := summary.journal:
        say(
            t(
                f"Debits are {journal.debit:,} yen, and credits are {journal.credit:,}.",
                f"借方は {journal.debit:,} 円、貸方は {journal.credit:,} 円です。",
            )
        )
        say(
            t(
                f"The invoices state {journal.invoiced_tax:,} yen of tax, "
                f"so their rounding is {journal.tax_rounding:+,}.",
                f"請求書の消費税等は {journal.invoiced_tax:,} 円で、"
                f"端数処理による差は {journal.tax_rounding:+,} 円です。"
                "",
            )
        )


def note_export_doubts(summary: ExportSummary, path: Path) -> None:
    if summary.status == "moved":
        note(
            t(
                f"Moved: the charges of {summary.month} no longer come to what was recorded at its cut-off, when the "
                f"deltas were {summary.delta_at_cutoff:,} yen. Keep to what you booked then, and run `ryokin audit`.",
                f"不一致: {summary.month} の確定料金の合計が、計上確定時の {summary.delta_at_cutoff:,} 円と異なります。"
                "当時の計上額を維持し、`ryokin audit` を実行してください。",
            )
        )
    elif summary.status == "incomplete":
        partitions = ", ".join(map(str, summary.expired_partitions))
        note(
            t(
                f"Incomplete: retention has deleted charges (partitions: {partitions}), so the month may lack some. "
                "Keep that topic for ever, and book from an earlier export or a backup.",
                f"欠損あり: 保持期限で確定料金が削除されています（パーティション {partitions}）。"
                "この月の分が欠けている可能性があります。"
                "このトピックは無期限に保持し、計上には以前の書き出しかバックアップを使ってください。",
            )
        )
    elif summary.by == "bill_month":
        note(
            t(
                "Provisional: a bill month changes whenever one of its bills is corrected. Book by --posting-month.",
                "暫定: 請求月の合計は、請求を訂正するたびに変わります。計上には --posting-month を使ってください。",
            )
        )
    elif summary.status == "provisional":
        note(
            t(
                f"Provisional: {summary.month} can still change. `ryokin cutoff {summary.month}` makes it final.",
                f"暫定: {summary.month} はまだ変わる可能性があります。"
                f"`ryokin cutoff {summary.month}` で計上確定できます。",
            )
        )
    if summary.doubled or summary.foreign:
        note(
            t(
                f"Left out: second copies of a charge ({summary.doubled:,}), and records that are not charges "
                f"({summary.foreign:,}). `ryokin audit` says more.",
                f"重複した確定料金 {summary.doubled:,} 件と、確定料金でないデータ {summary.foreign:,} 件を除きました。"
                "詳しくは `ryokin audit` で確認してください。",
            )
        )
    if summary.rows >= EXCEL_ROWS and path.suffix.lower() == ".csv":
        note(
            t(
                f"Excel opens only the first {EXCEL_ROWS:,} rows of a CSV file. An .xlsx export has them all.",
                f"Excel で開ける CSV は先頭の {EXCEL_ROWS:,} 行までです。.xlsx であれば全件を開けます。",
            )
        )
    if summary.rows >= EXCEL_ROWS and path.suffix.lower() == ".xlsx":
        note(
            t(
                "The rows are more than a sheet can hold, so they go on over several sheets.",
                "1シートに収まらないため、複数のシートに分けています。",
            )
        )
