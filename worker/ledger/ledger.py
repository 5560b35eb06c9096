"""One turn of the ledger. Each event goes one way: its handler stores the fact, and the scheduler settles its bills."""
# mypyc: compile

import datetime as dt
from collections.abc import Sequence

from contracts_schema import Adjustment, Approval, Contract, HalfHours, Reading, Refusal
from contracts_schema.refusal import fault
from worker.ledger.apply import contracts, half_hours, notes, readings
from worker.ledger.apply.decoding import run_of
from worker.ledger.billing.issuer import Issuer
from worker.ledger.billing.outbox import Outbox
from worker.ledger.billing.scheduler import Deferred, Scheduler
from worker.ledger.maintenance.repair import repair
from worker.ledger.model.account import Account
from worker.ledger.model.bill import parse_bill_id
from worker.ledger.model.facts import HalfHourRun, LedgerEvent
from worker.ledger.model.orders import Repair
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import NOT_A_BUG, Store
from worker.rating import Rater


class Ledger:
    """Apply events and `close`. Then store the state's writes and publish the outbox, or drop both."""

    def __init__(
        self,
        state: PartitionState | Store,
        rater: Rater,
        now: int = 0,
        *,
        beside_release_1_0: bool = False,
        deferred: dict[str, Deferred] | None = None,
        cut_off: str | None = None,
        rates: bool = True,
    ) -> None:
        """`now`, in Unix seconds, only dates charges and waits. `deferred` is what an earlier turn carried over.

        `cut_off` is the last posting month that has ended. If it is not given, the state says. Unless it `rates`,
        the ledger only stores the facts and lays out their bills, for a trial to appraise.

        Release 1.0 stops at a packed month or a refused contract, and no operator chooses when those are written. So
        neither is written while a worker of that release may get the partition.
        """
        self.state = state if isinstance(state, PartitionState) else PartitionState(state)
        self.outbox = Outbox()
        self._rater = rater
        if cut_off is None:
            cut_off = progress.cut_off if (progress := self.state.progress()) else ""
        self._issuer = Issuer(rater, self.outbox, now, cut_off)
        self.scheduler = Scheduler(self.state, self._issuer, deferred or {}, rates)
        self._beside_release_1_0 = beside_release_1_0

    @property
    def weight(self) -> int:
        """Estimate how many bills this turn holds, with those that it has deferred."""
        return self._issuer.settled + self.scheduler.weight

    def apply(self, event: LedgerEvent | HalfHours, trace: bytes | None = None) -> None:
        """Take one event, or raise `Refusal`. An event that meets a bug is refused, and leaves nothing behind.

        All that an event adds goes at the end of three lists, so noting their lengths is enough to take it back.
        """
        point, outbox, deferred = event.supply_point, self.outbox, self.scheduler.deferred
        account, work = self.state.account(point), deferred.get(point)
        puts, charges, estimates = len(account.puts), len(outbox.charges), len(outbox.estimate_updates)
        try:
            self._apply(account, event, trace, work is not None)
        except (Refusal, *NOT_A_BUG):
            raise
        except Exception as error:
            account.undo_puts_after(puts)
            outbox.truncate(charges, estimates)
            if work is None:
                deferred.pop(point, None)
            else:
                deferred[point] = work
            outbox.faults.append((point, error))
            raise fault(error, point) from error

    def _apply(self, account: Account, event: LedgerEvent | HalfHours, trace: bytes | None, has_deferred: bool) -> None:
        if has_deferred and (type(event) is not Adjustment or event.revision):
            self.scheduler.finish_adjustments(account)
        # The types are compared, because `isinstance` is slow to say no of a Struct.
        if type(event) is HalfHourRun:
            self._half_hours(account, event, trace)
        elif type(event) is HalfHours:
            self._half_hours(account, run_of(event), trace)
        else:
            if has_deferred:
                self.scheduler.lay_out_days(account)
            if type(event) is Reading:
                self._reading(account, event, trace)
            elif type(event) is Contract:
                self._contract(account, event)
            else:
                assert isinstance(event, Approval | Adjustment)
                self._note(account, event)

    def _reading(self, account: Account, reading: Reading, trace: bytes | None) -> None:
        scheduler = self.scheduler
        if account.supply_point not in scheduler.deferred and (bill := readings.next_bill(account, reading, trace)):
            scheduler.add_next_bill(account, reading.start, bill)
        elif readings.admit(account, reading):
            scheduler.make_way(account, [fact := ("reading", reading.start)], reading.revision)
            if reading.revision:
                self._issuer.keep_untaxed(account, [(reading.start, account.bill(reading.start))])
            scheduler.add(account, readings.store(account, reading, trace), fact, reading.revision)
        else:
            scheduler.release(account)

    def _contract(self, account: Account, contract: Contract) -> None:
        scheduler = self.scheduler
        if not contracts.admit(account, contract, self._rater, notes_refusal=not self._beside_release_1_0):
            scheduler.release(account)
        elif contract.revision or account.directory.bills or account.has_half_hours or account.directory.closed_to:
            scheduler.make_way(account, [fact := ("contract", contract.start)], contract.revision)
            self._issuer.keep_untaxed(account, account.periods())
            scheduler.add(account, contracts.store(account, contract, self._rater), fact, contract.revision)
        else:  # Most contracts come before any usage, and so touch no bill.
            account.put_contract(contract)
            scheduler.release(account)

    def _note(self, account: Account, note: Approval | Adjustment) -> None:
        scheduler = self.scheduler
        if notes.admit(account, note):
            scheduler.make_way(
                account, [fact := note.id if isinstance(note, Adjustment) else note.start], note.revision
            )
            if isinstance(note, Adjustment) and note.revision:
                self._issuer.keep_untaxed(account, account.periods())
            touched = notes.store(account, note)
            if isinstance(note, Approval) and not (note.as_seen or note.withdrawn):
                self._issuer.cover(account, note)
            scheduler.add(account, touched, fact, note.revision, isinstance(note, Adjustment))
        else:
            scheduler.release(account)

    def _half_hours(self, account: Account, run: HalfHourRun, trace: bytes | None) -> None:
        days, refusal = half_hours.admit(account, run)
        if days:
            if run.revision:
                self.scheduler.make_way(account, [day for day, _ in days], run.revision)
            self.scheduler.add_days(account, days, run.revision, trace)
        if refusal:
            raise refusal

    def repair(self, order: Repair, raters: Sequence[Rater]) -> None:
        """Carry out an audit's order. `raters` has one for each catalog that the bill may have been issued under."""
        point, start = parse_bill_id(order.bill_id)
        self.scheduler.finish(account := self.state.account(point))
        repair(self._issuer, account, start, order, raters)

    def estimate_again(self, supply_point: str, start: dt.date) -> None:
        """Put a bill's estimate into the outbox of a ledger that will be dropped, since the state keeps no estimate."""
        account = self.state.account(supply_point)
        if bill := account.bill(start):
            self._issuer.settle(account, start, bill.copy(), bill.held_reason or "price")

    def close(self, *, carries_corrections: bool = False, packs: bool = True) -> None:
        """Do the deferred work and save every account. If it `carries_corrections`, those are left to a later turn."""
        packs = packs and not self._beside_release_1_0
        self.scheduler.finish_days(packs)
        if not carries_corrections:
            self.scheduler.finish_accounts(list(self.scheduler.deferred))
        self.state.close(packs=packs)
