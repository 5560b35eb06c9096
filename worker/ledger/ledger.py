"""One mechanism for every change: store the fact, rate the bills it touches again, and publish the difference.

Only a bill whose own inputs changed is rated again. Any other would quietly pick up the live catalog, and that is for
a replay to do.
"""

import datetime as dt
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from msgspec.structs import replace

from contracts_schema import Adjustment, Approval, Contract, HalfHours, Reading, Reason, Refusal
from contracts_schema.refusal import fault
from contracts_schema.revisions import supersedes
from worker.ledger import too_late
from worker.ledger.account import Account
from worker.ledger.book import Book
from worker.ledger.compact import HalfHourRun, LedgerEvent, run_of
from worker.ledger.issue import Issuer, Outbox
from worker.ledger.layout import Layout, lay_out
from worker.ledger.limits import refuse_excess_adjustment
from worker.ledger.records import Bill, Repair, Selection, Source, pack
from worker.ledger.repair import repair
from worker.ledger.settling import Correction, Dues, Savepoint, Settler
from worker.ledger.store import NOT_A_BUG, Store
from worker.ledger.timeline import DAY
from worker.ledger.touching import bills_foreseen, cover_changed, earlier_reads, has_any, is_selected, still_holds
from worker.rating import Rater, Terms

_MONTH_WEIGHT = 8
"""Packing a month takes as much memory as so many bills."""


class Ledger:
    """One transaction: apply events, `close`, then store the book's writes and publish the outbox, or drop both."""

    def __init__(
        self, store: Store, rater: Rater, now: int = 0, corrections: dict[str, Correction] | None = None
    ) -> None:
        """`now`, in Unix seconds, only dates the start of a wait. `corrections` are an earlier ledger's."""
        self.book = Book(store)
        self._rater = rater
        self._issuer = Issuer(rater, now)
        self.settler = Settler(self._issuer, corrections or {})
        self._new_days: dict[str, set[dt.date]] = {}
        """Half-hours are laid out at the close, or before anything that could revise the charge they would lead to."""
        self._traces: dict[str, bytes] = {}
        self._foreseen = 0

    @property
    def outbox(self) -> Outbox:
        return self._issuer.outbox

    @property
    def weight(self) -> int:
        """About how many bills this transaction holds, with those that it has put off."""
        return self._issuer.settled + self.settler.put_off + self._foreseen

    def apply(self, event: LedgerEvent | HalfHours, trace: bytes | None = None) -> None:
        """Raises `Refusal`. Half-hours beside a conflicting one are still taken. After a bug, nothing is."""
        account = self.book.account(point := event.supply_point)
        puts, days, days_trace = len(account.puts), self._new_days.get(point), self._traces.get(point)
        savepoint = Savepoint(self._issuer, self.settler.corrections, point)
        try:
            self._apply(account, event, trace)
        except (Refusal, *NOT_A_BUG):
            raise
        except Exception as error:
            savepoint.roll_back()
            self.book.roll_back(account, puts)
            if days:
                self._new_days[point] = days
            if days_trace:
                self._traces[point] = days_trace
            self.outbox.faults.append((point, error))
            raise fault(error, point) from error
        finally:
            savepoint.keep()

    def _apply(self, account: Account, event: LedgerEvent | HalfHours, trace: bytes | None) -> None:
        # By type, since `isinstance` is slow to say no of a Struct.
        if type(event) is HalfHourRun:
            return self._half_hours(account, event, trace)
        if type(event) is HalfHours:
            return self._half_hours(account, run_of(event), trace)
        if self._new_days:
            self._lay_out_half_hours(account)
        if type(event) is Reading:
            self._reading(account, event, trace)
        elif type(event) is Contract:
            self._contract(account, event)
        else:
            self._note(account, cast("Approval | Adjustment", event))
        self._put_away(account)
        return None

    def refresh(self, supply_point: str, start: dt.date) -> None:
        """Rates a bill again if one of its prices has changed, or it waits and the catalog has."""
        account = self.settled(supply_point)
        if bill := account.bill(start):
            stamp = self._rater.market.stamp
            if any(stamp(key) != used for key, used in bill.stamps.items()):
                self.settler.settle(account, {start: "price"})
            # A price that is confirmed keeps its stamp.
            elif bill.is_held or (bill.waiting_for and bill.waiting_catalog != self._rater.catalog.digest):
                self.settler.settle(account, {start: bill.held_reason or "price"})
        self._put_away(account)

    def replay(self, supply_point: str, start: dt.date, selection: Selection, *, waive: bool = False) -> None:
        """Rates an issued or parked bill with the live catalog, if it is one of the selection."""
        account, stamp = self.settled(supply_point), self._rater.market.stamp
        bill = account.bill(start)
        if waive and bill and any(stamp(key) != used for key, used in bill.stamps.items()):
            # A price has changed a moment ago. That is no mistake of the catalog's, and is not waived.
            self.settler.settle(account, {start: "price"})
            bill = account.bill(start)
        if bill and (bill.standing or "fault" in bill.waiting_for) and is_selected(account, start, bill, selection):
            # The increase of a correction that is held is no mistake of the catalog's, and is not waived.
            reason = bill.held_reason or "replay"
            if not bill.is_held or bill.waiting_catalog != self._rater.catalog.digest or (waive and reason == "replay"):
                self.settler.settle(account, {start: reason}, waive=waive)
        self._put_away(account)

    def estimate_again(self, supply_point: str, start: dt.date) -> None:
        """For a ledger that is then dropped."""
        account = self.book.account(supply_point)
        if bill := account.bill(start):
            self._issuer.settle(account, start, replace(bill), bill.held_reason or "price")

    def repair(self, order: Repair, raters: Sequence[Rater]) -> None:
        """`raters` has one for each catalog that the bill may have been issued under."""
        point, _, start = order.bill_id.partition("/")
        repair(self._issuer, self.settled(point), dt.date.fromisoformat(start), order, raters)

    def close(self, *, keep_corrections: bool = False) -> None:
        for supply_point in list(self._new_days):
            self._lay_out_half_hours(account := self.book.account(supply_point))
            if supply_point not in self.settler.corrections:
                self.book.put_away(account, for_good=True)
        for supply_point in () if keep_corrections else list(self.settler.corrections):
            self.settled(supply_point)
        self.book.close()

    def settled(self, supply_point: str) -> Account:
        """Its account, with whatever was put off done."""
        account = self.book.account(supply_point)
        if self._new_days:
            self._lay_out_half_hours(account)
        self.settler.end_correction(account)
        return account

    def _put_away(self, account: Account) -> None:
        if account.supply_point not in self.settler.corrections:
            self.book.put_away(account)

    def _reading(self, account: Account, reading: Reading, trace: bytes | None) -> None:
        if account.directory.closed_to and account.is_closed(reading.start):
            too_late.pass_repeated_reading(account, reading)
            return
        start, held = reading.start, account.bill(reading.start)
        if held and not supersedes(reading, held.reading):
            return
        end = start if reading.withdrawn or reading.end is None else reading.end
        is_plain = not (reading.revision or account.directory.held or account.supply_point in self.settler.corrections)
        if is_plain and held is None and end > start and account.follows_the_last_bill(start):
            self._issuer.settle(account, start, Bill(end, Source.READING, reading, trace=trace), "reading")
            return
        pack(reading)  # Its bill may be stored only at the close, which is too late to refuse one that cannot be.
        with self._fact(account, ("reading", start), reading.revision):
            held = account.bill(start)
            account.put_bill(start, replace(held or Bill(start), reading=reading, trace=trace))
            layout = lay_out(account, start, max(end, held.end if held else end, start + DAY), (start, end))
            self._apply_layout(account, layout, "reading", lambda first, _: first == start)

    def _contract(self, account: Account, contract: Contract) -> None:
        replaced = account.contract(contract.start)
        if not supersedes(contract, replaced):
            return
        if account.directory.closed_to:
            too_late.pass_harmless_contract(account, contract)
        if not contract.withdrawn:
            try:
                self._rater.check_eligible(Terms.of(contract), contract.discounts)
            except Refusal as refusal:
                refusal.supply_point, held = contract.supply_point, account.note_like(contract)
                if self.book.keeps_refused_contracts and (held is None or held.revision < contract.revision):
                    account.put_note(contract)
                raise
        if not (account.directory.bills or contract.revision or account.has_half_hours):
            account.put_contract(contract)
            return
        with self._fact(account, ("contract", contract.start), contract.revision):
            before = account.timeline
            account.put_contract(contract)
            after, layout = account.timeline, {}
            # From the day before: whether the supply ended there may have changed.
            days = [
                contract.start - DAY,
                *[first for first, _ in {*before.billed_elsewhere} ^ {*after.billed_elsewhere}],
            ]
            if contract.bill_from or (replaced and replaced.bill_from):
                days.append(dt.date.min)
            if known := account.span_of_usage():
                start = max(min(days), known[0])
                layout = lay_out(account, start, known[1]) if start < known[1] else {}
            self._apply_layout(account, layout, "contract", lambda day, bill: cover_changed(before, after, day, bill))

    def _note(self, account: Account, note: Approval | Adjustment) -> None:
        held = account.note_like(note)
        if not supersedes(note, held):
            return
        too_late.pass_open_note(account, note, held)
        if isinstance(note, Adjustment):
            refuse_excess_adjustment(account, note, held)
        with self._fact(account, note.id if isinstance(note, Adjustment) else note.start, note.revision):
            account.put_note(note)
            dues: Dues = {}
            if isinstance(note, Approval):
                # It changes an issued bill only by scaling its half-hours.
                bill = account.bill(note.start)
                if bill and bill.source and (bill.metered or bill.waiting_for):
                    dues[note.start] = bill.held_reason or "reading"
            for day in filter(None, [getattr(event, "date", None) for event in (held, note)]):
                dues |= {start: "contract" for start, _, _ in account.spans(day, day + DAY)}
            for start in map(dt.date.fromordinal, account.directory.held):
                if start not in dues and (bill := account.bill(start)) and bill.ahead is not None:
                    dues[start] = bill.held_reason or "contract"  # It waits for every adjustment that its charge had.
            if dues and isinstance(note, Adjustment):  # A bill is rated once for all the adjustments of a turn.
                self.settler.settle_later(account, dues)
            else:
                self.settler.settle_or_put_off(account, dues)

    def _half_hours(self, account: Account, run: HalfHourRun, trace: bytes | None) -> None:
        closed = None
        if account.directory.closed_to and account.is_closed(run.day):
            run, closed = too_late.open_part(account, run)
        merged, refusal = (meter := account.meter).merge(run)
        if merged:
            point = run.supply_point
            if run.revision:
                self._begin(account, [day for day, _ in merged], run.revision)
            days, due = self._new_days.get(point), len(meter.due)
            self._foreseen += bills_foreseen(account, days, merged[0][0], len(merged))
            account.put_days(merged)
            self._foreseen += _MONTH_WEIGHT * (len(meter.due) - due)
            days = days or self._new_days.setdefault(point, set())
            for day, _ in merged:
                days.add(day)
            if trace:
                self._traces[point] = trace
        if refusal := refusal or closed:
            raise refusal

    def _begin(self, account: Account, identities: Sequence[Hashable], revision: int) -> None:
        if revision and not self.settler.goes_on(account, identities, revision):
            self.settled(account.supply_point)
        self.settler.note(account, identities, revision)

    @contextmanager
    def _fact(self, account: Account, identity: Hashable, revision: int) -> Iterator[None]:
        self._begin(account, [identity], revision)
        yield
        self.settler.note(account, [identity], revision)

    def _lay_out_half_hours(self, account: Account) -> None:
        days = sorted(self._new_days.pop(account.supply_point, ()))
        if not days:
            return
        trace = self._traces.pop(account.supply_point, None)
        start, end = days[0], days[-1] + DAY
        layout = {first: (until, Source(source)) for first, until, source in account.spans(start, end)}
        # Nearly always the days are in one bill that had usage before and has now, which moves no bill.
        if not (len(layout) == 1 and still_holds(account, layout, start, end)):
            layout = lay_out(account, start, end)
        touched = {first for first, (until, _) in layout.items() if has_any(days, first, until)}
        for first, reads_from in earlier_reads(account, start, end, self._rater.demand_plans):
            if has_any(days, reads_from, first) and (bill := account.bill(first)):
                touched.add(first)
                layout.setdefault(first, (bill.end, bill.source))
        self._apply_layout(account, layout, "reading", lambda first, bill: bill.metered and first in touched, trace)

    def _apply_layout(
        self,
        account: Account,
        layout: Layout,
        reason: Reason,
        inputs_changed: Callable[[dt.date, Bill], bool],
        trace: bytes | None = None,
    ) -> None:
        dues: Dues = {}
        for start, (end, source) in layout.items():
            held = account.bill(start) or Bill(end)
            moved = held.end != end or held.source != source
            if moved or source == Source.OVERLAPPING_READING or inputs_changed(start, held):
                carries_trace = trace and source == Source.HALF_HOURS
                if moved or carries_trace:
                    account.put_bill(
                        start, replace(held, end=end, source=source, trace=trace if carries_trace else held.trace)
                    )
                dues[start] = reason
        # A check may look at any fact of the supply point.
        for start in map(dt.date.fromordinal, account.directory.held):
            if start not in dues and (bill := account.bill(start)):
                dues[start] = bill.held_reason or reason
        self.settler.settle_or_put_off(account, dues)
