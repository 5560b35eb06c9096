"""Printing an export's control totals, and what its reader should know."""

from pathlib import Path

from worker.cli.render.terminal import note, print_table, say
from worker.operations.month_end.exports.summary import EXCEL_ROWS, ExportSummary


def show_export(summary: ExportSummary, path: Path) -> None:
    totals, what = summary.totals, summary.by.replace("_", " ").capitalize()
    say(f"{what} {summary.month}, {summary.status}. Charges: {totals.charges:,}. Rows in {path}: {summary.rows:,}.")
    rows = [(f"Taxed at {rate.percent}%", f"{rate.taxable:,}", f"{rate.tax:,}") for rate in totals.taxes]
    rows += [("Untaxed", f"{totals.untaxed:,}", "")]
    if totals.purchases:
        rows += [("Sales", f"{totals.sales:,}", f"{totals.tax:,}"), ("Purchases", f"{totals.purchases:,}", "")]
    rows.append(("All", f"{totals.delta:,}", f"{totals.tax:,}"))
    print_table(["Tax class", ">Sum of deltas", ">Tax included"], rows)
    if journal := summary.journal:
        say(f"Debits are {journal.debit:,} yen, and credits are {journal.credit:,}.")
        say(f"The invoices state {journal.invoiced_tax:,} yen of tax, so their rounding is {journal.tax_rounding:+,}.")


def note_export_doubts(summary: ExportSummary, path: Path) -> None:
    if summary.status == "moved":
        note(
            f"Moved: the charges of {summary.month} no longer come to what was recorded at its cut-off, when the "
            f"deltas were {summary.delta_at_cutoff:,} yen. Keep to what you booked then, and run `ryokin audit`."
        )
    elif summary.status == "incomplete":
        partitions = ", ".join(map(str, summary.expired_partitions))
        note(
            f"Incomplete: retention has deleted charges (partitions: {partitions}), so the month may lack some. "
            "Keep that topic for ever, and book from an earlier export or a backup."
        )
    elif summary.by == "bill_month":
        note("Provisional: a bill month changes whenever one of its bills is corrected. Book by --posting-month.")
    elif summary.status == "provisional":
        note(f"Provisional: {summary.month} can still change. `ryokin cutoff {summary.month}` makes it final.")
    if summary.doubled or summary.foreign:
        note(
            f"Left out: second copies of a charge ({summary.doubled:,}), and records that are not charges "
            f"({summary.foreign:,}). `ryokin audit` says more."
        )
    if summary.rows >= EXCEL_ROWS and path.suffix.lower() == ".csv":
        note(f"Excel opens only the first {EXCEL_ROWS:,} rows of a CSV file. An .xlsx export has them all.")
    if summary.rows >= EXCEL_ROWS and path.suffix.lower() == ".xlsx":
        note("The rows are more than a sheet can hold, so they go on over several sheets.")
