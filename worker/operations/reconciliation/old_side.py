"""The old system's bills: its rows kept on disk, and which of them stand after cancellations and reissues."""

import datetime as dt
import sqlite3
from collections.abc import Iterator
from itertools import groupby

import msgspec

from contracts_schema.months import month_of
from worker.files.old_bills import OldBill
from worker.operations.reconciliation.results import Agreement

_decode = msgspec.json.Decoder(OldBill).decode


class OldPeriod:
    """The rows that stand for one period. There are several where the old system billed it in parts, or twice."""

    def __init__(self, rows: list[OldBill]) -> None:
        self.rows = rows
        self.supply_point, self.start = rows[0].supply_point, rows[0].start
        self.end: dt.date = max(row.end for row in rows)
        self.bill_month = rows[0].bill_month or month_of(self.end)
        self.total = sum(row.total for row in rows)
        self.kwh = rows[0].kwh if len(rows) == 1 else None


class OldSide:
    def __init__(self, database: sqlite3.Connection, counts: Agreement) -> None:
        self.earliest = dt.date.max
        self._database, self._counts = database, counts
        database.execute("CREATE TABLE old (point TEXT, at INTEGER, bill BLOB, PRIMARY KEY (point, at)) WITHOUT ROWID")

    def add(self, bill: OldBill) -> None:
        self._counts.old_rows += 1
        self.earliest = min(self.earliest, bill.start)
        values = bill.supply_point, self._counts.old_rows, msgspec.json.encode(bill)
        self._database.execute("INSERT INTO old VALUES (?, ?, ?)", values)

    def take(self, supply_point: str) -> list[OldPeriod]:
        """Return a supply point's periods in order, and forget them."""
        found = self._database.execute("SELECT bill FROM old WHERE point = ? ORDER BY at", (supply_point,))
        rows = sorted([_decode(bill) for (bill,) in found], key=lambda row: row.start)
        self._database.execute("DELETE FROM old WHERE point = ?", (supply_point,))
        periods = [self._standing(list(own)) for _, own in groupby(rows, lambda row: row.start)]
        return [OldPeriod(own) for own in periods if own]

    def take_the_rest(self) -> Iterator[OldPeriod]:
        while found := self._database.execute("SELECT point FROM old LIMIT 1").fetchone():
            yield from self.take(found[0])

    def _standing(self, rows: list[OldBill]) -> list[OldBill]:
        """Return those of one period's rows that are not cancelled, replaced or repeated, and count the others."""
        uncancelled = _uncancelled(rows)
        newest = max(map(_newness, uncancelled), default=None)
        latest = [row for row in uncancelled if _newness(row) == newest]
        distinct = list({(row.end, row.total, row.number): row for row in latest}.values())
        self._counts.cancelled_rows += len(rows) - len(uncancelled)
        self._counts.replaced_rows += len(uncancelled) - len(latest)
        self._counts.repeated_rows += len(latest) - len(distinct)
        return distinct


def _newness(row: OldBill) -> tuple[int, bool]:
    return row.revision, row.status == "reissued"


def _uncancelled(rows: list[OldBill]) -> list[OldBill]:
    """Drop each row that is marked as cancelled or that reverses another (赤伝), and the row that it cancels."""
    standing = [row for row in rows if row.status != "cancelled"]
    for row in rows:
        if row.total < 0 and (row.status == "cancelled" or row in standing):
            twins = [other for other in standing if other.total == -row.total]
        elif row.status == "cancelled":
            # The mark may be on the bill itself, so a row of the same amount may be its reissue and not its original.
            alike = [other for other in standing if other.total == row.total and other.number == row.number]
            twins = [x for x in alike if x.status == "issued" and (x.revision, x.row) < (row.revision, row.row)]
        else:
            continue
        if twins:
            original = min(twins, key=_newness)
            standing = [other for other in standing if other is not original and other is not row]
    return standing
