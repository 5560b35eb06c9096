"""The handler of approvals and adjustments."""

import datetime as dt
from typing import Final

from contracts_schema import Adjustment, Approval, Refusal
from contracts_schema.months import month_of
from contracts_schema.revisions import supersedes
from contracts_schema.wording import Message
from worker.ledger.apply import closed_days, own_charges
from worker.ledger.model.account import Account
from worker.ledger.model.bill import ADJUSTMENT, APPROVAL, Touched
from worker.ledger.model.facts import Note

MAX_ADJUSTMENTS_A_MONTH: Final = 200
"""This keeps a bill's charge and estimate within the 1 MB that a topic takes."""


def admit(account: Account, note: Approval | Adjustment) -> bool:
    replaced = account.approval(note.start) if isinstance(note, Approval) else account.note_like(note)
    if not supersedes(note, replaced):
        if isinstance(note, Approval) and replaced and note.revision < replaced.revision:
            _keep_late_approval(account, note)
        return False
    closed_days.refuse_closed_note(account, note, replaced)
    if isinstance(note, Adjustment):
        _refuse_excess(account, note, replaced)
    return True


def store(account: Account, note: Approval | Adjustment) -> Touched:
    touched = _store_approval(account, note) if isinstance(note, Approval) else _store_adjustment(account, note)
    for start, bill in account.held_bills():
        if bill.later_inputs is not None:  # After a restore, it waits for every adjustment that its charge had.
            touched.setdefault(start, bill.held_reason or "contract")
    return touched


def _store_approval(account: Account, approval: Approval) -> Touched:
    account.put_note(approval)
    # An approval can change a bill that is already charged only by having its half-hours scaled.
    touched: Touched = {}
    if (bill := account.bill(approval.start)) and bill.is_rated and (bill.metered or bill.has_estimate):
        touched[approval.start] = bill.held_reason or "reading"
        _note_cause(account, approval.start, APPROVAL)
    return touched | account.held_after(approval.start, "half_hour_spike")


def _keep_late_approval(account: Account, approval: Approval) -> None:
    """Keep an approval that came after a higher revision. It releases nothing, but it says who gave it."""
    if account.note_like(approval) is None:
        account.put_note(approval)


def _store_adjustment(account: Account, adjustment: Adjustment) -> Touched:
    replaced = account.adjustment(adjustment.id)
    starts = own_charges.bills_of(account, replaced) if replaced else []
    account.put_note(adjustment)
    touched: Touched = dict.fromkeys(starts + own_charges.bills_of(account, adjustment), "contract")
    for start in touched:
        _note_cause(account, start, ADJUSTMENT)
    return touched


def _note_cause(account: Account, start: dt.date, cause: str) -> None:
    if (stored := account.bill(start)) and cause not in stored.causes:
        bill = stored.copy()
        bill.causes = tuple(sorted([*stored.causes, cause]))
        account.put_bill(start, bill)


def _refuse_excess(account: Account, new: Adjustment, replaced: Note | None) -> None:
    """Raise `Refusal` for one more adjustment in a full month. A correction or a withdrawal always passes."""
    if new.date is None or (isinstance(replaced, Adjustment) and not replaced.withdrawn):
        return
    if (count := account.count_adjustments(month_of(new.date))) >= MAX_ADJUSTMENTS_A_MONTH:
        why = Message("ledger.too_many_adjustments", date=new.date, count=count, most=MAX_ADJUSTMENTS_A_MONTH)
        raise Refusal("too_many_adjustments", why, account.supply_point)
