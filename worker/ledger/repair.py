"""Publishing what an audit found missing, so that each customer's deltas add up to what the state says was issued."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from contracts_schema import Basis, Line, Notice, Reason
from worker.ledger.account import Account
from worker.ledger.ahead import LINES_LOST
from worker.ledger.appraise import Appraisal
from worker.ledger.issue import Issuer
from worker.ledger.records import Bill, Issued, Repair
from worker.ledger.waivers import appraise_as_waived
from worker.rating import Rater

_NO_LINES = Notice(LINES_LOST, "the lost charge's lines cannot be worked out again; its total is as it was issued")


def repair(issuer: Issuer, account: Account, start: dt.date, order: Repair, raters: Sequence[Rater]) -> None:
    """No total changes. A bill that has moved on since the audit is left for the next one."""
    if held := account.bill(start):
        bill = replace(held)
        is_as_audited = bill.issued and (bill.issued.revision, bill.repairs) == (order.revision, order.repairs)
        if order.booked is not None and is_as_audited:
            _publish_again(issuer, account, start, bill, order, raters)
            bill.repairs += 1
            account.put_bill(start, bill)
        if order.estimate and bill.waiting_for:
            issuer.settle(account, start, replace(bill), bill.held_reason or "price")
    if order.estimate and not (held and held.waiting_for):
        issuer.outbox.estimates[order.bill_id.encode()] = None


def _publish_again(
    issuer: Issuer, account: Account, start: dt.date, bill: Bill, order: Repair, raters: Sequence[Rater]
) -> None:
    last, booked = bill.issued, order.booked
    assert last and booked is not None
    others = {customer: yen for customer, yen in booked.items() if yen and customer != last.customer_id}
    # Under its own ID where it can be, so that a consumer who did get that charge knows it for a repeat.
    revision = last.revision - (last.revision in order.lost and not others)
    for customer, yen in others.items():
        revision += 1
        nothing = Issued(revision, customer, last.plan, last.end, last.bill_month, 0, 0, 0, b"")
        issuer.publish(account, start, bill, nothing, "withdrawn", (), Appraisal(()), -yen)
    lines, appraisal = _as_issued(account, start, bill, last, raters) if last.lines_digest else ((), Appraisal(()))
    appraisal.basis = replace(appraisal.basis or Basis(issuer.rater.catalog.digest), repairs=order.lost)
    reason: Reason = "withdrawn" if not last.lines_digest else "replay" if revision else "first"
    delta = last.total - booked.get(last.customer_id, 0)
    issuer.publish(account, start, bill, replace(last, revision=revision + 1), reason, lines, appraisal, delta)


def _as_issued(
    account: Account, start: dt.date, bill: Bill, last: Issued, raters: Sequence[Rater]
) -> tuple[Any, Appraisal]:
    """The state has only a digest of the lines, so this looks for the catalog that gives them."""
    for rater in raters:
        appraisal = appraise_as_waived(account, start, bill, rater)
        if (figures := appraisal.rating and appraisal.rating.figures) and figures.digest == last.lines_digest:
            return figures.lines_json, appraisal
    return (Line("total", "電気料金", Decimal(last.total)),), Appraisal((), warnings=(_NO_LINES,))
