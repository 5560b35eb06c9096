"""A rated bill as the checks see it."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from contracts_schema import Contract, Reading
from contracts_schema.checks import MICRO
from worker.checks import Case, EarlierBill, HalfHourUse
from worker.exact import plain
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Source
from worker.ledger.model.timeline import Supply
from worker.rating import Rating


class _History:
    def __init__(self, account: Account) -> None:
        self._account = account
        self.contracts: Sequence[Contract] = account.timeline.contracts
        self.refused_contracts: Sequence[Contract] = account.refused_contracts() if account.directory.notes else ()

    def bills_before(self, day: dt.date) -> Iterator[EarlierBill]:
        for first, _, source, _ in self._account.directory.entries_before(day.toordinal()):
            start = dt.date.fromordinal(first)
            if source <= Source.GAP or (bill := self._account.bill(start)) is None:
                continue
            charge = bill.standing
            reading = bill.reading if bill.reading and not bill.reading.withdrawn else None
            yield EarlierBill(start, bill.end, reading, *((charge.customer_id, charge.kwh) if charge else (None, 0)))
        yield from self._closed()

    def use_before(self, day: dt.date, bills: int) -> tuple[int, int] | None:
        kwh = days = 0
        for start, end, source, own in self._account.directory.entries_before(day.toordinal()):
            if not bills:
                return kwh, days
            if source > Source.GAP:
                kwh, days, bills = kwh + own, days + end - start, bills - 1
        for bill in islice(self._closed(), bills) if self._account.directory.closed_to else ():
            kwh, days, bills = kwh + bill.kwh, days + (bill.end - bill.start).days, bills - 1
        return None if bills else (kwh, days)

    def _closed(self) -> Iterator[EarlierBill]:
        if self._account.directory.closed_to:
            closure = self._account.closure
            for closed in reversed(closure.recent):
                if closed.customer_id is not None:
                    reading = closure.last_reading if closed.end == closure.to else None
                    yield EarlierBill(closed.start, closed.end, reading, closed.customer_id, closed.kwh)


def case_of(account: Account, supply: Supply, reading: Reading | None, rating: Rating) -> Case:
    start, end = supply.period.start, supply.period.end
    half_hours = _half_hours(account, start, end, reading, rating) if account.has_half_hours else None
    return Case(
        start, end, rating.kwh or 0, reading, supply.contracts, rating.prepared.facts, half_hours, _History(account)
    )


def _half_hours(account: Account, start: dt.date, end: dt.date, reading: Reading | None, rating: Rating) -> HalfHourUse:
    meter, total = account.meter, None
    if reading and meter.has_all(start, end):
        total = plain(Decimal(sum(meter.day_totals(start, end))) / MICRO)
    if reading and not rating.is_measured:
        return HalfHourUse(total, None, None)
    peak, day = meter.peak_and_day(rating.reads_from or start, end)
    return HalfHourUse(total, plain(Decimal(peak) / MICRO), day)
