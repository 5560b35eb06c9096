"""The one scheduler, which decides when and in which order bills are settled: for live input, sweeps and replays.

A new fact's bills are settled at once. Two kinds of work are deferred to the end of the turn, in one queue:

- New half-hours, so that the bills of many days are laid out once.
- A correction, which is any fact that may revise a charge, with all that follows it for the same supply point. Each
  bill then gets one revision, and none on half-corrected data.

Only a bill whose own inputs changed is rated again. Any other would quietly pick up the live catalog, and that is for
a replay to do.
"""
# mypyc: compile

import datetime as dt
from collections.abc import Hashable, Sequence
from typing import Final

from worker.ledger.apply.half_hours import bills_touched
from worker.ledger.billing.issuer import Issuer
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, BillId, BillStatus, Source, Touched
from worker.ledger.model.facts import Day
from worker.ledger.model.orders import Replay, Selection, is_under
from worker.ledger.model.timeline import DAY
from worker.ledger.storage import queries
from worker.ledger.storage.progress import Progress
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import NOT_A_BUG

_MONTH_WEIGHT: Final = 8
"""Packing a month takes as much memory as this many bills."""


class Deferred:
    """One supply point's deferred work. An event changes it only as its last step, so a bug leaves it as it was."""

    def __init__(self, revisions: dict[Hashable, int], bills: Touched) -> None:
        # The revision of each fact in its correction, by the fact's identity, and the bills that those touched.
        self.revisions = revisions
        self.bills = bills
        # The days with new half-hours whose bills are yet to be laid out, and the trace of the last of them.
        self.days: set[dt.date] = set()
        self.trace: bytes | None = None
        # Whether this is no correction, but only new adjustments that wait so that their bills are rated once.
        self.is_only_adjustments = False


class Scheduler:
    def __init__(self, state: PartitionState, issuer: Issuer, deferred: dict[str, Deferred], rates: bool) -> None:
        self.deferred = deferred
        # This estimates how many bills the deferred work will settle.
        self.weight = 0
        self._state = state
        self._issuer = issuer
        self._rates = rates

    # Before an event

    def lay_out_days(self, account: Account) -> None:
        """Settle or defer the bills of the account's new half-hours, which must precede any other kind of event."""
        point = account.supply_point
        if (work := self.deferred.get(point)) is None or not work.days:
            return
        touched = bills_touched(account, sorted(work.days), work.trace, self._issuer.rater.demand_plans)
        is_correction = work.revisions or work.bills or _has_charge(account, touched)
        if not (work.revisions or work.bills):
            del self.deferred[point]
        if is_correction:
            self.weight += len(touched.keys() - work.bills.keys())
            self.deferred[point] = Deferred(work.revisions, work.bills | touched)
        else:
            self._settle_or_park(account, touched)

    def finish_adjustments(self, account: Account) -> None:
        """Settle the bills that were put off only for new adjustments, since another kind of event has come."""
        if self.deferred[account.supply_point].is_only_adjustments:
            self.finish(account)

    def make_way(self, account: Account, facts: Sequence[Hashable], revision: int) -> None:
        """Finish the deferred work before a revision above 0, unless that can join a correction which is under way.

        It cannot if it corrects one of the correction's own facts, since each revision of a fact gets its charge.
        """
        if revision and (work := self.deferred.get(account.supply_point)) is not None:
            joins = (work.revisions or work.bills) and all(work.revisions.get(x, revision) >= revision for x in facts)
            if not joins:
                self.finish(account)

    # After an event

    def add(self, account: Account, touched: Touched, fact: Hashable, revision: int, adjusts: bool = False) -> None:
        """Settle or defer the bills that a fact touched. If it `adjusts` them, they wait for further adjustments."""
        if (work := self.deferred.get(account.supply_point)) is None:
            is_correction = revision or _has_charge(account, touched)
            if not (is_correction or (adjusts and touched)):
                self._settle(account, touched)
                self._state.put_away(account)
                return
            work = self.deferred[account.supply_point] = Deferred({}, {})
            work.is_only_adjustments = not is_correction
        elif work.is_only_adjustments and _has_charge(account, touched):
            work.is_only_adjustments = False
        self.weight += len(touched.keys() - work.bills.keys())
        work.bills.update(touched)
        work.revisions[fact] = revision

    def add_next_bill(self, account: Account, start: dt.date, bill: Bill) -> None:
        """Settle a new bill that affects no other, for an account that has no deferred work."""
        if self._rates:
            self._issuer.settle(account, start, bill, "reading")
            self._state.put_away(account)
        else:
            account.put_bill(start, bill)

    def add_days(self, account: Account, days: list[tuple[dt.date, Day]], revision: int, trace: bytes | None) -> None:
        """Store days of half-hours, and defer their bills."""
        work, meter = self.deferred.get(account.supply_point) or Deferred({}, {}), account.meter
        finished = meter.count_finished_months()
        self.weight += _bills_foreseen(account, work.days, days[0][0], len(days))
        account.put_days(days)
        self.weight += _MONTH_WEIGHT * (meter.count_finished_months() - finished)
        self.deferred[account.supply_point] = work
        work.trace = trace or work.trace
        for day, _ in days:
            work.days.add(day)
            if revision:
                work.revisions[day] = revision

    def release(self, account: Account) -> None:
        """Put an account away, unless it has deferred work."""
        if account.supply_point not in self.deferred:
            self._state.put_away(account)

    # Deferred work

    def finish(self, account: Account) -> None:
        """Do all the deferred work of one account."""
        if self.deferred:
            self.lay_out_days(account)
            if (work := self.deferred.pop(account.supply_point, None)) is not None:
                self._settle_or_park(account, work.bills)

    def finish_days(self, packs: bool) -> None:
        """Lay out every account's new half-hours, and save each account that has no correction while it is at hand."""
        for point in [point for point, work in self.deferred.items() if work.days]:
            self.lay_out_days(self._state.account(point))
            if point not in self.deferred:
                self._state.save(point, packs=packs)

    def finish_accounts(self, supply_points: Sequence[str]) -> None:
        for point in supply_points:
            self.finish(self._state.account(point))

    # Sweeps and replays

    def work_off(self, progress: Progress, limit: int) -> Replay | None:
        """Look at up to `limit` bills of the backlog. Return the replay that they were part of, if any.

        Sweeps come first, so that a replay counts only what the catalog changed. A replay stops as soon as its
        catalog is no longer the live one, since nobody has seen what it would publish under another.
        """
        if progress.sweeps:
            sweep, cursor = next(iter(progress.sweeps.items()))
            bills, progress.sweeps[sweep] = queries.next_to_sweep(self._state, sweep, cursor, limit)
            for point, start in bills:
                self._sweep_bill(self._state.account(point), start)
            if len(bills) < limit:
                del progress.sweeps[sweep]
            return None
        replay = progress.replays[0]
        bills, replay.cursor = queries.next_to_replay(self._state, replay.selection, replay.cursor, limit)
        replay.stopped = bool(bills) and replay.catalog not in (None, self._issuer.rater.catalog.digest)
        if not replay.stopped:
            self.replay(bills, replay)
        if replay.stopped or len(bills) < limit:
            replay.done, replay.closed = True, queries.count_closed_bills(self._state.store, replay.selection)
            del progress.replays[0]
        return replay

    def replay(self, bills: Sequence[BillId], replay: Replay) -> None:
        """Rate those of these bills that a replay selects with the live catalog, and add to the replay's sums."""
        outbox = self._issuer.outbox
        issued, delta, held, waived = outbox.issued, outbox.delta, outbox.held, outbox.waived
        for point, start in bills:
            self._replay_bill(self._state.account(point), start, replay.selection, replay.waives_increases)
        replay.examined += len(bills)
        replay.changed += outbox.issued - issued
        replay.delta += outbox.delta - delta
        replay.held += outbox.held - held
        replay.waived += outbox.waived - waived

    def _sweep_bill(self, account: Account, start: dt.date) -> None:
        self.finish(account)
        if bill := account.bill(start):
            if self._has_new_price(bill):
                self._settle_or_park(account, {start: "price"})
            # A held bill is always looked at, because a price that is confirmed keeps its stamp.
            elif bill.is_held or (bill.has_estimate and self._has_new_catalog(bill)):
                self._settle_or_park(account, {start: bill.held_reason or "price"})
        self._state.put_away(account)

    def _replay_bill(self, account: Account, start: dt.date, selection: Selection, waive: bool) -> None:
        """Only an increase that the catalog caused is waived: not a new price's, and not a held correction's."""
        self.finish(account)
        bill = account.bill(start)
        if waive and bill and self._has_new_price(bill):
            self._settle_or_park(account, {start: "price"})
            bill = account.bill(start)
        if bill and _is_selected(account, start, bill, selection):
            reason = bill.held_reason or "replay"
            if not bill.is_held or self._has_new_catalog(bill) or (waive and reason == "replay"):
                self._settle_or_park(account, {start: reason}, waive)
        self._state.put_away(account)

    def _has_new_price(self, bill: Bill) -> bool:
        market = self._issuer.rater.market
        return any(market.stamp(price) != used for price, used in bill.stamps.items())

    def _has_new_catalog(self, bill: Bill) -> bool:
        return bill.waiting_catalog != self._issuer.rater.catalog.digest

    # Settling

    def _settle_or_park(self, account: Account, touched: Touched, waive: bool = False) -> None:
        """Settle bills whose facts have been taken and can no longer be refused. A bug parks them all instead."""
        outbox = self._issuer.outbox
        puts, charges, estimates = len(account.puts), len(outbox.charges), len(outbox.estimate_updates)
        delta, held, waived = outbox.delta, outbox.held, outbox.waived
        try:
            self._settle(account, touched, waive)
        except NOT_A_BUG:
            raise
        except Exception as error:
            account.undo_puts_after(puts)
            outbox.truncate(charges, estimates)
            outbox.delta, outbox.held, outbox.waived = delta, held, waived
            for start in touched:
                if bill := account.bill(start):
                    self._issuer.park(account, start, bill.copy(), error)

    def _settle(self, account: Account, touched: Touched, waive: bool = False) -> None:
        starts = list(touched) if self._rates else []
        if len(starts) > 1:
            # What gives days up goes before what takes them, so that no prefix of the charges bills a day twice.
            starts.sort(key=lambda start: (not _gives_up_days(account.bill(start)), start))
        for start in starts:
            if (stored := account.bill(start)) is None:
                continue
            charged_to, bill = account.directory.held.get(start.toordinal(), 0), stored.copy()
            self._issuer.settle(account, start, bill, touched[start], waive)
            # While it was held, its charge kept days that it has given up. The bills of those days waited for it.
            if charged_to > bill.end.toordinal() or (charged_to and not bill.source):
                behind = account.spans(start + DAY, dt.date.fromordinal(charged_to))
                waited = [day for day, _, _ in behind if day > start and day not in touched]
                self._settle(account, dict.fromkeys(waited, touched[start]))


def _has_charge(account: Account, touched: Touched) -> bool:
    return any((bill := account.bill(start)) is not None and bill.standing is not None for start in touched)


def _gives_up_days(bill: Bill | None) -> bool:
    if bill is None or (charge := bill.standing) is None:
        return False
    return bill.end < charge.end or bill.source not in (Source.READING, Source.HALF_HOURS)


def _is_selected(account: Account, start: dt.date, bill: Bill, selection: Selection) -> bool:
    """A replay covers the bills that have a charge in its months, and all that are parked.

    It also covers any history that release 1.1 left waiting.
    """
    charge = bill.standing
    if bill.status is BillStatus.WAITING and account.timeline.is_history(start, bill.end):
        return True
    if not (selection.has_month(charge.bill_month) if charge else bill.status is BillStatus.PARKED):
        return False
    if selection.plan is None:
        return True
    supply = account.timeline.supply(start, bill.end)
    return supply is not None and any(is_under(contract.plan, selection.plan) for contract in supply.contracts)


def _bills_foreseen(account: Account, known: set[dt.date], day: dt.date, count: int) -> int:
    """Estimate the bills that so many new days from `day` will touch, beyond those of the `known` new days.

    New days far from the others bring a bill for each month between, and may set the demand of later ones.
    """
    directory, at = account.directory, day.toordinal()
    if known:
        return (abs(at - next(iter(known)).toordinal()) + 3 * count) // 28
    apart = max(directory.entry(0)[0] - at, at - directory.entry(-1)[1], 0) if directory.bills else 0
    readers = sum([first <= at < start for start, first in directory.reads_from.items()])
    return 1 + (apart + 3 * count) // 28 + readers
