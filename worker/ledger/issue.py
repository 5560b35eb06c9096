"""Comparing a bill with what was last issued, and publishing the difference."""

import datetime as dt
from typing import Any, cast

from contracts_schema import Basis, Charge, Estimate, Reason, Wait, encode
from contracts_schema.months import iso
from worker.ledger.account import Account
from worker.ledger.ahead import RESTORED_HOLD, holds_back
from worker.ledger.appraise import Appraisal, appraise
from worker.ledger.records import HOLD, Bill, Issued, Source, Waiver
from worker.ledger.store import NOT_A_BUG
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
        if bill.ahead is not None and self._stays_ahead(account, start, bill):
            bill.held_reason = reason
        elif bill.source == Source.NONE:
            self._withdraw(account, start, bill)
            self._stop_waiting(account, start, bill)
            bill.stamps, bill.reads_from = {}, None
        else:
            try:
                appraisal = appraise(account, start, bill, self.rater)
                if (waive or bill.waiver) and (waived := self._waived(bill, appraisal, reason, more=waive)):
                    appraisal = appraise(account, start, bill, self.rater, waived)
            except NOT_A_BUG:
                raise
            except Exception as error:
                # A bug is no reason to take back a charge, nor to stop the bills behind this one.
                self.outbox.faults.append((_id_of(account, start), error))
                message = f"a fault in Ryokin ({type(error).__name__}); report it with the log, upgrade, then replay"
                self._wait(account, start, bill, Appraisal((Wait("fault", message),)))
            else:
                rating = appraisal.rating
                bill.stamps, bill.reads_from = (rating.prepared.stamps, rating.reads_from) if rating else ({}, None)
                bill.metered = bill.source != Source.READING or bill.reads_from is not None
                if appraisal.waits:
                    self._withdraw(account, start, bill)
                if appraisal.waits or not self._charge(account, start, bill, appraisal, reason):
                    bill.held_reason = reason if appraisal.holds else None
                    self.outbox.held += bool(appraisal.holds)
                    self._wait(account, start, bill, appraisal)
                elif bill.waiting_for:
                    self._stop_waiting(account, start, bill)
        account.put_bill(start, bill)

    def _stays_ahead(self, account: Account, start: dt.date, bill: Bill) -> bool:
        """If so, it is made to wait."""
        appraisal, waived = Appraisal(()), bill.waiver.yen if bill.waiver else 0
        if bill.source:
            appraisal = try_to_appraise(account, start, bill, self.rater, waived)
        if not holds_back(account, start, bill, appraisal):
            return False
        appraisal.holds = (RESTORED_HOLD,)
        bill.stamps = appraisal.rating.prepared.stamps if appraisal.rating else {}
        self._wait(account, start, bill, appraisal)
        return True

    def _waived(self, bill: Bill, appraisal: Appraisal, reason: Reason, *, more: bool) -> int:
        """A correction of an input leaves the yen that were waived as they are, and so is never set off against them.

        A replay that lowers the prices again takes the waiver back first, since it stood for nothing else.
        """
        figures, last = appraisal.rating.figures if appraisal.rating else None, bill.standing
        customer = (appraisal.customer_id or "").strip()
        if figures is None or not (bill.waiver or last):
            return 0
        held = bill.waiver if bill.waiver and bill.waiver.customer_id == customer else Waiver(customer, 0, 0)
        if reason == "replay" and last and not appraisal.waits and last.customer_id.strip() == customer:
            rise = max(figures.total - last.total, 0)
            most = max(held.most, rise) if more else held.most
            self.outbox.waived += min(rise, most) - held.yen
            held = Waiver(customer, min(rise, most), most)
            bill.waiver = held if most else bill.waiver
        return min(held.yen, max(figures.total, 0))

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
            appraisal.basis or Basis(self.rater.catalog.digest),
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


def try_to_appraise(account: Account, start: dt.date, bill: Bill, rater: Rater, waived: int) -> Appraisal:
    """Appraise a bill for a caller that can go on without figures. A bug in rating gives an appraisal with none."""
    try:
        return appraise(account, start, bill, rater, waived)
    except NOT_A_BUG:
        raise
    except Exception:
        return Appraisal(())


def _id_of(account: Account, start: dt.date) -> str:
    return f"{account.supply_point}/{iso(start)}"
