"""One supply point's closed bills in a ledger of their own, which is thrown away. It rates them as a worker would."""

import datetime as dt
from collections.abc import Iterable

from contracts_schema import Adjustment, Approval, Contract, Refusal
from contracts_schema.inputs import SupplyEvent
from worker.ledger import Ledger, PartitionState
from worker.ledger.billing.appraisal import Appraisal, appraise
from worker.ledger.billing.waivers import next_waiver, with_waiver
from worker.ledger.model.account import Account
from worker.ledger.model.facts import Waiver
from worker.ledger.model.owed import owed_days
from worker.ledger.storage.store import SmallStore
from worker.rating import Rater

_ORDER: dict[type, int] = {Contract: 0, Adjustment: 2, Approval: 3}
"""Usage comes second. An approval comes last, so that it meets its bill as it stands in the end."""


class ReopenedBills:
    def __init__(self, supply_point: str, closed_to: dt.date, rater: Rater) -> None:
        self._supply_point, self._closed_to, self._rater = supply_point, closed_to, rater
        self._store = SmallStore()

    def take(self, events: Iterable[SupplyEvent]) -> list[Refusal]:
        """Apply these events together, and return what a worker would have made dead letters of."""
        ledger, refusals = Ledger(self._store, self._rater), []
        for event in sorted(events, key=lambda event: _ORDER.get(type(event), 1)):
            try:
                ledger.apply(event)
            except Refusal as refusal:
                refusals.append(refusal)
        ledger.close(packs=False)
        self._store.write(ledger.state.writes)
        return refusals

    def appraisals(self) -> dict[dt.date, Appraisal]:
        """Rate each bill that starts on a closed day, with no waiver."""
        account = self._account()
        bills = [(start, bill) for start, bill in account.periods(self._closed_to) if bill.source]
        return {start: appraise(account, start, bill, self._rater) for start, bill in bills if not bill.is_history}

    def days_with_no_bill(self, since: dt.date) -> set[tuple[dt.date, dt.date]]:
        """Return the stretches of closed days in supply that no bill has."""
        account, to = self._account(), self._closed_to
        billed = [(start, end) for start, end, _ in account.spans(since, to)]
        return {(x.start, min(x.end, to)) for x in owed_days(account.timeline, since, billed) if x.start < to}

    def waived(
        self, start: dt.date, unwaived: Appraisal, waiver: Waiver, *, waives: bool
    ) -> tuple[Appraisal, Waiver | None]:
        """Return a bill with what is left of its waiver under the live catalog, by the rules for an open bill."""
        account = self._account()
        stored = account.bill(start)
        assert stored
        (bill := stored.copy()).waiver = waiver
        bill.issued = None  # Its charge in this ledger was never issued, so no waiver may be worked out from it.
        kept = next_waiver(account, start, bill, self._rater, unwaived, is_replay=waives, waives=waives)
        return with_waiver(account, start, bill, self._rater, unwaived, kept), kept

    def _account(self) -> Account:
        return PartitionState(self._store).account(self._supply_point)
