"""A rated bill as the checks see it."""
# mypyc: compile

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Final

from contracts_schema import Contract, Reading
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from worker.checks import Case, Demand, EarlierBill, HalfHourUse
from worker.exact import half_up, plain
from worker.ledger.model.account import Account
from worker.ledger.model.bill import HOLD, Bill, Source
from worker.ledger.model.history import history_before
from worker.ledger.model.timeline import DAY, Supply
from worker.rating import Rating
from worker.rating.preparation.segments import month_by_dates
from worker.rating.usage import measure, peaks_in_reach

_SPIKE: Final = "half_hour_spike"
_KEEP_FROM_THE_CHECKS: Final = ("reading", "half_hours", "contract", "overlap", "fault")
"""A bill that waits for one of these may not have been checked as it now stands."""


class _History:
    def __init__(self, account: Account) -> None:
        self._account = account
        self.contracts: Sequence[Contract] = account.timeline.contracts
        self.refused_contracts: Sequence[Contract] = account.refused_contracts() if account.directory.notes else ()

    def bills_before(self, day: dt.date) -> Iterator[EarlierBill]:
        own = self._own_bills_before(day)
        return self._with_history(own, day) if self._account.timeline.billed_elsewhere else own

    def _with_history(self, own: Iterator[EarlierBill], day: dt.date) -> Iterator[EarlierBill]:
        """Put the periods of history among Ryokin's own bills. None is read until the bills have come back to it."""
        history_ends, bill = self._account.timeline.billed_elsewhere[-1][1], next(own, None)
        while bill is not None and bill.start >= history_ends:
            yield bill
            bill = next(own, None)
        for past in history_before(self._account, day):
            while bill is not None and bill.start > past.start:
                yield bill
                bill = next(own, None)
            month = (past.reading.bill_month if past.reading else None) or self._month_by_dates(past.start, past.end)
            yield EarlierBill(past.start, past.end, past.reading, past.customer_id, half_up(past.kwh), month)
        if bill is not None:
            yield bill
            yield from own

    def _own_bills_before(self, day: dt.date) -> Iterator[EarlierBill]:
        timeline = self._account.timeline
        for first, end, source, _ in self._account.directory.entries_before(day.toordinal()):
            start = dt.date.fromordinal(first)
            if timeline.billed_elsewhere and timeline.is_history(start, dt.date.fromordinal(end)):
                continue
            if source <= Source.GAP or (bill := self._account.bill(start)) is None:
                continue
            charge = bill.standing
            reading = bill.reading if bill.reading and not bill.reading.withdrawn else None
            if charge is None:
                yield EarlierBill(start, bill.end, reading, None, 0, None)
            else:
                yield EarlierBill(start, bill.end, reading, charge.customer_id, charge.kwh, charge.bill_month)
        yield from self._closed()

    def use_before(self, day: dt.date, bills: int) -> tuple[int, int] | None:
        kwh, days, wanted, elsewhere = 0, 0, bills, self._account.timeline.billed_elsewhere
        history_ends = elsewhere[-1][1].toordinal() if elsewhere else 0
        for start, end, source, own in self._account.directory.entries_before(day.toordinal()):
            if not bills:
                return kwh, days
            if start < history_ends:
                break
            if source > Source.GAP:
                kwh, days, bills = kwh + own, days + end - start, bills - 1
        if bills and elsewhere:  # The directory does not have the kWh of history.
            earlier = list(islice(self.bills_before(day), wanted))
            used = sum([bill.kwh for bill in earlier]), sum([(bill.end - bill.start).days for bill in earlier])
            return used if len(earlier) == wanted else None
        for bill in islice(self._closed(), bills) if self._account.directory.closed_to else ():
            kwh, days, bills = kwh + bill.kwh, days + (bill.end - bill.start).days, bills - 1
        return None if bills else (kwh, days)

    def unapproved_peak(self, first_day: dt.date, start: dt.date, end: dt.date) -> tuple[Decimal, dt.date]:
        peaks = self._account.meter.day_peaks(first_day, end)
        for since, until in self._approved_days(first_day, start):
            for at in range(max((since - first_day).days, 0), (min(until, start) - first_day).days):
                peaks[at] = 0
        peak = max(peaks)
        return _kwh(peak), first_day + peaks.index(peak) * DAY

    def second_highest(self, first_day: dt.date, end: dt.date) -> Decimal:
        meter = self._account.meter
        peaks = meter.day_peaks(first_day, end)
        at = peaks.index(max(peaks))
        day, peaks[at] = first_day + at * DAY, 0
        return _kwh(max(peaks + sorted(meter.half_hours(day, day + DAY)[0])[:-1]))

    def _approved_days(self, first_day: dt.date, start: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
        """Yield each run of days whose half-hours were used by an earlier bill that is closed or was approved."""
        account = self._account
        if closed_to := account.closed_to:
            yield first_day, closed_to
        for own_start, own_end, _ in account.spans(first_day, start) if account.directory.notes_by_name else ():
            approval = account.approval(own_start)
            if approval is None or approval.withdrawn or _SPIKE not in approval.checks:
                continue
            if (bill := account.bill(own_start)) is not None and _is_past_the_spike(bill):
                yield bill.reads_from or own_start, own_end

    def _closed(self) -> Iterator[EarlierBill]:
        if self._account.directory.closed_to:
            closure = self._account.closure
            for closed in reversed(closure.recent):
                if closed.customer_id is not None:
                    reading = closure.last_reading if closed.end == closure.to else None
                    month = (reading.bill_month if reading else None) or self._month_by_dates(closed.start, closed.end)
                    yield EarlierBill(closed.start, closed.end, reading, closed.customer_id, closed.kwh, month)

    def _month_by_dates(self, start: dt.date, end: dt.date) -> str | None:
        supply = self._account.timeline.supply(start, end)
        return month_by_dates(supply.period) if supply else None


def _is_past_the_spike(bill: Bill) -> bool:
    """Return whether a bill has been checked as it stands, and is not held for a half-hour."""
    return not any(kind == HOLD + _SPIKE or kind in _KEEP_FROM_THE_CHECKS for kind in bill.waiting_for)


def case_of(
    account: Account, supply: Supply, reading: Reading | None, rating: Rating, adjusted: int, waived: int
) -> Case:
    """Return the case of a bill whose adjustments add `adjusted` yen, and of which `waived` yen are waived."""
    start, end = supply.period.start, supply.period.end
    half_hours = _half_hours(account, start, end, reading, rating) if account.has_half_hours else None
    prepared, figures = rating.prepared, rating.figures
    case = Case(
        start,
        end,
        rating.kwh or 0,
        reading,
        supply.contracts,
        prepared.facts,
        half_hours,
        _History(account),
        prepared.bill_month,
        figures.total + waived if figures is not None and not rating.waits else None,
        adjusted,
    )
    if prepared.demand_periods is not None:
        case.demand = _demand(account, supply, rating)
    if half_hours is not None and half_hours.total is not None and reading is not None and reading.band_kwh:
        case.measured_bands = _measured_bands(account, rating)
    return case


def _half_hours(account: Account, start: dt.date, end: dt.date, reading: Reading | None, rating: Rating) -> HalfHourUse:
    meter, total, first_day = account.meter, None, rating.reads_from or start
    if reading and meter.has_all(start, end):
        total = _kwh(sum(meter.day_totals(start, end)))
    if reading and not rating.is_measured:
        return HalfHourUse(total, None, first_day)
    return HalfHourUse(total, _kwh(meter.peak(first_day, end)), first_day)


def _demand(account: Account, supply: Supply, rating: Rating) -> Demand:
    plans = [x.span.plan.id for x in rating.prepared.segments if x.priced.demand_periods is not None]
    start, reading_day = supply.period.start, supply.period.reading_day
    first_day, stated = rating.reads_from or start, peaks_in_reach(supply.past_peaks, rating.prepared)
    unknown = account.meter.days_without_any(first_day, start) if first_day < start else []
    for month in stated:
        since, until = day_in(add_months(month, -1), reading_day), day_in(month, reading_day)
        unknown = [day for day in unknown if not since <= day < until]
    return Demand(tuple(plans), tuple(unknown), max(stated.values(), default=Decimal(0)))


def _measured_bands(account: Account, rating: Rating) -> list[tuple[str, Decimal]]:
    """Add up the half-hours of each band. Bands that share a label share a register, and so count as one."""
    totals: dict[str, int] = {}
    for segment in rating.prepared.segments:
        splits = [split for split in segment.runs if split.has_registers]
        if not splits:  # The registers ran on these days too, but their plan does not say in which band.
            return []
        for label, total in zip(splits[0].labels, measure(segment, splits[0], account.meter), strict=True):
            totals[label] = totals.get(label, 0) + total
    return [(label, _kwh(total)) for label, total in totals.items()]


def _kwh(millionths: int) -> Decimal:
    return plain(Decimal(millionths) / MICRO)
