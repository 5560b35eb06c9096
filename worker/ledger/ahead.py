"""Bills whose last charge is later than the state, as after a restore from a backup.

Such a charge stands, under a hold, until the input behind it has been sent again. Rating the older input meanwhile
would take back a charge that is right.
"""

import datetime as dt

from msgspec.structs import replace

from contracts_schema import Basis, Charge, Wait
from worker.ledger.account import Account
from worker.ledger.appraise import Appraisal
from worker.ledger.records import HOLD, Bill, Issued, Waiver
from worker.rating.encoding import digest_of

RESTORED = "restored"
"""The hold's name, among the checks' IDs."""
RESTORED_HOLD = Wait(
    "reading",
    "its last charge is later than the restored backup; send the input since then again, or approve it as it is",
    RESTORED,
)


def with_later_charge(bill: Bill | None, charge: Charge, now: int) -> Bill:
    """A worker's next look at the waiting bills rates it."""
    digest = b"" if charge.reason == "withdrawn" else digest_of(charge.lines)
    figures = charge.bill_month, charge.kwh, charge.total, charge.tax_included
    waived = -int(sum(line.amount for line in charge.lines if line.code == "waiver"))
    return replace(
        bill or Bill(charge.end),
        issued=Issued(charge.revision, charge.customer_id, charge.plan, charge.end, *figures, digest),
        ahead=_revisions(charge.basis),
        waiver=Waiver(charge.customer_id.strip(), waived, waived) if waived else bill and bill.waiver,
        held_reason="reading",
        waiting_for=(HOLD + RESTORED,),
        waiting_since=now,
    )


def holds_back(account: Account, start: dt.date, bill: Bill, appraisal: Appraisal) -> bool:
    """Clears the bill's `ahead` once it has caught up."""
    if not bill.standing and (appraisal.waits or not bill.source):
        # A withdrawal does not say what caused it, so having nothing to charge is no proof of having caught up.
        if bill.reading and bill.reading.withdrawn:
            bill.ahead = None
        return False
    if not _is_still_ahead(account, start, bill, appraisal):
        bill.ahead = None
    return bill.ahead is not None


def _is_still_ahead(account: Account, start: dt.date, bill: Bill, appraisal: Appraisal) -> bool:
    """Not once it comes out as it was charged, is approved, or has later facts than its charge had."""
    theirs, last, approval = bill.ahead or {}, bill.standing, account.approval(start)
    figures = appraisal.rating.figures if appraisal.rating and not appraisal.waits else None
    now = figures and (figures.digest, appraisal.customer_id, bill.end)
    if last and now == (last.lines_digest, last.customer_id, last.end):
        return False
    if bill.source and approval and RESTORED in approval.checks and approval.revision > theirs.get("approval", -1):
        return False
    ours = {
        f"contract/{held.start}": held.revision
        for held in account.directory.contracts
        if f"contract/{held.start}" in theirs
    }
    ours |= _revisions(appraisal.basis or Basis(reading_revision=bill.reading.revision if bill.reading else None))
    lacks_any = any(ours.get(fact, -1) < revision for fact, revision in theirs.items())
    return lacks_any or not any(ours[fact] > revision for fact, revision in theirs.items())


def _revisions(basis: Basis) -> dict[str, int]:
    facts = {
        "reading": basis.reading_revision,
        "half_hours": basis.half_hours_revision,
        "approval": basis.approval_revision,
        **{f"contract/{start}": revision for start, revision in basis.contracts.items()},
        **{f"adjustment/{name}": revision for name, revision in basis.adjustments.items()},
    }
    return {fact: revision for fact, revision in facts.items() if revision is not None}
