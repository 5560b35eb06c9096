"""Bills whose last charge is later than the state, as after a restore from a backup.

Such a charge stands, under a hold, until the input behind it has been sent again. Rating the older input meanwhile
would take back a charge that is right. The bill's `later_inputs` say what the charge was rated from.
"""

import datetime as dt

from msgspec.structs import replace

from contracts_schema import Adjustment, Basis, BillAsSeen, Wait
from contracts_schema.wording import Message
from worker.ledger.billing.appraisal import Appraisal, Verdict
from worker.ledger.billing.approvals import is_same_bill
from worker.ledger.billing.editions import READING, edition
from worker.ledger.billing.waivers import appraise_as_waived
from worker.ledger.model.account import Account
from worker.ledger.model.bill import RESTORED, Bill
from worker.rating import Rater

_RESTORED_HOLD = Wait.of("reading", Message("hold.restored"), RESTORED)
_FROZEN_HOLD = Wait.of("reading", Message("hold.maybe_closed"), RESTORED)

# Beside the revision of each fact, `later_inputs` has entries with these names. They are a stored format.
CATALOG = "catalog/"
"""The digest of the charge's catalog follows this prefix."""
EDITION = "edition/"
"""The name of one of the charge's editions follows this prefix."""
FROZEN = "closed"
"""The bill may have been closed since the backup, so only an approval lets it change."""
LINES_LOST = "lines_lost"
"""The charge is a repair that could not work out its lines again. This is also the code of its warning."""


def judge(account: Account, start: dt.date, bill: Bill, rater: Rater) -> Appraisal | None:
    """Appraise a bill against its later charge, or return None if it is to be rated like any other.

    This clears the bill's `later_inputs` once they have all come again.
    """
    theirs, live, approval = (
        bill.later_inputs or {},
        appraise_as_waived(account, start, bill, rater),
        account.approval(start),
    )
    is_approved = approval and RESTORED in approval.checks and approval.revision > theirs.get("approval", -1)
    if approval and approval.as_seen:
        is_same = is_same_bill(approval.as_seen, live.customer_id, bill.end)
        is_approved = is_approved and is_same and approval.kwh == ((live.rating and live.rating.kwh) or 0)
    lacks_any, has_later = _compare(account, start, bill, live, rater)
    if not bill.standing and (live.waits or live.verdict is Verdict.NO_PERIOD):
        # A withdrawal from release 1.1 does not say what caused it, so having nothing to charge proves nothing.
        is_explained = EDITION + READING in theirs or (bill.reading and bill.reading.withdrawn)
        bill.later_inputs = None if is_explained and not lacks_any else theirs
        return None
    if live.verdict is Verdict.NO_PERIOD or not is_approved:
        digest = next((name.removeprefix(CATALOG) for name in theirs if name.startswith(CATALOG)), None)
        own = rater.under(digest) if digest else rater
        if not lacks_any and (as_charged := _as_charged(account, start, bill, live, own)):
            bill.later_inputs = theirs if FROZEN in theirs else None
            as_charged.verdict = Verdict.CAUGHT_UP
            return as_charged
        has_later = has_later or (LINES_LOST in theirs and bool(live.holds))
        if lacks_any or own is None or FROZEN in theirs or not has_later:
            live.holds = (_FROZEN_HOLD if FROZEN in theirs and not lacks_any else _RESTORED_HOLD,)
            live.verdict = Verdict.BEHIND_CHARGE
            if live.basis and live.customer_id and not live.basis.as_seen:
                live.basis = replace(live.basis, as_seen=BillAsSeen(live.customer_id, bill.end))
            return live
    bill.later_inputs = None
    return None


def _as_charged(account: Account, start: dt.date, bill: Bill, live: Appraisal, own: Rater | None) -> Appraisal | None:
    """Find the appraisal that gives the standing charge, under the live catalog or under the charge's `own`."""
    last = bill.standing
    for appraisal in (live, appraise_as_waived(account, start, bill, own) if own else live):
        figures = appraisal.rating.figures if appraisal.rating and not appraisal.waits else None
        if last and figures and (appraisal.customer_id, bill.end) == (last.customer_id, last.end):
            if LINES_LOST in (bill.later_inputs or {}) and figures.total == last.total:
                last = bill.issued = replace(last, lines_digest=figures.digest)
            if figures.digest == last.lines_digest:
                return appraisal
    return None


def _compare(account: Account, start: dt.date, bill: Bill, live: Appraisal, rater: Rater) -> tuple[bool, bool]:
    """Say whether the state lacks any fact that the charge had, and whether it has any that is later."""
    approval, notes, later = account.approval(start), account.directory.notes, bill.later_inputs or {}
    ours = revisions_in(live.basis or Basis(reading_revision=bill.reading.revision if bill.reading else None))
    ours |= {f"contract/{contract.start}": contract.revision for contract in account.directory.contracts}
    ours |= {f"adjustment/{note.id}": note.revision for note in notes if isinstance(note, Adjustment)}
    ours |= {"approval": approval.revision} if approval else {}
    ours |= {"reading": bill.reading.revision} if bill.reading else {}
    if account.has_half_hours:
        ours["half_hours"] = account.meter.highest_revision(start, bill.end)
        if (live.missing or not bill.source) and ours["half_hours"] <= later.get("half_hours", -1):
            del ours["half_hours"]  # Some have yet to come, unless a later revision has withdrawn them.
    steps = []
    for name, theirs in later.items():
        if name.startswith(EDITION):
            own = edition(name.removeprefix(EDITION), account, bill, rater.market)
            steps.append(0 if own is None else own - theirs)
        elif not name.startswith((CATALOG, FROZEN, LINES_LOST)):
            steps.append(ours.get(name, -1) - theirs)
    if any(name.startswith(EDITION) for name in later) and live.basis and bill.standing:
        # A charge with editions names all that it had, so any other contract, adjustment or price is later.
        names = [*revisions_in(live.basis), *(EDITION + name for name in rater.market.editions(_stamps(live)))]
        steps += [1 for name in names if name not in later]
    return min(steps, default=0) < 0, max(steps, default=0) > 0


def _stamps(appraisal: Appraisal) -> dict[str, str]:
    return appraisal.rating.prepared.stamps if appraisal.rating else {}


def revisions_in(basis: Basis) -> dict[str, int]:
    """Return the revision of each fact that a charge names, under its name in `later_inputs`."""
    facts = {
        "reading": basis.reading_revision,
        "half_hours": basis.half_hours_revision,
        "approval": basis.approval_revision,
        **{f"contract/{start}": revision for start, revision in basis.contracts.items()},
        **{f"adjustment/{name}": revision for name, revision in basis.adjustments.items()},
    }
    return {fact: revision for fact, revision in facts.items() if revision is not None}
