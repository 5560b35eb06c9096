"""What an approval lets through: the bill that its reviewer saw, and no other.

An approval says what was seen in `as_seen`. One that names only kWh covers the bill as it first stands with those kWh,
and the bill remembers that as its `Coverage`.
"""

import datetime as dt
from collections.abc import Sequence
from hashlib import blake2b

import msgspec
from msgspec.structs import replace

from contracts_schema import Approval, ApprovalBasis, Basis, BillAsSeen, Notice, Wait
from worker.checks import Doubt, doubted_values
from worker.ledger.model.bill import Bill
from worker.ledger.model.facts import Coverage


class Review:
    """One bill's doubts, set against the latest of its approvals."""

    def __init__(
        self, bill: Bill, customer_id: str, kwh: int | None, doubts: Sequence[Doubt], approvals: Sequence[Approval]
    ) -> None:
        latest = approvals[-1] if approvals else None
        named = latest.checks if latest else ()
        digests = {doubt.check: _digest(doubt) for doubt in doubts if doubt.holds or doubt.check in named}
        self._now, self._approvals = BillAsSeen(customer_id, bill.end, digests), approvals
        self._coverage: Coverage | None = None
        self._covering: ApprovalBasis | None = None
        self.passed: list[str] = []
        if latest and latest.kwh == kwh and not latest.withdrawn:
            seen = latest.as_seen or self._as_first_stood(bill, latest.revision)
            if is_same_bill(seen, customer_id, bill.end):
                self._covering = _basis_of(latest)
                self.passed = [name for name in named if name in digests and seen.doubts.get(name) == digests[name]]
        self.holds = tuple([Wait.of(d.kind, d.why, d.check) for d in doubts if d.holds and d.check not in self.passed])
        self.warnings = tuple([Notice.of(d.check, d.why) for d in doubts if not d.holds or d.check in self.passed])

    def noted_in(self, basis: Basis) -> Basis:
        """Return a basis with the bill's approvals, and with what a next approval must repeat."""
        if not (self._approvals or self.holds):
            return basis
        return replace(
            basis,
            approval=self._covering,
            approval_revision=self._approvals[-1].revision if self._approvals else None,
            approvals=tuple(map(_basis_of, self._approvals)),
            as_seen=self._now if self.holds or self._covering else None,
        )

    def coverage(self, is_complete: bool) -> Coverage | None:
        """Return what the bill must remember, if an approval that names only kWh has met it with those kWh.

        `is_complete` says that the bill waits for no input, so that every check has had its say.
        """
        own = self._coverage
        return own and Coverage(own.revision, own.as_seen, own.is_final or is_complete)

    def _as_first_stood(self, bill: Bill, revision: int) -> BillAsSeen:
        known, seen = bill.coverage_for(revision) or Coverage(revision), self._now
        if first := known.as_seen:
            # While the bill waits for input, a check may speak for the first time. None may change what it said.
            is_open = not known.is_final and is_same_bill(first, seen.customer_id, seen.end)
            seen = BillAsSeen(first.customer_id, first.end, seen.doubts | first.doubts) if is_open else first
        self._coverage = Coverage(revision, seen, known.is_final)
        return seen


def is_same_bill(seen: BillAsSeen, customer_id: str | None, end: dt.date) -> bool:
    return seen.end == end and seen.customer_id.strip() == (customer_id or "").strip()


def _digest(doubt: Doubt) -> str:
    """Return the digest of a doubt's values. Approvals store it, so the way that it is made is a stored format."""
    doubted = [doubt.why.code, doubted_values(doubt.why.values)]
    return blake2b(msgspec.json.encode(doubted, order="sorted"), digest_size=8).hexdigest()


def _basis_of(approval: Approval) -> ApprovalBasis:
    return ApprovalBasis(
        approval.checks, approval.kwh or 0, approval.by, approval.note, approval.revision, approval.withdrawn
    )
