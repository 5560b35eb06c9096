"""What a run of `ryokin invoices` came to."""

from worker.cli.render.terminal import note, say
from worker.operations.month_end.invoices.files import InvoiceFolder
from worker.operations.month_end.invoices.month import InvoiceTotals


def show_invoice_totals(totals: InvoiceTotals, month: str, folder: InvoiceFolder) -> None:
    if not totals.documents:
        say(f"There is nothing to invoice in {month}.")
        return
    refunds = f", of which {totals.refunds:,} refund money" if totals.refunds else ""
    count = f"{totals.invoices:,} invoice{'s' * (totals.invoices != 1)}"
    say(f"{count} for {month}{refunds}: {totals.total:,} yen, including {totals.tax_included:,} of tax.", "bold")
    if rounding := totals.tax_included - totals.postings.tax:
        say(f"The bills' own tax adds up to {totals.postings.tax:,}, so the invoices' rounding is {rounding:+,} yen.")
    if totals.purchase_statements:
        say(f"Statements of purchases: {totals.purchase_statements:,}. They pay {-totals.purchases:,} yen.", "bold")
    say(f"The PDFs are in {folder.folder}, with their data in {folder.data.name}.")


def warn_about_invoices(totals: InvoiceTotals, folder: InvoiceFolder) -> None:
    for warning in totals.warnings:
        note(f"Warning: {warning.message}")
    if more := totals.warning_count - len(totals.warnings):
        note(f"Further warnings: {more:,}. Each is with its invoice in {folder.data}.")
    if folder.replaced:
        note(f"PDFs replaced with different content: {folder.replaced:,}. If one was already posted, post it again.")
