"""Publishing what an audit found missing, so that each customer's deltas add up to what the state says was issued."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from contracts_schema import Basis, Line, Notice, Reason
from contracts_schema.wording import Message
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.billing.issuer import Issuer
from worker.ledger.billing.restored import LINES_LOST
from worker.ledger.billing.waivers import appraise_as_waived
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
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
            _publish_again(issuer, account, start, bill, order, raters)
            bill.repairs += 1
            account.put_bill(start, bill)
        if order.estimate and bill.has_estimate:
            issuer.settle(account, start, bill.copy(), bill.held_reason or "price")
    if order.estimate and not (stored and stored.has_estimate):
        issuer.outbox.estimate_updates.append((order.bill_id.encode(), None))


def _publish_again(
    issuer: Issuer, account: Account, start: dt.date, bill: Bill, order: Repair, raters: Sequence[Rater]
) -> None:
    last, booked = bill.issued, order.booked
    assert last and booked is not None
    others = {customer: yen for customer, yen in booked.items() if yen and customer != last.customer_id}
    # It goes under its own ID where it can, so that a consumer who did get that charge knows it for a repeat.
    revision = last.revision - (last.revision in order.lost and not others)
    for customer, yen in others.items():
        revision += 1
        nothing = Appraisal()
        nothing.basis = Basis(issuer.rater.catalog.digest, repairs=order.lost)
        issuer.publish(account, start, bill, last.withdrawal(revision, customer), "withdrawn", nothing, -yen)
    appraisal = _as_issued(account, start, bill, last, raters) if last.lines_digest else Appraisal()
    appraisal.basis = replace(appraisal.basis or Basis(issuer.rater.catalog.digest), repairs=order.lost)
    reason: Reason = "withdrawn" if not last.lines_digest else "replay" if revision else "first"
    delta = last.total - booked.get(last.customer_id, 0)
    issuer.publish(account, start, bill, replace(last, revision=revision + 1), reason, appraisal, delta)


def _as_issued(account: Account, start: dt.date, bill: Bill, last: Issued, raters: Sequence[Rater]) -> Appraisal:
    """Find the lines of the last charge. The state has only their digest, so each catalog is tried."""
    for rater in raters:
        appraisal = appraise_as_waived(account, start, bill, rater)
        if (figures := appraisal.rating and appraisal.rating.figures) and figures.digest == last.lines_digest:
            return appraisal
    appraisal = Appraisal(warnings=(_NO_LINES,))
    appraisal.lines = (Line("total", "電気料金", Decimal(last.total), role="other"),)
    return appraisal
