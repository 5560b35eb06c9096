"""Telling a restored state of the charges that were published after its backup.

`billing/restored.py` then decides, each time that such a bill is touched, whether the state has caught up.
"""

import datetime as dt

from msgspec import Struct, json

from contracts_schema import Charge
from worker.ledger.billing.restored import CATALOG, EDITION, FROZEN, LINES_LOST, revisions_in
from worker.ledger.maintenance.release_1_1 import waiver_in_lines
from worker.ledger.model.account import Account
from worker.ledger.model.bill import HOLD, RESTORED, Bill, BillStatus, parse_bill_id
from worker.ledger.model.bookings import BookedChange, Booking, percent_text, superseded
from worker.ledger.model.facts import Coverage, Issued, Waiver
from worker.ledger.storage import keys
from worker.ledger.storage.bills import pack_bill, unpack_bill
from worker.ledger.storage.records import unpack_closure
from worker.ledger.storage.store import Store
from worker.rating.encoding import digest_of


class _ChargeEnd(Struct):
    end: dt.date | None = None


_read_end = json.Decoder(_ChargeEnd).decode


def lacks_revision(records: Store, bill_id: str, revision: int, charge: bytes = b"{}") -> bool:
    """Say whether a revision is later than all that some records know of its bill. A closed bill lacks none.

    The JSON of the `charge` tells an adjustment's own charge, which starts in closed days, from a closed bill.
    """
    point, start = parse_bill_id(bill_id)
    if stored := records.get(keys.bill_key(point, start)):
        issued = unpack_bill(stored).issued
        return revision > (issued.revision if issued else 0)
    closure = records.get(keys.key_of(keys.CLOSURES, point))
    return not (closure and start < unpack_closure(closure).to) or _read_end(charge).end == start


def store_later_charge(records: Store, charge: Charge, now: int) -> None:
    """Write a later charge into the record of its bill, in a store that has no indexes."""
    stored = records.get(key := keys.bill_key(*parse_bill_id(charge.bill_id)))
    records.write({key: pack_bill(with_later_charge(unpack_bill(stored) if stored else None, charge, now))})


def with_later_charge(stored: Bill | None, charge: Charge, now: int) -> Bill:
    """Return a bill with the next of its later charges. It is restored until a worker has judged it."""
    bill, basis = stored.copy() if stored else Bill(charge.end), charge.basis
    lines = charge.lines + charge.points.lines if charge.points else charge.lines
    digest = b"" if charge.reason == "withdrawn" else digest_of(lines)
    figures = charge.bill_month, charge.kwh, charge.total, charge.tax_included
    # What an earlier charge was rated from must come again too, though this one no longer shows it.
    inputs = {name: n for name, n in (bill.later_inputs or {}).items() if not name.startswith((CATALOG, LINES_LOST))}
    inputs |= revisions_in(basis) | {EDITION + name: count for name, count in basis.editions.items()}
    marks = [CATALOG + basis.catalog, *(warning.code for warning in charge.warnings if warning.code == LINES_LOST)]
    bill.later_inputs, bill.waiver = inputs | dict.fromkeys(marks, 0), _waiver_after(bill, charge)
    bill.bookings = superseded(bill.bookings, bill.issued) + _booking_of(charge)
    bill.issued = Issued(charge.revision, charge.customer_id, charge.plan, charge.end, *figures, digest)
    if basis.approval and basis.as_seen:
        bill.coverage = Coverage(basis.approval.revision, basis.as_seen, is_final=True)
    if charge.start == charge.end:
        bill.adjustment_id = next(iter(basis.adjustments), bill.adjustment_id)
    bill.status, bill.held_reason = BillStatus.RESTORED, "reading"
    bill.waiting_for, bill.waiting_since = (HOLD + RESTORED,), now
    return bill


def _booking_of(charge: Charge) -> tuple[Booking, ...]:
    """Return a charge's booking, or nothing for a charge of release 1.0 or 1.1."""
    if charge.posting_month is None:
        return ()
    percent = next((rate.percent for rate in charge.taxes if rate.taxable or rate.tax), charge.basis.tax_percent)
    changed = [rate for rate in charge.taxes if rate.taxable_delta or rate.tax_delta]
    change = BookedChange(
        charge.untaxed_delta, tuple((percent_text(x.percent), x.taxable_delta, x.tax_delta) for x in changed)
    )
    figures = percent_text(percent), charge.untaxed, change, charge.reason
    issued_at = int(charge.issued_at.timestamp()) if charge.issued_at else 0
    return (
        Booking(charge.posting_month, issued_at, *figures, repairs=charge.basis.repairs, is_purchase=charge.purchase),
    )


def _waiver_after(bill: Bill, charge: Charge) -> Waiver | None:
    if waiver := charge.basis.waiver:
        return Waiver(charge.customer_id.strip(), waiver.yen, waiver.most, waiver.catalog)
    if charge.reason == "withdrawn":
        return bill.waiver
    return waiver_in_lines(charge, bill.waiver_for(charge.customer_id)) or bill.waiver


def freeze(account: Account, before: dt.date) -> None:
    """Have every change to the charges before this day held for review, since their bills may have been closed."""
    for start, stored in account.periods(before):
        if stored.standing:
            bill, approval = stored.copy(), account.approval(start)
            approved = {"approval": approval.revision} if approval else {}
            bill.later_inputs = approved | (bill.later_inputs or {}) | {FROZEN: 0}
            account.put_bill(start, bill)
