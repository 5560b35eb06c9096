"""When, and in which order, the bills that an event touched are settled.

A correction's are put off to the end of the turn or the file, so that each bill gets one revision, and none on
half-corrected data.
"""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from contracts_schema import Reason
from worker.ledger.account import Account
from worker.ledger.issue import Issuer
from worker.ledger.records import Bill, Source
from worker.ledger.timeline import DAY

Dues = dict[dt.date, Reason]
"""Bills to settle, by start."""
_CHARGEABLE = (Source.READING, Source.HALF_HOURS)


@dataclass(slots=True)
class Correction:
    """One supply point's. It ends early where one of its own facts is corrected in turn."""

    revisions: dict[Hashable, int] = field(default_factory=dict)
    """Of its facts, by identity."""
    dues: Dues = field(default_factory=dict)


class Savepoint:
    """The outbox and one supply point's correction as they were before an event, to go back to if it meets a bug.

    Until `keep`, the event's estimates are held apart, since they may replace earlier ones.
    """

    def __init__(self, issuer: Issuer, corrections: dict[str, Correction], supply_point: str) -> None:
        self._corrections, self._supply_point = corrections, supply_point
        self._outbox = outbox = issuer.outbox
        self._sums = len(outbox.charges), outbox.issued, outbox.delta, outbox.held, outbox.waived
        self._estimates, outbox.estimates = outbox.estimates, {}
        correction = corrections.get(supply_point)
        self._correction = (correction, len(correction.revisions), correction.dues.copy()) if correction else None

    def keep(self) -> None:
        if self._outbox.estimates:
            self._estimates.update(self._outbox.estimates)
        self._outbox.estimates = self._estimates

    def roll_back(self) -> None:
        outbox = self._outbox
        charges, outbox.issued, outbox.delta, outbox.held, outbox.waived = self._sums
        del outbox.charges[charges:]
        outbox.estimates.clear()
        self._corrections.pop(self._supply_point, None)
        if self._correction:
            correction, facts, dues = self._correction
            self._corrections[self._supply_point] = Correction(dict(list(correction.revisions.items())[:facts]), dues)


class Settler:
    def __init__(self, issuer: Issuer, corrections: dict[str, Correction]) -> None:
        self.corrections = corrections
        self.put_off = 0
        self._issuer = issuer

    def goes_on(self, account: Account, identities: Sequence[Hashable], revision: int) -> bool:
        """Whether these facts can join a correction that is under way."""
        correction = self.corrections.get(account.supply_point)
        return correction is not None and all(
            correction.revisions.get(fact, revision) >= revision for fact in identities
        )

    def note(self, account: Account, identities: Sequence[Hashable], revision: int) -> None:
        """Any revision above 0 begins a correction."""
        if revision or account.supply_point in self.corrections:
            correction = self.corrections.setdefault(account.supply_point, Correction())
            correction.revisions.update(dict.fromkeys(identities, revision))

    def settle_or_put_off(self, account: Account, dues: Dues) -> None:
        """So does a new fact that may revise a charge."""
        point = account.supply_point
        if point in self.corrections or any((bill := account.bill(start)) and bill.standing for start in dues):
            self.settle_later(account, dues)
        else:
            self.settle(account, dues)

    def settle_later(self, account: Account, dues: Dues) -> None:
        correction = self.corrections.setdefault(account.supply_point, Correction())
        self.put_off += len(dues.keys() - correction.dues.keys())
        correction.dues.update(dues)

    def end_correction(self, account: Account) -> None:
        if correction := self.corrections.pop(account.supply_point, None):
            self.settle(account, correction.dues)

    def settle(self, account: Account, dues: Dues, *, waive: bool = False) -> None:
        starts = list(dues)
        if len(starts) > 1:
            # What gives days up goes before what takes them, so that no prefix of the charges bills a day twice.
            starts.sort(key=lambda start: (not _gives_up_days(account.bill(start)), start))
        for start in starts:
            if (held := account.bill(start)) is None:
                continue
            charged_to = account.directory.held.get(start.toordinal(), 0)
            bill = replace(held)
            self._issuer.settle(account, start, bill, dues[start], waive=waive)
            if charged_to > bill.end.toordinal() or (charged_to and not bill.source):
                behind = account.spans(start + DAY, dt.date.fromordinal(charged_to))
                waited = [day for day, _, _ in behind if day > start and day not in dues]
                self.settle(account, dict.fromkeys(waited, dues[start]))


def _gives_up_days(bill: Bill | None) -> bool:
    return bool(bill and bill.standing and (bill.end < bill.standing.end or bill.source not in _CHARGEABLE))
