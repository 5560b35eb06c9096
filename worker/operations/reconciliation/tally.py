"""Going through the pairs of bills, and keeping the counts and the differences."""

import datetime as dt
import sqlite3
from collections import Counter

import msgspec

from contracts_schema.months import month_of
from worker.ledger import Store
from worker.ledger.model.bill import format_bill_id
from worker.operations.reconciliation.causes import Residue, days_of, likely_cause, name_shared_causes
from worker.operations.reconciliation.matching import Shift, is_within_a_day, shift_of
from worker.operations.reconciliation.old_side import OldPeriod
from worker.operations.reconciliation.own_side import OwnBill, stored_bill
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
        self._near: list[tuple[BillDifference, Shift, OldPeriod, Store]] = []
        database.execute("CREATE TABLE unpaired (bill_month TEXT, difference BLOB)")

    def add_pair(self, store: Store, old: OldPeriod, own: OwnBill) -> bool:
        """Count a pair, and return whether it is two totals for one period, which other rules might make agree."""
        charge, counts, shift = own.charge, self._counts, shift_of(old, own)
        if not self._admits(charge.bill_month if charge else month_of(own.bill.end)):
            return False
        if charge is None:
            self._old_months.add(month_of(own.bill.end))
            self.differences.append(_difference(old, own, "waiting", own.why))
            return False
        self._paired_months.add(charge.bill_month)
        counts.old_yen += old.total
        counts.ryokin_yen += charge.total
        counts.held += own.state == "held"
        counts.history += own.state == "history"
        if not is_within_a_day(shift):
            self.differences.append(_difference(old, own, "period", days_of(old)))
            return False
        self._shifts[shift] += 1
        counts.day_apart += shift != (0, 0)
        if charge.total == old.total:
            counts.agree += 1
        else:
            self.differences.append(found := _difference(old, own, "unexplained"))
            self._near.append((found, shift, old, store))
        return True

    def add_old(self, old: OldPeriod, cause: DifferenceCause) -> None:
        if self._admits(month := old.bill_month):
            self._old_months.add(month)
            self.differences.append(_difference(old, None, cause))

    def add_own(self, own: OwnBill) -> None:
        """Keep a bill that the old table lacks, until it is known which months that table has."""
        if own.charge:
            values = own.charge.bill_month, msgspec.json.encode(_difference(None, own, "only_ryokin"))
            self._database.execute("INSERT INTO unpaired VALUES (?, ?)", values)

    def finish(self, found_rules: Rater | None) -> None:
        """Settle what depends on all the pairs: the months, and the causes of the differences."""
        counts, months = self._counts, self._paired_months or self._old_months
        counts.first_month = self._first or min(months, default=None)
        counts.last_month = self._last or max(months, default=None)
        query = "SELECT difference FROM unpaired WHERE bill_month BETWEEN ? AND ?"
        for (text,) in self._database.execute(query, (counts.first_month, counts.last_month)):
            self.differences.append(_decode(text))
        name_shared_causes(self._name_causes(found_rules))
        self.differences.sort(key=lambda found: (found.bill_id, found.cause))
        for found in self.differences:
            total = counts.causes.setdefault(found.cause, CauseTotal())
            total.bills += 1
            if found.difference is not None:
                total.yen = (total.yen or 0) + found.difference
                counts.differ += 1
            elif found.cause == "only_ryokin":
                counts.only_ryokin += 1
                counts.only_ryokin_yen += found.total or 0
            elif found.cause in ("waiting", "closed"):
                counts.not_comparable += 1
                counts.not_comparable_yen += found.old_total or 0
            else:
                counts.only_old += 1
                counts.only_old_yen += found.old_total or 0
        counts.bills = counts.agree + len(self.differences)

    def _name_causes(self, found_rules: Rater | None) -> list[Residue]:
        """Give a cause to each pair of totals that differ, and return those that have none of their own."""
        usual, unexplained = max(sorted(self._shifts), key=lambda x: (self._shifts[x], not any(x)), default=None), []
        for found, shift, old, store in self._near:
            own = stored_bill(store, found.supply_point, found.start)
            found.cause, found.detail = likely_cause(old, own, self._rater, found_rules, has_odd_dates=shift != usual)
            if found.cause == "unexplained" and (charge := own.under(found_rules or self._rater).charge):
                unexplained.append(Residue(found, charge.total - old.total, charge.kwh))
        return unexplained

    def _admits(self, month: str) -> bool:
        is_inside = (self._first or month) <= month <= (self._last or month)
        self._counts.outside_months += not is_inside
        return is_inside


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
