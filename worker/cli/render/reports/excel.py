"""Changes as CSV that Japanese Excel opens correctly: UTF-8 with its mark, and no cell that Excel would reinterpret."""

import csv
from pathlib import Path

from worker.operations.corrections.changes import Changes
from worker.operations.spelling import bill_month_for_excel, hyphenated, text_for_excel

_HEADERS = (
    "bill_id",
    "supply_point",
    "customer_id",
    "plan",
    "bill_month",
    "revision",
    "previous_total",
    "total",
    "delta",
)


def write_csv(changes: Changes, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(_HEADERS)
        for row in changes.rows:
            point, month = hyphenated(row.bill_id[:22]), bill_month_for_excel(row.bill_month)
            names = [row.bill_id, point, text_for_excel(row.customer_id), text_for_excel(row.plan), month]
            writer.writerow([*names, row.revision, row.previous_total, row.total, row.delta])
