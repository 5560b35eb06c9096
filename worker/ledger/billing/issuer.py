"""Settling one bill: appraise it, let `transition` decide, publish what it says, and put the bill into its account."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterable
from typing import Any, Final

from msgspec.structs import force_setattr, replace

from contracts_schema import (
    JST,
    SCHEMA_VERSION,
    Approval,
    Basis,
    BillAsSeen,
    Charge,
    Estimate,
    Reason,
    TaxAtRate,
    Wait,
    WaiverBasis,
    encode,
)
from contracts_schema.months import add_months
from contracts_schema.wording import Message
from worker.ledger.billing.appraisal import Appraisal, Verdict, appraise
from worker.ledger.billing.editions import editions_of
from worker.ledger.billing.outbox import TRACE_HEADER, Outbox
from worker.ledger.billing.restored import judge
from worker.ledger.billing.transitions import transition
from worker.ledger.billing.waivers import appraise_as_waived, next_waiver, with_waiver
from worker.ledger.model.account import Account
from worker.ledger.model.bill import ADJUSTMENT, APPROVAL, HOLD, Bill, BillStatus, Source, format_bill_id
from worker.ledger.model.bookings import (
    Booking,
    contained_tax,
    inferred_booking,
    last_booking,
    percent_text,
    superseded,
)
from worker.ledger.model.facts import Coverage, Issued
from worker.ledger.storage.store import NOT_A_BUG
from worker.rating import Rater
from worker.rating.encoding import as_json

_TaxAtRate: Final[Any] = TaxAtRate  # Its percent is given as text, which is how a Decimal would be written.


class Issuer:
    """Each method changes the bill that it is given, so that must be the caller's own copy."""

    def __init__(self, rater: Rater, outbox: Outbox, now: int, cut_off: str) -> None:
        self.rater = rater
        self.outbox = outbox
        self.settled = 0
        self.now = now
        self.cut_off = cut_off
        self._now_as_json = _time_as_json(now)

    def settle(self, account: Account, start: dt.date, bill: Bill, reason: Reason, waive: bool = False) -> None:
        self.settled += 1
        if bill.later_inputs is not None and (appraisal := judge(account, start, bill, self.rater)):
            _note_inputs(bill, appraisal)
        elif not bill.is_rated:
            appraisal = Appraisal(verdict=Verdict.NO_PERIOD)
        else:
            appraisal = self._rate(account, start, bill, reason, waive)
        self._carry_out(account, start, bill, appraisal, reason)

    def park(self, account: Account, start: dt.date, bill: Bill, error: Exception) -> None:
        self._carry_out(account, start, bill, self._fault(account, start, error), "replay")

    def cover(self, account: Account, approval: Approval) -> None:
        """Note how its bill stands when an approval that names only kWh arrives. This publishes nothing."""
        start, stored = approval.start, account.bill(approval.start)
        if stored is not None and stored.later_inputs is None:
            bill = stored.copy()
            bill.coverage = appraise_as_waived(account, start, bill, self.rater).coverage or Coverage(approval.revision)
            account.put_bill(start, bill)

    def _rate(self, account: Account, start: dt.date, bill: Bill, reason: Reason, waive: bool) -> Appraisal:
        rater, waiver = self.rater, None
        try:
            appraisal = appraise(account, start, bill, rater)
            if appraisal.coverage is not None:
                appraisal = self._keep_coverage(account, start, bill, appraisal, appraisal.coverage, reason)
            if waive or bill.waiver:
                waiver = next_waiver(account, start, bill, rater, appraisal, is_replay=reason == "replay", waives=waive)
                appraisal = with_waiver(account, start, bill, rater, appraisal, waiver)
        except NOT_A_BUG:
            raise
        except Exception as error:  # One bill's bug must not stop the bills behind it.
            return self._fault(account, start, error)
        _note_inputs(bill, appraisal)
        # A waiver moves with the charge, so that the charges alone can tell it. A held bill keeps what was granted.
        if waiver and not appraisal.waits and (waive or not appraisal.holds):
            before = bill.waiver_for(appraisal.customer_id)
            self.outbox.waived += waiver.yen - (before.yen if before else 0)
            bill.waiver = waiver
        return appraisal

    def _keep_coverage(
        self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal, coverage: Coverage, reason: Reason
    ) -> Appraisal:
        """Have the bill remember what its approval covers, and return the appraisal that follows from that.

        Releases 1.0 and 1.1 remembered nothing of a bill that they charged under an approval. What the checks doubt now
        is taken for what they doubted then only if no reading, contract or price can have changed since.
        """
        last, market = bill.standing, self.rater.market
        if (
            last
            and last.kwh == (appraisal.rating and appraisal.rating.kwh)
            and not bill.coverage_for(coverage.revision)
        ):
            has_same_input = (
                (reason == "replay" or (reason == "contract" and ADJUSTMENT in bill.causes))
                and (last.customer_id, last.end) == (appraisal.customer_id, bill.end)
                and {price: market.stamp(price) for price in bill.stamps} == bill.stamps
            )
            if not has_same_input and appraisal.charge != last:
                bill.coverage = Coverage(coverage.revision, BillAsSeen(last.customer_id, last.end), True)
                return appraise(account, start, bill, self.rater)
        bill.coverage = coverage
        return appraisal

    def _fault(self, account: Account, start: dt.date, error: Exception) -> Appraisal:
        self.outbox.faults.append((format_bill_id(account.supply_point, start), error))
        return Appraisal((Wait.of("fault", Message("wait.fault", error=type(error).__name__)),), verdict=Verdict.FAULT)

    def _carry_out(self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal, reason: Reason) -> None:
        step = transition(bill, appraisal)
        if bill.issued is not None and (step.withdraws or step.charges):
            self.infer_booking(bill, appraisal)
        if step.withdraws and (last := bill.issued):
            nothing = last.withdrawal(last.revision + 1, last.customer_id)
            self._publish(account, start, bill, nothing, "withdrawn", Appraisal())
        if step.charges and (charge := appraisal.charge):
            last = bill.issued
            charge.revision = last.revision + 1 if last else 1
            self._publish(account, start, bill, charge, reason if last else "first", appraisal)
        if step.publishes_estimate:
            self._publish_estimate(account, start, bill, appraisal)
        elif step.clears_estimate:
            self.outbox.estimate_updates.append((format_bill_id(account.supply_point, start).encode(), None))
            bill.waiting_for, bill.waiting_since, bill.waiting_catalog = (), 0, ""
        status = bill.status = step.status
        bill.held_reason = reason if step.publishes_estimate and bill.is_held else None
        if bill.causes:  # An adjustment is still behind a charge that is held. An approval that left it held is not.
            bill.causes = (ADJUSTMENT,) if bill.is_held and ADJUSTMENT in bill.causes else ()
        if status is BillStatus.HELD:
            self.outbox.held += 1
        elif status is BillStatus.VOID:  # No price or half-hour can change it any more.
            bill.stamps, bill.reads_from = {}, None
        account.put_bill(start, bill)

    def _publish(
        self, account: Account, start: dt.date, bill: Bill, new: Issued, reason: Reason, appraisal: Appraisal
    ) -> None:
        """Book and publish the bill's next charge."""
        rating, last, month = appraisal.rating, bill.issued, self.posting_month(new.bill_month)
        percent = percent_text(rating.prepared.tax_percent if rating is not None else None)
        is_purchase = bill.is_purchase if rating is None else rating.prepared.facts.is_purchase
        booking = Booking(month, self.now, percent, _untaxed(appraisal), None, "first", None, (), False, is_purchase)
        if last is None:
            bill.bookings = (booking,)
        else:
            change = booking.whole(new).plus(bill.bookings[-1].whole(last), -1)
            booking = replace(booking, change=change, reason=reason)
            bill.bookings = (*superseded(bill.bookings, last), booking)
        bill.issued = new
        self.send(account, start, bill, new, booking, appraisal)

    def posting_month(self, bill_month: str) -> str:
        return bill_month if bill_month > self.cut_off else add_months(self.cut_off, 1)

    def infer_booking(self, bill: Bill, appraisal: Appraisal) -> None:
        """Give the bill's last charge a booking if its release stored none. The appraisal is the best guide to it."""
        if (last := bill.issued) is not None and last_booking(bill.bookings) is None:
            # Under a transitional measure (経過措置), a bill has the rate of the month before.
            percents = [self.rater.catalog.tax_percent(add_months(last.bill_month, step)) for step in (0, -1)]
            if appraisal.rating is not None and appraisal.rating.prepared.bill_month == last.bill_month:
                percents.insert(0, appraisal.rating.prepared.tax_percent)
            untaxed = _untaxed(appraisal) if last.lines_digest else 0
            bill.bookings += (inferred_booking(last, percents, untaxed),)

    def keep_untaxed(self, account: Account, bills: Iterable[tuple[dt.date, Bill | None]]) -> None:
        """Before a fact changes, note any untaxed yen in these bills' charges from release 1.0 or 1.1.

        Only the facts that such a charge was rated from can tell that amount to the yen.
        """
        for start, stored in bills:
            if stored is not None and (last := stored.standing) and last_booking(stored.bookings) is None:
                percent = self.rater.catalog.tax_percent(last.bill_month)
                if percent is None or contained_tax(last.total, percent) != last.tax_included:
                    bill = stored.copy()
                    self.infer_booking(bill, appraise_as_waived(account, start, bill, self.rater))
                    account.put_bill(start, bill)

    def send(
        self, account: Account, start: dt.date, bill: Bill, new: Issued, booking: Booking, appraisal: Appraisal
    ) -> None:
        """Put a charge into the outbox as it was booked, with the lines, basis and warnings of an appraisal."""
        outbox, bill_id = self.outbox, format_bill_id(account.supply_point, start)
        # An appraisal's basis is its own and goes into one event, so it is completed in place instead of copied.
        basis = appraisal.basis or Basis(self.rater.catalog.digest)
        force_setattr(basis, "editions", editions_of(account, start, bill, self.rater.market, appraisal.rating is None))
        if bill.waiver is not None and (waiver := bill.waiver_for(new.customer_id)):
            force_setattr(basis, "waiver", WaiverBasis(waiver.yen, waiver.most, waiver.catalog))
        if account.directory.closed_to:
            force_setattr(basis, "closed_before", account.closed_to)
        if self.cut_off:
            force_setattr(basis, "cut_off", self.cut_off)
        untaxed, change, issued_at = booking.untaxed, booking.change, booking.issued_at
        taxable, tax = new.total - untaxed, new.tax_included
        if change is None:  # Most charges are a bill's first, whose changes are the figures themselves.
            delta, untaxed_delta = new.total, untaxed
            taxes: Any = (_TaxAtRate(booking.percent, taxable, tax, taxable, tax),) if taxable or tax else ()
        else:
            delta, untaxed_delta, taxes = change.yen, change.untaxed, booking.taxes(new)
        charge = Charge(
            f"{bill_id}/{new.revision}",
            bill_id,
            new.revision,
            booking.reason,
            account.supply_point,
            new.customer_id,
            new.plan,
            start,
            new.end,
            new.bill_month,
            new.kwh,
            appraisal.lines,
            new.total,
            new.tax_included,
            delta,
            basis,
            appraisal.warnings,
            SCHEMA_VERSION,
            (),
            booking.posting_month,
            self._now_as_json if issued_at == self.now else _time_as_json(issued_at),
            taxes,
            untaxed,
            untaxed_delta,
            booking.is_purchase,
        )
        rating = appraisal.rating
        if rating is not None and rating.figures is not None and rating.figures.points_json is not None:
            force_setattr(charge, "points", rating.figures.points_json)
        if bill.causes:
            force_setattr(charge, "causes", tuple([x for x in bill.causes if x != APPROVAL or basis.approval]))
        if outbox.first_offset is not None:
            bill.charge_offsets += (outbox.first_offset + outbox.issued,)
        headers = [(TRACE_HEADER, bill.trace)] if bill.trace else []
        outbox.charges.append((account.supply_point.encode(), encode(charge), headers))
        outbox.issued += 1
        outbox.delta += delta

    def _publish_estimate(self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal) -> None:
        bill_id, rating, standing = format_bill_id(account.supply_point, start), appraisal.rating, bill.standing
        prepared, figures = (rating.prepared, rating.figures) if rating else (None, None)
        waits = appraisal.waits + appraisal.holds
        estimate = Estimate(
            bill_id,
            account.supply_point,
            start,
            bill.end,
            waits,
            appraisal.customer_id,
            prepared.plan if prepared else None,
            prepared.bill_month if prepared else None,
            rating.kwh if rating else None,
            appraisal.lines,
            figures.total if figures else None,
            figures.tax_included if figures else None,
            prepared.stand_ins if prepared and figures else (),
            appraisal.missing,
            appraisal.basis,
            appraisal.warnings,
            charged=standing.total if standing else None,
            stand_in_wordings=prepared.stand_in_wordings if prepared and figures else (),
            points=figures.points_json if figures else None,
        )
        self.outbox.estimate_updates.append((bill_id.encode(), encode(estimate)))
        if not bill.has_estimate:
            bill.waiting_since = self.now
        bill.waiting_for = tuple({HOLD + wait.check if wait.check else wait.kind: None for wait in waits})
        bill.waiting_catalog = self.rater.catalog.digest


def _untaxed(appraisal: Appraisal) -> int:
    rating = appraisal.rating
    return rating.figures.untaxed if rating is not None and rating.figures is not None else 0


def _time_as_json(seconds: int) -> Any:
    return as_json(dt.datetime.fromtimestamp(seconds, JST)) if seconds else None


def _note_inputs(bill: Bill, appraisal: Appraisal) -> None:
    """Keep which prices and half-hours the rating read, so that a change to one of them finds the bill."""
    rating = appraisal.rating
    bill.stamps, bill.reads_from = (rating.prepared.stamps, rating.reads_from) if rating else ({}, None)
    bill.metered = (bill.source != Source.READING and bill.adjustment_id is None) or bill.reads_from is not None
