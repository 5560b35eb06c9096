"""The handler of contracts."""
# mypyc: compile

import datetime as dt

from contracts_schema import Adjustment, Contract, Refusal
from contracts_schema.revisions import supersedes
from worker.ledger.apply import closed_days, own_charges
from worker.ledger.apply.layout import BillLayout, apply_layout, lay_out
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Touched
from worker.ledger.model.timeline import DAY, Timeline
from worker.rating import Rater
from worker.rating.contracts import terms_of


def admit(account: Account, contract: Contract, rater: Rater, *, notes_refusal: bool) -> bool:
    """If it `notes_refusal`, a contract that the catalog refuses is kept as a note, for a check to hold its bills."""
    if not supersedes(contract, account.contract(contract.start)):
        return False
    if account.directory.closed_to:
        closed_days.refuse_changed_terms(account, contract)
    if not contract.withdrawn:
        try:
            rater.check_eligible(terms_of(contract), contract.discounts_ever())
        except Refusal as refusal:
            refusal.supply_point, noted = contract.supply_point, account.note_like(contract)
            if notes_refusal and (noted is None or noted.revision < contract.revision):
                account.put_note(contract)
            raise
    return True


def store(account: Account, contract: Contract, rater: Rater) -> Touched:
    replaced, before = account.contract(contract.start), account.timeline
    # An adjustment that names its customer follows that customer's days, which this contract may change.
    named = [note for note in account.directory.notes if isinstance(note, Adjustment) and note.customer_id]
    bills_before = [own_charges.bills_of(account, adjustment) for adjustment in named]
    account.put_contract(contract)
    after = account.timeline
    # The day before counts too, because whether the supply ended there may have changed.
    days = [contract.start - DAY, *[first for first, _ in {*before.billed_elsewhere} ^ {*after.billed_elsewhere}]]
    if contract.bill_from or (replaced and replaced.bill_from):
        days.append(dt.date.min)
    layout: BillLayout = {}
    if (usage := account.span_of_usage()) and (start := max(min(days), usage[0])) < usage[1]:
        layout = lay_out(account, start, usage[1])
    touched = apply_layout(
        account, layout, "contract", lambda day, bill: _has_new_terms(before, after, day, bill, rater)
    )
    for adjustment, was in zip(named, bills_before, strict=True):
        now = own_charges.bills_of(account, adjustment)
        for first in was + now if was != now else ():
            touched.setdefault(first, "contract")
    return touched


def _has_new_terms(before: Timeline, after: Timeline, start: dt.date, bill: Bill, rater: Rater) -> bool:
    old, new = before.supply(start, bill.end), after.supply(start, bill.end)
    if old is None or new is None or before.bill_from_after(start, bill.end) != after.bill_from_after(start, bill.end):
        return True
    has_new_demand = bill.metered and (old.since != new.since or old.past_peaks != new.past_peaks)
    was, now = before.with_ages(old.period, rater.plans_by_age), after.with_ages(new.period, rater.plans_by_age)
    return was != now or old.contracts != new.contracts or has_new_demand
