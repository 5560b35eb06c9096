"""One mechanism for every change: store the fact, rate the bills it touches again, and publish the difference.

Only a bill whose own inputs changed is rated again. Any other would quietly pick up the live catalog, and that is for
a replay to do.
"""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from msgspec.structs import replace

from contracts_schema import Contract, HalfHours, Reading, Reason, Refusal
from contracts_schema.checks import MICRO, NOT_MEASURED
from contracts_schema.revisions import WITHDRAWN, conflict, merge_half_hours, supersedes
from worker.ledger.account import Account
from worker.ledger.book import Book, Store
from worker.ledger.compact import HalfHourRun, LedgerEvent, run_of
from worker.ledger.issue import Issuer, Outbox
from worker.ledger.layout import Layout, lay_out
from worker.ledger.records import Bill, Day, Repair, Selection, Source
from worker.ledger.repair import repair
from worker.ledger.timeline import DAY, Timeline
from worker.rating import Rater, Terms

_DEMAND_REACH = dt.timedelta(366)
_CHARGEABLE = (Source.READING, Source.HALF_HOURS)


class Ledger:
    """One transaction: apply events, `close`, then store the book's writes and publish the outbox, or drop both."""

    def __init__(self, store: Store, rater: Rater, now: int = 0) -> None:
        """`now`, in Unix seconds, only dates the start of a wait."""
        self.book = Book(store)
        self._rater = rater
        self._issuer = Issuer(rater, now)
        # New half-hours settle at the close, or before anything that could revise the charge they would lead to.
        self._unsettled: defaultdict[str, set[dt.date]] = defaultdict(set)
        self._traces: dict[str, bytes] = {}
        self._foreseen = 0

    @property
    def outbox(self) -> Outbox:
        return self._issuer.outbox

    @property
    def weight(self) -> int:
        """About how many bills this transaction holds, with those that its half-hours will lead to."""
        return self._issuer.settled + self._foreseen

    def apply(self, event: LedgerEvent | HalfHours, trace: bytes | None = None) -> None:
        """Raises `Refusal`. Half-hours beside a conflicting one are still taken."""
        account = self.book.account(event.supply_point)
        if isinstance(event, HalfHourRun):
            return self._half_hours(account, event, trace)
        if isinstance(event, HalfHours):
            return self._half_hours(account, run_of(event), trace)
        if self._unsettled:
            self._settle_half_hours(account)
        if isinstance(event, Reading):
            return self._reading(account, event, trace)
        assert isinstance(event, Contract)
        return self._contract(account, event)

    def refresh(self, supply_point: str, start: dt.date) -> None:
        """Rates a bill again if one of its prices has changed, or it waits and the catalog has."""
        account = self._settled_account(supply_point)
        if bill := account.bill(start):
            stamp = self._rater.market.stamp
            new_catalog = bill.waiting_for and bill.waiting_catalog != self._rater.catalog.digest
            if new_catalog or any(stamp(key) != used for key, used in bill.stamps.items()):
                self._issuer.settle(account, start, replace(bill), "price")

    def replay(self, supply_point: str, start: dt.date, selection: Selection) -> None:
        """Rates an issued or parked bill with the live catalog, if it is one of the selection."""
        account = self._settled_account(supply_point)
        bill = account.bill(start)
        if bill and (bill.standing or "fault" in bill.waiting_for) and _is_selected(account, start, bill, selection):
            self._issuer.settle(account, start, replace(bill), "replay")

    def repair(self, order: Repair, raters: Sequence[Rater]) -> None:
        """`raters` has one for each catalog that the bill may have been issued under."""
        point, _, start = order.bill_id.partition("/")
        repair(self._issuer, self._settled_account(point), dt.date.fromisoformat(start), order, raters)

    def close(self) -> None:
        for supply_point in list(self._unsettled):
            self._settled_account(supply_point)
        self.book.close()

    def _settled_account(self, supply_point: str) -> Account:
        account = self.book.account(supply_point)
        self._settle_half_hours(account)
        return account

    def _reading(self, account: Account, reading: Reading, trace: bytes | None) -> None:
        start, held = reading.start, account.bill(reading.start)
        if held and not supersedes(reading, held.reading):
            return
        end = start if reading.withdrawn or reading.end is None else reading.end
        if held is None and end > start and account.follows_the_last_bill(start):
            self._issuer.settle(account, start, Bill(end, Source.READING, reading, trace=trace), "reading")
            return
        account.put_bill(start, replace(held or Bill(start), reading=reading, trace=trace))
        layout = lay_out(account, start, max(end, held.end if held else end, start + DAY), (start, end))
        self._apply_layout(account, layout, "reading", lambda first, _: first == start)

    def _contract(self, account: Account, contract: Contract) -> None:
        if not supersedes(contract, account.contract(contract.start)):
            return
        if not contract.withdrawn:
            try:
                self._rater.check_eligible(Terms.of(contract), contract.discounts)
            except Refusal as refusal:
                refusal.supply_point = contract.supply_point
                raise
        before = account.timeline
        account.put_contract(contract)
        if starts := account.directory.starts:
            # From the day before: whether the supply ended there may have changed.
            start = max(contract.start - DAY, dt.date.fromordinal(starts[0]))
            end = dt.date.fromordinal(max(account.directory.ends))
            if start < end:
                self._apply_layout(
                    account,
                    lay_out(account, start, end),
                    "contract",
                    lambda first, bill: _cover_changed(before, account.timeline, first, bill),
                )

    def _half_hours(self, account: Account, run: HalfHourRun, trace: bytes | None) -> None:
        meter, day, slot, taken = account.meter, run.day, run.slot, 0
        refusal, merged, corrects = None, [], False
        while part := run.values[taken : taken + 48 - slot]:
            held = meter.day(day)
            if held is None and len(part) == 48 and part[0] != NOT_MEASURED:
                merged.append((day, Day(part, [run.revision] * 48 if run.revision else None)))
            else:
                values = held.values.copy() if held else [NOT_MEASURED] * 48
                revisions = held.revisions.copy() if held and held.revisions else [0] * 48
                changed, replaced, clash = merge_half_hours(values, revisions, slot, part, run.revision)
                corrects |= replaced
                if changed:
                    merged.append((day, Day(values, revisions if any(revisions) else None)))
                if clash is not None and refusal is None:
                    refusal = _half_hour_conflict(run, taken + clash - slot, day, clash, values[clash])
            day, slot, taken = day + DAY, 0, taken + len(part)
        if corrects:
            self._settle_half_hours(account)
        if merged:
            self._foresee(account, merged[0][0], len(merged))
        for day, record in merged:
            meter.put_day(day, record)
            self._unsettled[run.supply_point].add(day)
        if trace and merged:
            self._traces[run.supply_point] = trace
        if refusal:
            raise refusal

    def _foresee(self, account: Account, day: dt.date, count: int) -> None:
        """New days far from the others bring a bill for each month between, and may set the demand of later ones."""
        starts, ends, at = account.directory.starts, account.directory.ends, day.toordinal()
        if known := self._unsettled.get(account.supply_point):
            self._foreseen += (abs(at - next(iter(known)).toordinal()) + 3 * count) // 28
        else:
            self._foreseen += 1 + count // 9 + (max(starts[0] - at, at - ends[-1], 0) // 28 if starts else 0)
            if self._rater.demand_plans:
                self._foreseen += min(len(starts) - bisect_left(starts, at), 13)

    def _settle_half_hours(self, account: Account) -> None:
        days = self._unsettled.pop(account.supply_point, None)
        if not days:
            return
        trace = self._traces.pop(account.supply_point, None)
        start, end = min(days), max(days) + DAY
        layout = {first: (until, Source(source)) for first, until, source in account.spans(start, end)}
        touched = set(layout)
        # Nearly always the days are in one bill that had usage before and has now, which moves no bill.
        if not (len(layout) == 1 and _still_holds(account, layout, start, end)):
            layout = lay_out(account, start, end)
            touched = _holding(layout, sorted(days))
        if any(contract.plan in self._rater.demand_plans for contract in account.timeline.contracts):
            for first, until, source in account.spans(start, end + _DEMAND_REACH):
                touched.add(first)
                layout.setdefault(first, (until, Source(source)))
        self._apply_layout(account, layout, "reading", lambda first, bill: bill.metered and first in touched, trace)

    def _apply_layout(
        self,
        account: Account,
        layout: Layout,
        reason: Reason,
        inputs_changed: Callable[[dt.date, Bill], bool],
        trace: bytes | None = None,
    ) -> None:
        due = []
        for start, (end, source) in layout.items():
            held = account.bill(start) or Bill(end)
            moved = held.end != end or held.source != source
            if moved or source == Source.OVERLAPPING_READING or inputs_changed(start, held):
                bill = replace(held, end=end, source=source)
                if trace and source == Source.HALF_HOURS:
                    bill.trace = trace
                if moved:
                    account.put_bill(start, bill)
                # What gives days up goes before what takes them, so that no prefix of the charges bills a day twice.
                gives_up = held.standing is not None and (end < held.end or source not in _CHARGEABLE)
                due.append((not gives_up, start, bill))
        for _, start, bill in sorted(due, key=lambda entry: entry[:2]):
            self._issuer.settle(account, start, bill, reason)


def _still_holds(account: Account, layout: Layout, start: dt.date, end: dt.date) -> bool:
    [(first, (until, source))] = layout.items()
    return first <= start and end <= until and source != Source.GAP and account.meter.has_any(first, until)


def _cover_changed(before: Timeline, after: Timeline, start: dt.date, bill: Bill) -> bool:
    old, new = before.cover(start, bill.end), after.cover(start, bill.end)
    if old is None or new is None:
        return True
    return (old.period, old.contracts) != (new.period, new.contracts) or (bill.metered and old != new)


def _is_selected(account: Account, start: dt.date, bill: Bill, selection: Selection) -> bool:
    issued = bill.standing
    if issued and not (selection.first_month or "") <= issued.bill_month <= (selection.last_month or "9"):
        return False
    if selection.plan is None:
        return True
    cover = account.timeline.cover(start, bill.end)
    family = f"{selection.plan.rstrip('/')}/"
    return cover is not None and any(f"{contract.plan}/".startswith(family) for contract in cover.contracts)


def _half_hour_conflict(run: HalfHourRun, at: int, day: dt.date, slot: int, held: int) -> Refusal:
    new, old = ("withdrawn" if value == WITHDRAWN else Decimal(value) / MICRO for value in (run.values[at], held))
    return conflict(f"kwh[{at}] ({day} {slot // 2:02}:{slot % 2 * 30:02})", new, old, run.revision, run.supply_point)


def _holding(layout: Layout, days: list[dt.date]) -> set[dt.date]:
    """The bills that hold any of these days, which are in order."""
    return {first for first, (until, _) in layout.items() if bisect_left(days, first) < bisect_left(days, until)}
