"""A trial appraises one supply point's bills under any catalog, prices and plans. Nothing is issued or stored."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from contracts_schema import Contract, Refusal, Wait
from contracts_schema.inputs import SupplyEvent
from contracts_schema.wording import Message
from worker.ledger.billing.appraisal import Appraisal, Verdict, appraise
from worker.ledger.billing.waivers import next_waiver, with_waiver
from worker.ledger.ledger import Ledger
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Bill, Source
from worker.ledger.model.history import history_before
from worker.ledger.storage import keys
from worker.ledger.storage.state import PartitionState
from worker.ledger.storage.store import NOT_A_BUG, SmallStore, Store
from worker.rating import Rater

AccountRecords = tuple[str, dict[bytes, bytes]]
"""A supply point, and all that a local store has of its account."""
_BESIDE_DIRECTORY = (keys.BILLS, keys.CLOSURES, keys.DAYS, keys.PACKED_MONTHS, keys.MONTH_SUMS)


class Trial:
    """`bills` has every period of the account and of its history, in order, each with its first day."""

    def __init__(self, account: Account) -> None:
        self.supply_point = account.supply_point
        self.contracts = list(account.timeline.contracts)
        bills = {start: bill for start, bill in account.periods() if bill.source}
        for past in history_before(account):
            if past.reading is None:  # Half-hours that are history have no stored bill.
                bills[past.start] = Bill(past.end, Source.HALF_HOURS)
        self.bills = sorted(bills.items())
        self._account = account

    def appraise(self, rater: Rater, contracts: Sequence[Contract] | None = None) -> list[Appraisal]:
        """Appraise each of `bills`, as a replay would. Any `contracts` stand in for the account's own, one for one."""
        account = self._account
        for contract in self.contracts if contracts is None else contracts:
            if account.contract(contract.start) is not contract:
                account.put_contract(contract)
        return [self._appraise(start, bill, rater) for start, bill in self.bills]

    def _appraise(self, start: dt.date, bill: Bill, rater: Rater) -> Appraisal:
        account = self._account
        try:
            appraisal = appraise(
                account, start, bill, rater, rates_history=account.timeline.is_history(start, bill.end)
            )
            if bill.waiver:
                waiver = next_waiver(account, start, bill, rater, appraisal, is_replay=True, waives=False)
                return with_waiver(account, start, bill, rater, appraisal, waiver)
        except NOT_A_BUG:
            raise
        except Exception as error:  # One bill's bug must not stop the rest of the book.
            wait = Wait.of("fault", Message("wait.fault", error=type(error).__name__))
            return Appraisal((wait,), verdict=Verdict.FAULT)
        return appraisal


def trial_of_events(events: Sequence[SupplyEvent], rater: Rater) -> tuple[Trial, list[tuple[int, Refusal]]]:
    """Take one supply point's events as a worker would. Also return those that are refused, each by its place."""
    ledger, refusals = Ledger(SmallStore(), rater, cut_off="", rates=False), []
    for at, event in enumerate(events):
        try:
            ledger.apply(event)
        except Refusal as refusal:
            refusals.append((at, refusal.detached()))
    ledger.scheduler.finish(account := ledger.state.account(events[0].supply_point))
    return Trial(account), refusals


def trial_of_records(account: AccountRecords) -> Trial:
    supply_point, records = account
    return Trial(PartitionState(SmallStore(records)).account(supply_point))


def records_by_account(store: Store) -> Iterator[AccountRecords]:
    """Yield each account of a local store, in one pass over each kind of record."""
    kinds = [_by_supply_point(store.scan(kind)) for kind in _BESIDE_DIRECTORY]
    upcoming = [next(kind, None) for kind in kinds]
    for point, records in _by_supply_point(store.scan(keys.DIRECTORIES)):
        for at, kind in enumerate(kinds):
            while (own := upcoming[at]) and own[0] <= point:
                if own[0] == point:
                    records |= own[1]
                upcoming[at] = next(kind, None)
        yield point, records


def _by_supply_point(records: Iterable[tuple[bytes, bytes]]) -> Iterator[AccountRecords]:
    for point, own in groupby(records, lambda record: keys.name_in(record[0]).partition("/")[0]):
        yield point, dict(own)
