"""Laying out the charge of its own that an adjustment gets when its customer's bill is closed.

Such a bill has no days: it ends on its start. The start only gives it an ID, and is a closed day on which no other bill
ever began. Its source is `NONE`, so nothing that lays out usage sees it.
"""

import datetime as dt

from contracts_schema import Adjustment
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.ledger.model.timeline import DAY


def bills_of(account: Account, adjustment: Adjustment) -> list[dt.date]:
    """Return the starts of the bills that an adjustment is on. This opens its own charge, if it needs one."""
    day, own = account.day_of(adjustment), account.own_charges().get(adjustment.id)
    starts = [start for start, _, _ in account.spans(day, day + DAY)] if day else []
    if (
        own is None
        and (contract_day := account.own_charge_day(adjustment))
        and (own := _free_day(account, contract_day))
    ):
        bill = Bill(own)
        bill.adjustment_id = adjustment.id
        account.put_bill(own, bill)
    return [*starts, own] if own else starts


def _free_day(account: Account, wanted: dt.date) -> dt.date | None:
    """Return the closed day nearest to `wanted` that is known never to have been in a bill's ID."""
    closure = account.closure
    taken = {bill.start for bill in closure.recent} | set(map(dt.date.fromordinal, account.directory.starts))
    days = [closure.remembers_from + DAY * count for count in range(1, (closure.to - closure.remembers_from).days)]
    return min((day for day in days if day not in taken), key=lambda day: abs(day - wanted), default=None)
