"""Waivers: what a customer is spared of an increase that was the retailer's own mistake.

A waiver stands for a difference between catalogs and for nothing else. Whenever its bill is rated under another
catalog, the waiver takes up the difference that this makes, between nothing and the most that was ever waived. A
correction of a reading, a contract or a price moves the total by its own amount.
"""

import datetime as dt

from worker.ledger.billing.appraisal import Appraisal, Verdict, appraise
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill
from worker.ledger.model.facts import Waiver
from worker.ledger.storage.store import NOT_A_BUG
from worker.rating import Rater


def next_waiver(
    account: Account, start: dt.date, bill: Bill, rater: Rater, unwaived: Appraisal, *, is_replay: bool, waives: bool
) -> Waiver | None:
    """Return the waiver that goes with this appraisal. Only a replay that `waives` increases can raise its most."""
    if unwaived.is_purchase:
        return None
    total, customer, last = _total(unwaived), (unwaived.customer_id or "").strip(), bill.standing
    waiver = bill.waiver_for(customer) or Waiver(customer, 0, 0)
    if total is None or waiver.catalog == rater.catalog.digest:
        return waiver if waiver.most else None
    earlier = rater.under(waiver.catalog) if waiver.catalog else None
    if earlier and (before := _total(appraise(account, start, bill, earlier))) is not None:
        yen = waiver.yen + total - before
    elif is_replay and last and last.customer_id.strip() == customer:
        # Nothing but the catalog has changed. A charge of 0 or less may have had only part of its waiver, though.
        yen = waiver.yen if waiver.yen and last.total <= 0 else total - last.total
    else:
        return Waiver(customer, waiver.yen, waiver.most) if waiver.most else None
    most = max(waiver.most, yen) if waives and is_replay else waiver.most
    return Waiver(customer, min(max(yen, 0), most), most, rater.catalog.digest) if most else None


def with_waiver(
    account: Account, start: dt.date, bill: Bill, rater: Rater, unwaived: Appraisal, waiver: Waiver | None
) -> Appraisal:
    """Appraise the bill with its waiver, which is never more than the bill would come to without its adjustments."""
    if not (waiver and waiver.yen and unwaived.rating and unwaived.rating.figures):
        return unwaived
    own = unwaived.rating.figures.total - sum([event.yen or 0 for event in account.adjustments(start, bill.end)])
    return appraise(account, start, bill, rater, min(waiver.yen, own)) if own > 0 else unwaived


def appraise_as_waived(account: Account, start: dt.date, bill: Bill, rater: Rater) -> Appraisal:
    """Appraise a bill with its waiver as it stands, for a caller that can go on without figures after a bug."""
    try:
        unwaived = appraise(account, start, bill, rater) if bill.is_rated else Appraisal(verdict=Verdict.NO_PERIOD)
        return with_waiver(account, start, bill, rater, unwaived, bill.waiver_for(unwaived.customer_id))
    except NOT_A_BUG:
        raise
    except Exception:
        return Appraisal()


def _total(appraisal: Appraisal) -> int | None:
    return appraisal.charge.total if appraisal.charge else None
