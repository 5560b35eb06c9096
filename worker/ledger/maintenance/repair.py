"""Publishing what an audit found missing, so that each customer's deltas add up to what the state says was issued.

A charge that is lost from a month which is cut off comes out again as it was booked, so that the month's figures are
what they were. Any other losses of a bill are made up for together, in the first open month.
"""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from contracts_schema import Basis, Line, Notice, Reason
from contracts_schema.wording import Message
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.billing.issuer import Issuer
from worker.ledger.billing.restored import LINES_LOST
from worker.ledger.billing.waivers import appraise_as_waived
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.ledger.model.bookings import BookedChange, Booking, contained_tax, superseded
from worker.ledger.model.facts import Issued
from worker.ledger.model.orders import Repair
from worker.rating import Rater

_NO_LINES = Notice.of(LINES_LOST, Message("warning.lines_lost"))


def repair(issuer: Issuer, account: Account, start: dt.date, order: Repair, raters: Sequence[Rater]) -> None:
    """Carry out an order, which changes no total. A bill that has moved on since the audit is left for the next."""
    if stored := account.bill(start):
        bill = stored.copy()
        is_as_audited = bill.issued and (bill.issued.revision, bill.repairs) == (order.revision, order.repairs)
        if order.booked is not None and is_as_audited:
            _BillRepair(issuer, account, start, bill, raters).publish(order.lost, Counter(order.booked))
            bill.repairs += 1
            account.put_bill(start, bill)
        if order.estimate and bill.has_estimate:
            issuer.settle(account, start, bill.copy(), bill.held_reason or "price")
    if order.estimate and not (stored and stored.has_estimate):
        issuer.outbox.estimate_updates.append((order.bill_id.encode(), None))


class _LostCharge(NamedTuple):
    issued: Issued
    booking: Booking
    revisions: tuple[int, ...]
    """These are its own revision, and the lost ones that it had made up for."""

    @property
    def change(self) -> BookedChange:
        return self.booking.change_made(self.issued)


class _BillRepair:
    def __init__(self, issuer: Issuer, account: Account, start: dt.date, bill: Bill, raters: Sequence[Rater]) -> None:
        self._issuer, self._account, self._start, self._bill, self._raters = issuer, account, start, bill, raters

    @property
    def _last(self) -> Issued:
        assert self._bill.issued
        return self._bill.issued

    def publish(self, lost: Sequence[int], booked: Counter[str]) -> None:
        """Publish what brings `booked`, which is each customer's sum on `charges`, to the bill's total."""
        issuer, bill = self._issuer, self._bill
        issuer.infer_booking(bill, appraise_as_waived(self._account, self._start, bill, issuer.rater))
        known, unknown = self._lost_charges(lost)
        still_open = [charge for charge in known if charge.booking.posting_month > issuer.cut_off]
        for charge in known:
            if charge.booking.posting_month <= issuer.cut_off:
                self._send(charge.issued, replace(charge.booking, repairs=charge.revisions))
                booked[charge.issued.customer_id] += charge.change.yen
        missing: dict[str, BookedChange] = {}
        for charge in still_open:
            customer = charge.issued.customer_id
            missing[customer] = missing.get(customer, BookedChange()).plus(charge.change)
        # Charges of releases 1.0 and 1.1 have no bookings, and count under their bill month.
        old_month = next((x.posting_month for x in bill.bookings if x.is_inferred), self._last.bill_month)
        if unknown and old_month <= issuer.cut_off:
            to_come = {customer: change.yen for customer, change in missing.items()}
            booked.update(to_come)
            self._make_up(unknown, booked, {}, old_month)
            booked, unknown = Counter({self._last.customer_id: self._last.total}), []
            booked.subtract(to_come)
        rest = sorted([*unknown, *(revision for charge in still_open for revision in charge.revisions)])
        if rest or booked != Counter({self._last.customer_id: self._last.total}):
            self._make_up(rest, booked, missing, issuer.posting_month(self._last.bill_month))

    def _lost_charges(self, lost: Sequence[int]) -> tuple[list[_LostCharge], list[int]]:
        """Return the lost charges that have bookings, and the other lost revisions. Both are oldest first."""
        charges = [(Issued(*x.superseded) if x.superseded else self._last, x) for x in self._bill.bookings]
        left, known = set(lost), []
        for issued, booking in reversed(charges):
            covered = {issued.revision, *(range(1, issued.revision) if booking.is_inferred else booking.repairs)}
            if issued.revision in left and (covered <= left or not booking.is_inferred):
                known.append(_LostCharge(issued, booking, tuple(sorted(covered.intersection(lost)))))
                left -= covered
        return known[::-1], sorted(left)

    def _make_up(self, lost: list[int], booked: Counter[str], missing: dict[str, BookedChange], month: str) -> None:
        """State the last charge again with all that is missing as its delta. `missing` is the part with bookings."""
        last, booking, repairs, now = self._last, self._bill.bookings[-1], tuple(sorted(set(lost))), self._issuer.now
        percent = next((x.percent for x in reversed(self._bill.bookings) if x.percent != "0"), "0")

        def change_of(customer: str, yen: int) -> BookedChange:
            known = missing.get(customer, BookedChange())
            rest = yen - known.yen
            if booking.is_purchase:
                return known.plus(BookedChange(rest))
            return known.plus(BookedChange(0, ((percent, rest, contained_tax(rest, Decimal(percent))),)))

        changes = {customer: change_of(customer, -booked[customer]) for customer in (*booked, *missing)}
        others = {name: x for name, x in changes.items() if name != last.customer_id and x != BookedChange()}
        # It goes under its own ID where it can, so that a consumer who did get that charge knows it for a repeat.
        revision = last.revision - (last.revision in lost and not others)
        for customer, change in others.items():
            revision += 1
            withdrawn = Booking(
                month, now, "0", 0, change, "withdrawn", repairs=repairs, is_purchase=booking.is_purchase
            )
            self._send_as_last(last.withdrawal(revision, customer), withdrawn)
        reason: Reason = "withdrawn" if not last.lines_digest else "replay" if revision else "first"
        change = change_of(last.customer_id, last.total - booked[last.customer_id])
        issued_at = booking.issued_at if revision < last.revision else now
        figures = booking.percent, booking.untaxed, change, reason
        again = Booking(month, issued_at, *figures, repairs=repairs, is_purchase=booking.is_purchase)
        self._send_as_last(replace(last, revision=revision + 1), again)

    def _send_as_last(self, issued: Issued, booking: Booking) -> None:
        bill, last = self._bill, self._last
        earlier = superseded(bill.bookings, last) if issued.revision > last.revision else bill.bookings[:-1]
        bill.issued, bill.bookings = issued, (*earlier, booking)
        self._send(issued, booking)

    def _send(self, issued: Issued, booking: Booking) -> None:
        appraisal = self._as_issued(issued) if issued.lines_digest else Appraisal()
        percent = Decimal(booking.percent) if issued.lines_digest else None
        basis = appraisal.basis or Basis(self._issuer.rater.catalog.digest, tax_percent=percent)
        appraisal.basis = replace(basis, repairs=booking.repairs)
        if booking.is_inferred:
            reason: Reason = "withdrawn" if not issued.lines_digest else "replay" if issued.revision > 1 else "first"
            booking = replace(booking, reason=reason)
        self._issuer.send(self._account, self._start, self._bill, issued, booking, appraisal)

    def _as_issued(self, issued: Issued) -> Appraisal:
        """Find the lines of a charge. The state has only their digest, so each catalog is tried."""
        for rater in self._raters:
            appraisal = appraise_as_waived(self._account, self._start, self._bill, rater)
            if (figures := appraisal.rating and appraisal.rating.figures) and figures.digest == issued.lines_digest:
                return appraisal
        appraisal = Appraisal(warnings=(_NO_LINES,))
        appraisal.lines = (Line("total", "電気料金", Decimal(issued.total), role="other"),)
        return appraisal
