"""Comparing a bill with what was last issued, and publishing the difference."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, cast

from contracts_schema import Basis, Charge, Estimate, Reason, Wait, encode
from worker.ledger.account import Account, iso
from worker.ledger.appraise import Appraisal, appraise
from worker.ledger.records import Bill, Issued, Source
from worker.rating import Rater

TRACE_HEADER = "traceparent"


@dataclass(slots=True)
class Outbox:
    """One transaction's events, encoded."""

    charges: list[tuple[bytes, bytes, list[tuple[str, bytes]]]] = field(default_factory=list)
    """Each as key, value and headers, which carry on the trace of the input behind it."""
    estimates: dict[bytes, bytes | None] = field(default_factory=dict)
    """By bill ID, so only a bill's last update is published. None is a tombstone."""
    delta: int = 0
    faults: list[tuple[str, Exception]] = field(default_factory=list)


class Issuer:
    def __init__(self, rater: Rater, now: int) -> None:
        self.rater = rater
        self.outbox = Outbox()
        self.settled = 0
        self._now = now

    def settle(self, account: Account, start: dt.date, bill: Bill, reason: Reason) -> None:
        """Rates the bill, publishes what changed, and stores it. `bill` must be the caller's own copy."""
        bill_id = f"{account.supply_point}/{iso(start)}"
        self.settled += 1
        if bill.source == Source.NONE:
            self._withdraw(account, start, bill)
            self._stop_waiting(bill_id, bill)
            bill.stamps = {}
        else:
            try:
                appraisal = appraise(account, start, bill, self.rater)
            except Exception as error:
                # A bug is no reason to take back a charge, nor to stop the bills behind this one.
                self.outbox.faults.append((bill_id, error))
                message = f"a fault in Ryokin ({type(error).__name__}); report it with the log, upgrade, then replay"
                self._wait(account, bill_id, start, bill, Appraisal((Wait("fault", message),)))
            else:
                rating = appraisal.rating
                bill.stamps = rating.sheet.stamps if rating else {}
                bill.metered = bill.source != Source.READING or (rating is not None and rating.sheet.splits_kwh)
                if appraisal.waits:
                    self._withdraw(account, start, bill)
                    self._wait(account, bill_id, start, bill, appraisal)
                else:
                    self._charge(account, start, bill, appraisal, reason)
                    if bill.waiting_for:
                        self._stop_waiting(bill_id, bill)
        account.put_bill(start, bill)

    def _charge(self, account: Account, start: dt.date, bill: Bill, appraisal: Appraisal, reason: Reason) -> None:
        rating, customer_id = appraisal.rating, appraisal.customer_id
        assert rating and rating.figures and rating.kwh is not None and customer_id and appraisal.basis
        figures, sheet, last = rating.figures, rating.sheet, bill.issued
        if last and last.customer_id != customer_id:
            self._withdraw(account, start, bill)
            last = bill.issued
        new = Issued(
            last.revision if last else 0,
            customer_id,
            sheet.plan,
            bill.end,
            sheet.bill_month,
            rating.kwh,
            figures.total,
            figures.tax_included,
            figures.digest,
        )
        if last is None or new != last:
            new.revision += 1
            reason = reason if last else "first"
            self.publish(account, start, bill, new, reason, figures.lines_json, appraisal)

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
        bill_id = f"{account.supply_point}/{iso(start)}"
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
        self.outbox.charges.append((account.supply_point.encode(), encode(charge), headers))
        self.outbox.delta += delta
        bill.issued = new

    def _wait(self, account: Account, bill_id: str, start: dt.date, bill: Bill, appraisal: Appraisal) -> None:
        rating = appraisal.rating
        sheet, figures = (rating.sheet, rating.figures) if rating else (None, None)
        estimate = Estimate(
            bill_id,
            account.supply_point,
            start,
            bill.end,
            appraisal.waits,
            appraisal.customer_id,
            sheet.plan if sheet else None,
            sheet.bill_month if sheet else None,
            rating.kwh if rating else None,
            cast(Any, figures.lines_json) if figures else (),
            figures.total if figures else None,
            figures.tax_included if figures else None,
            sheet.stand_ins if sheet and figures else (),
            appraisal.missing,
            appraisal.basis,
            appraisal.warnings,
        )
        self.outbox.estimates[bill_id.encode()] = encode(estimate)
        if not bill.waiting_for:
            bill.waiting_since = self._now
        bill.waiting_for = tuple({wait.kind: None for wait in appraisal.waits})
        bill.waiting_catalog = self.rater.catalog.digest

    def _stop_waiting(self, bill_id: str, bill: Bill) -> None:
        if bill.waiting_for:
            self.outbox.estimates[bill_id.encode()] = None
            bill.waiting_for, bill.waiting_since, bill.waiting_catalog = (), 0, ""
