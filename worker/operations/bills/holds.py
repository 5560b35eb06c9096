"""The bills that checks are holding, and the approvals that release them."""

import datetime as dt
from collections.abc import Collection

from msgspec import Struct

from contracts_schema import Approval, BillAsSeen, Estimate, Wait, check, decode_output


class Hold(Struct, tag_field="type", tag="hold"):
    """`at_stake` is what an approval would add to the balance, or None while the bill has no figure."""

    bill_id: str
    supply_point: str
    start: dt.date
    customer_id: str | None
    plan: str | None
    bill_month: str | None
    kwh: int | None
    total: int | None
    charged: int | None
    at_stake: int | None
    checks: tuple[Wait, ...]
    also_waits_for: tuple[str, ...]
    approved: tuple[str, ...]
    approval_revision: int | None
    as_seen: BillAsSeen | None = None

    @property
    def check_ids(self) -> list[str]:
        return [wait.check or "" for wait in self.checks]

    def approval(self, checks: Collection[str], by: str, note: str | None) -> Approval:
        """Make the approval of these checks, or of all that hold the bill if none is named. Raises `Refusal`.

        An approval replaces any earlier one for the bill, so it repeats the checks that the earlier one still passes.
        """
        revision = 0 if self.approval_revision is None else self.approval_revision + 1
        passed = tuple(dict.fromkeys([*self.approved, *(checks or self.check_ids)]))
        kwh = self.kwh or 0
        return check(Approval(self.supply_point, self.start, passed, kwh, by, note, self.as_seen, revision=revision))

    def still_waits_after(self, checks: Collection[str]) -> bool:
        """Say whether the bill goes on waiting, for input or another check, once these checks are approved."""
        return bool(self.also_waits_for or (checks and set(self.check_ids) - set(checks)))


def hold_of(estimate: Estimate) -> Hold | None:
    """Return the hold that an estimate describes, or None if the bill only waits for input."""
    if not (checks := tuple(wait for wait in estimate.waiting_for if wait.check)):
        return None
    basis, holding = estimate.basis, {wait.check for wait in checks}
    approved = basis.approval.checks if basis and basis.approval else ()
    return Hold(
        estimate.bill_id,
        estimate.supply_point,
        estimate.start,
        estimate.customer_id,
        estimate.plan,
        estimate.bill_month,
        estimate.kwh,
        estimate.total,
        estimate.charged,
        None if estimate.total is None else estimate.total - (estimate.charged or 0),
        checks,
        tuple(wait.kind for wait in estimate.waiting_for if not wait.check),
        tuple(name for name in approved if name not in holding),
        basis.approval_revision if basis else None,
        basis.as_seen if basis else None,
    )


def hold_in(estimate: bytes | None) -> Hold | None:
    """Return the hold in an encoded estimate. Only one that names a check is decoded, which most do not."""
    event = decode_output(estimate) if estimate and b'"check":' in estimate else None
    return hold_of(event) if isinstance(event, Estimate) else None
