"""Going through the pairs of bills, and keeping the counts and the differences."""

import datetime as dt
import sqlite3
from collections import Counter
from collections.abc import Container

import msgspec

from contracts_schema.months import month_of
from worker.ledger.model.bill import format_bill_id
from worker.operations.reconciliation.causes import cause_in_figures, name_shared_causes
from worker.operations.reconciliation.matching import Shift, is_within_a_day, shift_of
from worker.operations.reconciliation.old_side import OldPeriod
from worker.operations.reconciliation.own_side import OwnBill
from worker.operations.reconciliation.results import Agreement, BillDifference, CauseTotal, DifferenceCause
from worker.rating import Rater

_decode = msgspec.json.Decoder(BillDifference).decode


class PairTally:
    """`first` and `last` are the bill months to compare. One that is None is taken from the old bills."""

    def __init__(
        self, database: sqlite3.Connection, counts: Agreement, rater: Rater, first: str | None, last: str | None
    ) -> None:
        self.differences: list[BillDifference] = []
        self._database, self._counts, self._rater = database, counts, rater
        self._first, self._last = first, last
        self._paired_months: set[str] = set()
        self._old_months: set[str] = set()
        self._shifts = Counter[Shift]()
        self._near: list[tuple[BillDifference, Shift, str]] = []
        database.execute("CREATE TABLE unpaired (bill_month TEXT, difference BLOB)")

    def add_pair(self, old: OldPeriod, own: OwnBill) -> bool:
        """Count a pair, and return whether it is two totals for one period, which other rules might make agree."""
        charge, counts, shift = own.charge, self._counts, shift_of(old, own)
        if not self._admits(charge.bill_month if charge else month_of(own.bill.end)):
            return False
        counts.old_yen += old.total
        if charge is None:
            self._old_months.add(month_of(own.bill.end))
            self.differences.append(_difference(old, own, "waiting", own.why))
            return False
        self._paired_months.add(charge.bill_month)
        counts.ryokin_yen += charge.total
        counts.held += own.state == "held"
        counts.history += own.state == "history"
        if not is_within_a_day(shift):
            self.differences.append(_difference(old, own, "period", _days_of(old)))
            return False
        self._shifts[shift] += 1
        counts.day_apart += shift != (0, 0)
        if charge.total == old.total:
            counts.agree += 1
        else:
            found = _difference(old, own, *cause_in_figures(old, charge.kwh, charge.total, own.under(self._rater)))
            self.differences.append(found)
            self._near.append((found, shift, _days_of(old)))
        return True

    def add_old(self, old: OldPeriod, cause: DifferenceCause) -> None:
        if self._admits(month := month_of(old.end)):
            self._old_months.add(month)
            self._counts.old_yen += old.total
            self.differences.append(_difference(old, None, cause))

    def add_own(self, own: OwnBill) -> None:
        """Keep a bill that the old table lacks, until it is known which months that table has."""
        if own.charge:
            values = own.charge.bill_month, msgspec.json.encode(_difference(None, own, "only_ryokin"))
            self._database.execute("INSERT INTO unpaired VALUES (?, ?)", values)

    def finish(self, explained_by_rules: Container[str]) -> None:
        """Settle what depends on all the pairs: the months, the usual way of writing dates, and shared causes."""
        counts, months = self._counts, self._paired_months or self._old_months
        counts.first_month = self._first or min(months, default=None)
        counts.last_month = self._last or max(months, default=None)
        query = "SELECT difference FROM unpaired WHERE bill_month BETWEEN ? AND ?"
        for (text,) in self._database.execute(query, (counts.first_month, counts.last_month)):
            self.differences.append(found := _decode(text))
            counts.ryokin_yen += found.total or 0
        usual = max(sorted(self._shifts, key=any), key=self._shifts.__getitem__, default=None)
        for found, shift, days in self._near:
            if found.bill_id in explained_by_rules:
                found.cause, found.detail = "rules", ""
            elif shift != usual and found.cause != "several_old":
                found.cause, found.detail = "period", days
        self.differences.sort(key=lambda found: (found.bill_id, found.cause))
        name_shared_causes(self.differences)
        for found in self.differences:
            total = counts.causes.setdefault(found.cause, CauseTotal())
            total.bills += 1
            total.yen += (found.total or 0) - (found.old_total or 0)
            counts.differ += found.difference is not None
            counts.only_ryokin += found.cause == "only_ryokin"
            counts.only_old += found.cause in ("only_old", "unknown_supply_point")
            counts.not_comparable += found.cause in ("waiting", "closed")
        counts.bills = counts.agree + len(self.differences)

    def _admits(self, month: str) -> bool:
        is_inside = (self._first or month) <= month <= (self._last or month)
        self._counts.outside_months += not is_inside
        return is_inside


def _days_of(old: OldPeriod) -> str:
    return f"the old bill is from {old.start} to {old.end}"


def _difference(old: OldPeriod | None, own: OwnBill | None, cause: DifferenceCause, detail: str = "") -> BillDifference:
    place: tuple[str, dt.date, dt.date]
    if own:
        place = own.account.supply_point, own.start, own.bill.end
    else:
        assert old
        place = old.supply_point, old.start, old.end
    found = BillDifference(format_bill_id(*place[:2]), *place, cause, detail, state=own.state if own else None)
    if old:
        found.old_total, found.old_kwh, found.rows = old.total, old.kwh, tuple(row.row for row in old.rows)
    if own and (charge := own.charge):
        found.total, found.kwh, found.difference = charge.total, charge.kwh, charge.total - old.total if old else None
        found.customer_id, found.plan, found.bill_month = charge.customer_id, charge.plan, charge.bill_month
    return found
