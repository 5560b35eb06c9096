"""The handler of approvals and adjustments."""

from typing import Final

from contracts_schema import Adjustment, Approval, Refusal
from contracts_schema.months import month_of
from contracts_schema.revisions import supersedes
from contracts_schema.wording import Message
from worker.ledger.apply import closed_days
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Touched
from worker.ledger.model.facts import Note
from worker.ledger.model.timeline import DAY

MAX_ADJUSTMENTS_A_MONTH: Final = 200
"""This keeps a bill's charge and estimate within the 1 MB that a topic takes."""


def admit(account: Account, note: Approval | Adjustment) -> bool:
    replaced = account.note_like(note)
    if not supersedes(note, replaced):
        return False
    closed_days.refuse_closed_note(account, note, replaced)
    if isinstance(note, Adjustment):
        _refuse_excess(account, note, replaced)
    return True


def store(account: Account, note: Approval | Adjustment) -> Touched:
    replaced = account.note_like(note)
    account.put_note(note)
    touched: Touched = {}
    if isinstance(note, Approval):
        # An approval can change a bill that is already charged only by having its half-hours scaled.
        bill = account.bill(note.start)
        if bill and bill.source and (bill.metered or bill.has_estimate):
            touched[note.start] = bill.held_reason or "reading"
        touched |= account.held_after(note.start, "half_hour_spike")
    for event in (replaced, note):
        if isinstance(event, Adjustment) and event.date:
            touched |= {start: "contract" for start, _, _ in account.spans(event.date, event.date + DAY)}
    for start, bill in account.held_bills():
        if bill.later_inputs is not None:  # After a restore, it waits for every adjustment that its charge had.
            touched.setdefault(start, bill.held_reason or "contract")
    return touched


def _refuse_excess(account: Account, new: Adjustment, replaced: Note | None) -> None:
    """Raise `Refusal` for one more adjustment in a full month. A correction or a withdrawal always passes."""
    if new.date is None or (isinstance(replaced, Adjustment) and not replaced.withdrawn):
        return
    if (count := account.count_adjustments(month_of(new.date))) >= MAX_ADJUSTMENTS_A_MONTH:
        why = Message("ledger.too_many_adjustments", date=new.date, count=count, most=MAX_ADJUSTMENTS_A_MONTH)
        raise Refusal("too_many_adjustments", why, account.supply_point)
