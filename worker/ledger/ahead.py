"""Bills whose last charge is later than the state, as after a restore from a backup.

Such a charge stands, under a hold, until the input behind it has been sent again. Rating the older input meanwhile
would take back a charge that is right. The bill's `ahead` says what the charge was rated from.
"""

import datetime as dt
from enum import Enum, auto

from msgspec.structs import replace

from contracts_schema import Adjustment, Basis, Charge, Wait
from worker.ledger.account import Account
from worker.ledger.appraise import Appraisal
from worker.ledger.editions import READING, edition
from worker.ledger.records import HOLD, Bill, Issued, Waiver
from worker.ledger.waivers import appraise_as_waived, waiver_for
from worker.rating import Rater
from worker.rating.encoding import digest_of

RESTORED = "restored"
"""The hold's name, among the checks' IDs."""
RESTORED_HOLD = Wait(
    "reading",
    "its last charge is later than the restored backup; send the input since then again, or approve it as it is",
    RESTORED,
)
FROZEN_HOLD = Wait(
    "reading", "it may have been closed after the restored backup; approve it only if it is to change", RESTORED
)
FROZEN = "closed"
"""In `ahead`, for a bill that may have been closed since the backup. Only an approval lets it change."""
LINES_LOST = "lines_lost"
"""The warning on a repair that could not work out its lines again, and in `ahead` the sign of such a charge."""
_CATALOG, _EDITION = "catalog/", "edition/"


class Verdict(Enum):
    HOLD = auto()
    STAND = auto()
    """The bill comes out as it was charged, so nothing is to be done."""
    RELEASE = auto()
    """The bill is settled like any other."""


def with_later_charge(bill: Bill | None, charge: Charge, now: int) -> Bill:
    """Give a bill the next of its later charges. A worker's next look at the waiting bills judges it."""
    bill, basis = bill or Bill(charge.end), charge.basis
    digest = b"" if charge.reason == "withdrawn" else digest_of(charge.lines)
    figures = charge.bill_month, charge.kwh, charge.total, charge.tax_included
    # What an earlier one was rated from must come again too, though this one no longer shows it.
    facts = {name: count for name, count in (bill.ahead or {}).items() if not name.startswith((_CATALOG, LINES_LOST))}
    facts |= _revisions(basis) | {_EDITION + name: count for name, count in basis.editions.items()}
    marks = [_CATALOG + basis.catalog, *(warning.code for warning in charge.warnings if warning.code == LINES_LOST)]
    return replace(
        bill,
        issued=Issued(charge.revision, charge.customer_id, charge.plan, charge.end, *figures, digest),
        ahead=facts | dict.fromkeys(marks, 0),
        waiver=_waiver_after(bill, charge),
        held_reason="reading",
        waiting_for=(HOLD + RESTORED,),
        waiting_since=now,
    )


def frozen(account: Account, start: dt.date, bill: Bill) -> Bill:
    approval = account.approval(start)
    return replace(bill, ahead=({"approval": approval.revision} if approval else {}) | (bill.ahead or {}) | {FROZEN: 0})


def is_held_as_restored(bill: Bill) -> bool:
    return HOLD + RESTORED in bill.waiting_for


def judge(account: Account, start: dt.date, bill: Bill, rater: Rater) -> tuple[Verdict, Appraisal]:
    """Decide what becomes of a bill that is ahead, and clear its `ahead` once it has caught up."""
    theirs, live, approval = bill.ahead or {}, appraise_as_waived(account, start, bill, rater), account.approval(start)
    is_approved = approval and RESTORED in approval.checks and approval.revision > theirs.get("approval", -1)
    lacks_any, has_later = _compare(account, start, bill, live, rater)
    if not bill.standing and (live.waits or not bill.source):
        # A withdrawal from release 1.1 does not say what caused it, so having nothing to charge proves nothing.
        is_explained = _EDITION + READING in theirs or (bill.reading and bill.reading.withdrawn)
        bill.ahead = None if is_explained and not lacks_any else theirs
        return Verdict.RELEASE, live
    if not (bill.source and is_approved):
        digest = next((name.removeprefix(_CATALOG) for name in theirs if name.startswith(_CATALOG)), None)
        own = rater.under(digest) if digest else rater
        if not lacks_any and (as_charged := _as_charged(account, start, bill, live, own)):
            bill.ahead = theirs if FROZEN in theirs else None
            return Verdict.STAND, as_charged
        has_later = has_later or (LINES_LOST in theirs and bool(live.holds))
        if lacks_any or own is None or FROZEN in theirs or not has_later:
            live.holds = (FROZEN_HOLD if FROZEN in theirs and not lacks_any else RESTORED_HOLD,)
            return Verdict.HOLD, live
    bill.ahead = None
    return Verdict.RELEASE, live


def _as_charged(account: Account, start: dt.date, bill: Bill, live: Appraisal, own: Rater | None) -> Appraisal | None:
    """Find the appraisal that gives the standing charge, under the live catalog or under the charge's `own`."""
    last = bill.standing
    for appraisal in (live, appraise_as_waived(account, start, bill, own) if own else live):
        figures = appraisal.rating.figures if appraisal.rating and not appraisal.waits else None
        if last and figures and (appraisal.customer_id, bill.end) == (last.customer_id, last.end):
            if LINES_LOST in (bill.ahead or {}) and figures.total == last.total:
                last = bill.issued = replace(last, lines_digest=figures.digest)
            if figures.digest == last.lines_digest:
                return appraisal
    return None


def _compare(account: Account, start: dt.date, bill: Bill, live: Appraisal, rater: Rater) -> tuple[bool, bool]:
    """Say whether the state lacks any fact that the charge had, and whether it has any that is later."""
    approval, notes = account.approval(start), account.directory.notes
    ours = _revisions(live.basis or Basis(reading_revision=bill.reading.revision if bill.reading else None))
    ours |= {f"contract/{contract.start}": contract.revision for contract in account.directory.contracts}
    ours |= {f"adjustment/{note.id}": note.revision for note in notes if isinstance(note, Adjustment)}
    ours |= {"approval": approval.revision} if approval else {}
    ours |= {"reading": bill.reading.revision} if bill.reading else {}
    if account.has_half_hours:
        ours["half_hours"] = account.meter.highest_revision(start, bill.end)
        if (live.missing or not bill.source) and ours["half_hours"] <= (bill.ahead or {}).get("half_hours", -1):
            del ours["half_hours"]  # Some have yet to come, unless a later revision has withdrawn them.
    steps = []
    for name, theirs in (bill.ahead or {}).items():
        if name.startswith(_EDITION):
            own = edition(name.removeprefix(_EDITION), account, bill, rater.market)
            steps.append(0 if own is None else own - theirs)
        elif not name.startswith((_CATALOG, FROZEN, LINES_LOST)):
            steps.append(ours.get(name, -1) - theirs)
    if any(name.startswith(_EDITION) for name in bill.ahead or ()) and live.basis and bill.standing:
        # A charge with editions names all that it had, so any other contract, adjustment or price is later.
        names = [*_revisions(live.basis), *(_EDITION + name for name in rater.market.editions(_stamps(live)))]
        steps += [1 for name in names if name not in (bill.ahead or {})]
    return min(steps, default=0) < 0, max(steps, default=0) > 0


def _stamps(appraisal: Appraisal) -> dict[str, str]:
    return appraisal.rating.prepared.stamps if appraisal.rating else {}


def _waiver_after(bill: Bill, charge: Charge) -> Waiver | None:
    customer, basis = charge.customer_id.strip(), charge.basis
    if basis.waiver:
        return Waiver(customer, basis.waiver.yen, basis.waiver.most, basis.waiver.catalog)
    if charge.reason == "withdrawn":
        return bill.waiver
    # A charge from release 1.1 shows its waiver only as a line.
    yen, before = -int(sum(line.amount for line in charge.lines if line.code == "waiver")), waiver_for(bill, customer)
    most = max(yen, before.most if before else 0)
    return Waiver(customer, yen, most, basis.catalog) if most else bill.waiver


def _revisions(basis: Basis) -> dict[str, int]:
    facts = {
        "reading": basis.reading_revision,
        "half_hours": basis.half_hours_revision,
        "approval": basis.approval_revision,
        **{f"contract/{start}": revision for start, revision in basis.contracts.items()},
        **{f"adjustment/{name}": revision for name, revision in basis.adjustments.items()},
    }
    return {fact: revision for fact, revision in facts.items() if revision is not None}
