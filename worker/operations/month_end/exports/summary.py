"""What an export says of itself: which month it is, whether that can still move, and its control totals."""

from typing import Literal

from msgspec import Struct

from worker.operations.month_end.exports.columns import ExportKind
from worker.operations.month_end.postings import ControlTotals

ExportStatus = Literal["final", "provisional", "moved", "incomplete"]
"""A `final` month comes to what was recorded at its cut-off, and a `moved` one no longer does.

A month that is not cut off is `provisional`, or `incomplete` where retention has deleted some charges.
"""
EXCEL_ROWS = 1_048_576
"""The most rows that Excel shows on a sheet, the header included."""


class JournalTotals(Struct):
    """`invoiced_tax` is what the invoices state, and `tax_rounding` is that less the bills' own tax."""

    debit: int
    credit: int
    invoiced_tax: int
    tax_rounding: int


class ExportSummary(Struct, tag_field="type", tag="export"):
    """`rows` leaves out headers. `doubled` and `foreign` count the records that were passed over.

    `delta_at_cutoff` is what the month's deltas came to when it was cut off. `sha256` is of the file, if any.
    """

    kind: ExportKind
    by: str
    month: str
    status: ExportStatus
    totals: ControlTotals
    rows: int = 0
    journal: JournalTotals | None = None
    delta_at_cutoff: int | None = None
    doubled: int = 0
    foreign: int = 0
    expired_partitions: list[int] = []
    sha256: str | None = None
    format: int = 1
