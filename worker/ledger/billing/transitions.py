"""The one function that decides a bill's next status, and what is published on the way there.

docs/architecture.md shows every transition in a table.
"""
# mypyc: compile

from worker.ledger.billing.appraisal import Appraisal, Verdict
from worker.ledger.model.bill import Bill, BillStatus


class Transition:
    """A bill's next status, and the effects in the order in which they are published."""

    def __init__(self, bill: Bill, status: BillStatus, withdraws: bool = False, charges: bool = False) -> None:
        self.status = status
        self.withdraws = withdraws and bill.standing is not None
        self.charges = charges
        self.publishes_estimate = status is not BillStatus.CHARGED and status is not BillStatus.VOID
        self.clears_estimate = not self.publishes_estimate and bill.has_estimate


def transition(bill: Bill, appraisal: Appraisal) -> Transition:
    """Decide what becomes of a bill. This changes neither of its arguments."""
    verdict = appraisal.verdict
    if verdict is not Verdict.RATED:
        if verdict is Verdict.NO_PERIOD:
            return Transition(bill, BillStatus.VOID, withdraws=True)
        if verdict is Verdict.FAULT:  # A bug is no reason to take back a charge.
            return Transition(bill, BillStatus.PARKED)
        return Transition(bill, BillStatus.RESTORED if verdict is Verdict.BEHIND_CHARGE else BillStatus.CHARGED)
    if appraisal.waits:
        return Transition(bill, BillStatus.HELD if appraisal.holds else BillStatus.WAITING, withdraws=True)
    last = bill.issued
    if last is not None and appraisal.charge == last:  # No check questions a charge that would stay as it is.
        return Transition(bill, BillStatus.CHARGED)
    if appraisal.holds:
        return Transition(bill, BillStatus.HELD)
    # Each delta belongs to one customer, and either to sales or to purchases.
    changes_hands = last is not None and (
        last.customer_id != appraisal.customer_id or bill.is_purchase != appraisal.is_purchase
    )
    return Transition(bill, BillStatus.CHARGED, withdraws=changes_hands, charges=True)
