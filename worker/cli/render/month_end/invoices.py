"""What a run of `ryokin invoices` came to."""

from worker.cli.render.language import t, words_of
from worker.cli.render.terminal import note, say
from worker.operations.month_end.invoices.files import InvoiceFolder
from worker.operations.month_end.invoices.month import InvoiceTotals


def show_invoice_totals(totals: InvoiceTotals, month: str, folder: InvoiceFolder) -> None:
    if not totals.documents:
        say(t(f"There is nothing to invoice in {month}.", f"{month} に請求書にするものはありません。"))
        return
    refunds = (
        t(f", of which {totals.refunds:,} refund money", f"（うち返金 {totals.refunds:,} 通）")
        if totals.refunds
        else ""
    )
    count = f"{totals.invoices:,} invoice{'s' * (totals.invoices != 1)}"
    say(
        t(
            f"{count} for {month}{refunds}: {totals.total:,} yen, including {totals.tax_included:,} of tax.",
            f"{month} の請求書は {totals.invoices:,} 通{refunds}です。"
            f"合計は {totals.total:,} 円（うち消費税等 {totals.tax_included:,} 円）です。",
        ),
        "bold",
    )
    if rounding := totals.tax_included - totals.postings.tax:
        say(
            t(
                f"The bills' own tax adds up to {totals.postings.tax:,}, "
                f"so the invoices' rounding is {rounding:+,} yen.",
                f"請求ごとの消費税等の合計は {totals.postings.tax:,} 円で、"
                f"請求書単位の端数処理との差は {rounding:+,} 円です。"
                "",
            )
        )
    if totals.purchase_statements:
        say(
            t(
                f"Statements of purchases: {totals.purchase_statements:,}. They pay {-totals.purchases:,} yen.",
                f"買取の明細書は {totals.purchase_statements:,} 通で、お支払額は {-totals.purchases:,} 円です。",
            ),
            "bold",
        )
    say(
        t(
            f"The PDFs are in {folder.folder}, with their data in {folder.data.name}.",
            f"PDF は {folder.folder} に、データは {folder.data.name} にあります。",
        )
    )


def warn_about_invoices(totals: InvoiceTotals, folder: InvoiceFolder) -> None:
    for warning in totals.warnings:
        note(t(f"Warning: {warning.message}", f"警告: {words_of(warning)}"))
    if more := totals.warning_count - len(totals.warnings):
        note(
            t(
                f"Further warnings: {more:,}. Each is with its invoice in {folder.data}.",
                f"ほかに {more:,} 件の警告があります。{folder.data} の各請求書に記録しています。",
            )
        )
    if folder.replaced:
        note(
            t(
                f"PDFs replaced with different content: {folder.replaced:,}. If one was already posted, post it again.",
                f"{folder.replaced:,} 通の PDF を、内容の異なるものに置き換えました。"
                "発送済みであれば再発送してください。",
            )
        )
