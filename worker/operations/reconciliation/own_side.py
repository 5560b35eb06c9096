"""Ryokin's bills, as a ledger's store has them, and rating one of them again."""

import datetime as dt
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from contracts_schema import Refusal
from worker.ledger import Bill, BillStatus, Ledger, PartitionState, Store
from worker.ledger.billing.appraisal import Appraisal
from worker.ledger.billing.waivers import appraise_as_waived
from worker.ledger.model.account import Account
from worker.ledger.model.facts import Issued
from worker.operations.reconciliation.results import BillState
from worker.rating import Rater


class OwnBill(NamedTuple):
    """`charge` is what was charged, or would be but for a hold. A bill that waits has none, and `why` instead."""

    account: Account
    start: dt.date
    bill: Bill
    state: BillState
    charge: Issued | None
    why: str = ""

    def under(self, rater: Rater) -> Appraisal:
        return appraise_as_waived(self.account, self.start, self.bill, rater)


def own_bills(store: Store, account: Account, rater: Rater, since: dt.date, *, rerates: bool) -> list[OwnBill]:
    """Return an account's bills in order, with its history if any of that is later than `since`.

    The store must be a scratch one, because rating the history writes to it. Unless it `rerates`, a charged bill has
    the figures that it was charged with.
    """
    timeline = account.timeline
    periods = [x for x in _periods(account) if not timeline.is_history(x[0], x[1].end)]
    bills = [_own_bill(account, start, bill, rater, rerates=rerates) for start, bill in periods]
    if not timeline.bill_from_after(since, dt.date.max):
        return bills
    whole = _billed_from_the_start(store, account, rater)
    periods = [x for x in _periods(whole) if timeline.is_history(x[0], x[1].end)]
    history = [_own_bill(whole, start, bill, rater, rerates=False) for start, bill in periods]
    return sorted(bills + [x._replace(state="history") if x.charge else x for x in history], key=lambda x: x.start)


def stored_bill(store: Store, supply_point: str, start: dt.date) -> OwnBill:
    """Return a bill that is only to be rated again."""
    account = PartitionState(store).account(supply_point)
    bill = account.bill(start)
    assert bill
    return OwnBill(account, start, bill, "charged", None)


def _periods(account: Account) -> list[tuple[dt.date, Bill]]:
    return [(start, bill) for start, bill in account.periods() if bill.status is not BillStatus.VOID]


def _own_bill(account: Account, start: dt.date, bill: Bill, rater: Rater, *, rerates: bool) -> OwnBill:
    if bill.standing and bill.status in (BillStatus.CHARGED, BillStatus.RESTORED) and not rerates:
        return OwnBill(account, start, bill, "charged", bill.standing)
    appraisal = appraise_as_waived(account, start, bill, rater)
    if appraisal.charge:
        return OwnBill(account, start, bill, "held" if bill.is_held else "charged", appraisal.charge)
    why = "; ".join(wait.message for wait in appraisal.waits) or "a fault in Ryokin; `ryokin explain` shows it"
    return OwnBill(account, start, bill, "waiting", None, why)


def _billed_from_the_start(store: Store, account: Account, rater: Rater) -> Account:
    """Return the account as it would be if no contract had a `bill_from`. Its charges are dropped."""
    ledger = Ledger(store, rater)
    for contract in account.timeline.contracts:
        if contract.bill_from:
            with suppress(Refusal):  # The catalog no longer offers its terms, so its history has no bills.
                ledger.apply(replace(contract, bill_from=None, revision=contract.revision + 1))
    ledger.close(packs=False)
    store.write(ledger.state.writes)
    return PartitionState(store).account(account.supply_point)
