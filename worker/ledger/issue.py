"""Comparing a bill with what was last issued, and publishing the difference."""

import datetime as dt
from typing import Any, cast

from msgspec.structs import replace

from contracts_schema import Basis, Charge, Estimate, Reason, Wait, WaiverBasis, encode
from contracts_schema.months import iso
from worker.ledger.account import Account
from worker.ledger.ahead import Verdict, judge
from worker.ledger.appraise import Appraisal, appraise
from worker.ledger.editions import editions_of
from worker.ledger.records import HOLD, Bill, Issued, Source
from worker.ledger.store import NOT_A_BUG
from worker.ledger.waivers import next_waiver, waiver_for, with_waiver
from worker.rating import Rater

TRACE_HEADER = "traceparent"


class Outbox:
    """One transaction's events, encoded."""

    def __init__(self) -> None:
        self.charges: list[tuple[bytes, bytes, list[tuple[str, bytes]]]] = []
        """Each as key, value and headers, which carry on the trace of the input behind it."""
        self.issued = 0
        """With those that have been taken out of `charges`."""
        self.estimates: dict[bytes, bytes | None] = {}
        """By bill ID, so only a bill's last update is published. None is a tombstone."""
        self.first_offset: int | None = None
        """Where on `charges` the first will be, or just before."""
        self.delta = 0
        self.held = 0
        self.waived = 0
        """How much more is waived than before."""
        self.faults: list[tuple[str, Exception]] = []


class Issuer:
    def __init__(self, rater: Rater, now: int) -> None:
        self.rater = rater
        self.outbox = Outbox()
        self.settled = 0
        self._now = now

    def settle(self, account: Account, start: dt.date, bill: Bill, reason: Reason, *, waive: bool = False) -> None:
        """Rates the bill, publishes what changed, and stores it. `bill` must be the caller's own copy."""
        self.settled += 1
        bill.held_reason = None
        verdict, appraisal = (Verdict.RELEASE, None) if bill.ahead is None else judge(account, start, bill, self.rater)
        if appraisal and verdict != Verdict.RELEASE:
            _note_inputs(bill, appraisal)
            if verdict == Verdict.HOLD:
                bill.held_reason = reason
                self._wait(account, start, bill, appraisal)
            else:
                self._stop_waiting(account, start, bill)
        elif bill.source == Source.NONE:
            self._withdraw(account, start, bill)
            self._stop_waiting(account, start, bill)
            bill.stamps, bill.reads_from = {}, None
        else:
            self._rate(account, start, bill, reason, waive)
        account.put_bill(start, bill)

    def _rate(self, account: Account, start: dt.date, bill: Bill, reason: Reason, waive: bool) -> None:
        rater, waiver = self.rater, None
        try:
            appraisal = appraise(account, start, bill, rater)
            if waive or bill.waiver:
                waiver = next_waiver(account, start, bill, rater, appraisal, is_replay=reason == "replay", waives=waive)
                appraisal = with_waiver(account, start, bill, rater, appraisal, waiver)
        except NOT_A_BUG:
            raise
        except Exception as error:
            # A bug is no reason to take back a charge, nor to stop the bills behind this one.
            self.outbox.faults.append((_id_of(account, start), error))
            message = f"a fault in Ryokin ({type(error).__name__}); report it with the log, upgrade, then replay"
            self._wait(account, start, bill, Appraisal((Wait("fault", message),)))
            return
        _note_inputs(bill, appraisal)
        # A waiver moves with the charge, so that the charges alone can tell it. A held one keeps what was granted.
        if waiver and not appraisal.waits and (waive or not appraisal.holds):
            before = waiver_for(bill, appraisal.customer_id)
            self.outbox.waived += waiver.yen - (before.yen if before else 0)
            bill.waiver = waiver
        if appraisal.waits:
            self._withdraw(account, start, bill)
        if appraisal.waits or not self._charge(account, start, bill, appraisal, reason):
            bill.held_reason = reason if appraisal.holds else None
            self.outbox.held += bool(appraisal.holds)
            self._wait(account, start, bill, appraisal)
        elif bill.waiting_for:
            self._stop_waiting(account, start, bill)

    def _charge(self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal, reason: Reason) -> bool:
        """False where a hold keeps it back. No check questions a charge that would stay as it is."""
        rating, customer_id = appraisal.rating, appraisal.customer_id
        assert rating and rating.figures and rating.kwh is not None and customer_id and appraisal.basis
        figures, prepared, last = rating.figures, rating.prepared, bill.issued
        new = Issued(
            last.revision if last else 0,
            customer_id,
            prepared.plan,
            bill.end,
            prepared.bill_month,
            rating.kwh,
            figures.total,
            figures.tax_included,
            figures.digest,
        )
        if last is not None and new == last:
            return True
        if appraisal.holds:
            return False
        if last and last.customer_id != customer_id:
            self._withdraw(account, start, bill)
        new.revision = bill.issued.revision + 1 if bill.issued else 1
        self.publish(account, start, bill, new, reason if last else "first", figures.lines_json, appraisal)
        return True

    def _withdraw(self, account: Account, start: dt.date, bill: Bill) -> None:
        if last := bill.standing:
            nothing = Issued(last.revision + 1, last.customer_id, last.plan, last.end, last.bill_month, 0, 0, 0, b"")
            self.publish(account, start, bill, nothing, "withdrawn", (), Appraisal(()))

    def publish(
        self,
        account: Account,
        start: dt.date,
        bill: Bill,
        new: Issued,
        reason: Reason,
        lines: Any,
        appraisal: Appraisal,
        delta: int | None = None,
    ) -> None:
        bill_id = _id_of(account, start)
        if delta is None:
            delta = new.total - (bill.issued.total if bill.issued else 0)
        waiver, is_bare = waiver_for(bill, new.customer_id), appraisal.rating is None
        basis = replace(
            appraisal.basis or Basis(self.rater.catalog.digest),
            editions=editions_of(account, start, bill, self.rater.market, whole=is_bare),
            waiver=WaiverBasis(waiver.yen, waiver.most, waiver.catalog) if waiver else None,
            closed_before=account.closed_to,
        )
        charge = Charge(
            f"{bill_id}/{new.revision}",
            bill_id,
            new.revision,
            reason,
            account.supply_point,
            new.customer_id,
            new.plan,
            start,
            new.end,
            new.bill_month,
            new.kwh,
            lines,  # Already JSON, which the encoder copies as it is.
            new.total,
            new.tax_included,
            delta,
            basis,
            appraisal.warnings,
        )
        headers = [(TRACE_HEADER, bill.trace)] if bill.trace else []
        if self.outbox.first_offset is not None:
            bill.charge_offsets += (self.outbox.first_offset + self.outbox.issued,)
        self.outbox.charges.append((account.supply_point.encode(), encode(charge), headers))
        self.outbox.issued += 1
        self.outbox.delta += delta
        bill.issued = new

    def _wait(self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal) -> None:
        bill_id, rating = _id_of(account, start), appraisal.rating
        prepared, figures = (rating.prepared, rating.figures) if rating else (None, None)
        estimate = Estimate(
            bill_id,
            account.supply_point,
            start,
            bill.end,
            appraisal.waits + appraisal.holds,
            appraisal.customer_id,
            prepared.plan if prepared else None,
            prepared.bill_month if prepared else None,
            rating.kwh if rating else None,
            cast(Any, figures.lines_json) if figures else (),
            figures.total if figures else None,
            figures.tax_included if figures else None,
            prepared.stand_ins if prepared and figures else (),
            appraisal.missing,
            appraisal.basis,
            appraisal.warnings,
            charged=bill.standing.total if bill.standing else None,
        )
        self.outbox.estimates[bill_id.encode()] = encode(estimate)
        if not bill.waiting_for:
            bill.waiting_since = self._now
        bill.waiting_for = tuple({HOLD + w.check if w.check else w.kind: None for w in estimate.waiting_for})
        bill.waiting_catalog = self.rater.catalog.digest

    def _stop_waiting(self, account: Account, start: dt.date, bill: Bill) -> None:
        if bill.waiting_for:
            self.outbox.estimates[_id_of(account, start).encode()] = None
            bill.waiting_for, bill.waiting_since, bill.waiting_catalog = (), 0, ""


def _note_inputs(bill: Bill, appraisal: Appraisal) -> None:
    """Keep which prices and half-hours the rating read, so that a change to one of them finds the bill."""
    rating = appraisal.rating
    bill.stamps, bill.reads_from = (rating.prepared.stamps, rating.reads_from) if rating else ({}, None)
    bill.metered = bill.source != Source.READING or bill.reads_from is not None


def _id_of(account: Account, start: dt.date) -> str:
    return f"{account.supply_point}/{iso(start)}"
