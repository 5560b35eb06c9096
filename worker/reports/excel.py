"""Changes as CSV that Japanese Excel opens correctly: UTF-8 with its mark, and no cell that Excel would reinterpret."""

import csv
import re
import unicodedata
from pathlib import Path

from worker.reports.changes import Changes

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
# What starts with a letter is text to Excel, except for truth values and dates such as Jan-5, R4.4.1 and 令和4年4月.
_NOT_TEXT = re.compile(
    r"(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]|[mtshr]\d+[./年-]|(明治|大正|昭和|平成|令和)",
    re.IGNORECASE,
)


def as_text(value: str) -> str:
    """With an apostrophe in front, where Excel would take it for a formula, a number or a date."""
    plain = unicodedata.normalize("NFKC", value)
    return value if plain[:1].isalpha() and not _NOT_TEXT.match(plain) else f"'{value}"


def write_csv(changes: Changes, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(_HEADERS)
        for row in changes.rows:
            # Written as on a statement, these two stay text: 22 bare digits become 3E+20, and 2022-12 a date.
            point = "-".join([row.bill_id[:2], *(row.bill_id[at : at + 4] for at in range(2, 22, 4))])
            month = f"{row.bill_month[:4]}年{row.bill_month[5:]}月分"
            names = [row.bill_id, point, as_text(row.customer_id), as_text(row.plan), month]
            writer.writerow([*names, row.revision, row.previous_total, row.total, row.delta])
