"""One supply point's unbilled periods, each with the kWh and the yen of its days up to the month's end."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from msgspec.structs import replace

from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from worker.checks import all_checks
from worker.exact import half_up
from worker.ledger import HOLD, Bill, BillStatus
from worker.ledger.model.account import Account
from worker.ledger.model.bill import Source
from worker.ledger.model.history import history_before
from worker.ledger.model.owed import owed_days, scheduled_periods
from worker.ledger.model.timeline import DAY, Supply
from worker.operations.month_end.unbilled.later_charges import LaterCharge
from worker.rating import Period, Rater, Usage


@dataclass
class UnbilledPeriod:
    """The days `[start, end)` of a period that goes on to `period_end`. A figure is None until a method gives it."""

    customer_id: str
    plan: str
    start: dt.date
    end: dt.date
    period_end: dt.date
    period: Period | None = None
    kwh: Fraction | None = None
    use_method: str = "none"
    yen: tuple[Fraction, Fraction] | None = None
    """These are the amount with its tax, and that tax."""
    price_method: str = "none"

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def share_of_days(self) -> Fraction:
        return Fraction(self.days, (self.period_end - self.start).days)

    def take_share(self, method: str, kwh: Fraction | int, total: int, tax: int) -> None:
        """Price these days as a share of the whole period's bill: by kWh, or by days where it has none."""
        is_by_days = not kwh or self.end == self.period_end or self.kwh is None
        share = self.share_of_days if is_by_days else min((self.kwh or Fraction()) / kwh, Fraction(1))
        self.yen, self.price_method = (total * share, tax * share), method

    def rate(self, rater: Rater, usage: Usage | None = None) -> None:
        """Price these days from the catalog. With no `usage`, the rest of the period is taken to go on as they did."""
        if self.period is None or self.kwh is None:
            return
        kwh = Fraction(usage.kwh) if usage else self.kwh / self.share_of_days
        rating = rater.rate(self.period, usage or Usage(_decimal(kwh)))
        if figures := rating.figures:
            self.take_share("stand_in" if rating.waits else "tariff", kwh, figures.total, figures.tax_included)


class AccountAtMonthEnd:
    def __init__(self, account: Account, later: dict[dt.date, list[LaterCharge]], month: str, rater: Rater) -> None:
        self._account, self._later, self._month, self._rater = account, later, month, rater
        self._end = day_in(add_months(month, 1), 1)

    def unbilled_periods(self) -> list[UnbilledPeriod]:
        """Return the periods that began by the month's end, and had no charge in the books by then, in order."""
        account, found, taken = self._account, [], []
        for start, revisions in self._later.items():
            if account.is_closed(start) and revisions[-1].stands and not revisions[0].follows_charge:
                found.append(self._from_charge(revisions[-1], None))
        for start, bill in account.periods(self._end):
            if bill.source == Source.OVERLAPPING_READING or not bill.source:
                continue
            supply = account.timeline.supply(start, bill.end, bill.reading.bill_month if bill.reading else None)
            if self._is_booked(start, bill) or account.timeline.is_history(start, bill.end):
                taken.append((start, bill.end))
            elif bill.status is BillStatus.CHARGED and start in self._later:
                taken.append((start, bill.end))
                found.append(self._from_charge(self._later[start][-1], bill))
            elif supply:
                taken.append((start, bill.end))
                found.append(self._estimated(supply, bill))
        found += [self._estimated(supply, None) for supply in self._with_no_bill(taken)]
        return sorted(found, key=lambda period: period.start)

    def _is_booked(self, start: dt.date, bill: Bill) -> bool:
        if revisions := self._later.get(start):
            return revisions[0].follows_charge
        return bill.standing is not None and bill.standing.bill_month <= self._month

    def _with_no_bill(self, taken: list[tuple[dt.date, dt.date]]) -> Iterator[Supply]:
        account, timeline = self._account, self._account.timeline
        if since := account.closed_to:
            taken = [(since - DAY, since), *taken]
        else:
            first_usage = account.start_of_usage_from(dt.date.min) or timeline.last_boundary(self._end - DAY)
            since = timeline.first_day_to_bill(first_usage)
        for owed in takewhile(lambda owed: owed.start < self._end, owed_days(timeline, since, taken)):
            yield from takewhile(lambda supply: supply.period.start < self._end, scheduled_periods(timeline, owed))

    def _from_charge(self, charge: LaterCharge, bill: Bill | None) -> UnbilledPeriod:
        own = UnbilledPeriod(charge.customer_id, charge.plan, charge.start, min(charge.end, self._end), charge.end)
        if not (bill and own.end < charge.end and self._measure(own, only_whole=True)):
            self._share_reading(own, Fraction(charge.kwh))
        own.take_share("charge", charge.kwh, charge.total, charge.tax_included)
        return own

    def _estimated(self, supply: Supply, bill: Bill | None) -> UnbilledPeriod:
        account, usage = self._account, None
        period = account.timeline.with_ages(supply.period, self._rater.plans_by_age)
        if period.ending:  # No plan has a cancellation fee for a succession, and the fee is no revenue from use.
            period = replace(period, ending=replace(period.ending, reason="succession"))
        names = supply.contracts[0].customer_id, supply.contracts[-1].plan
        own = UnbilledPeriod(*names, period.start, min(period.end, self._end), period.end, period)
        meter = account.meter if account.has_half_hours else None
        reading = bill.reading if bill and bill.source == Source.READING else None
        if (plan := self._rater.catalog.plans.get(own.plan)) and plan.is_unmetered:
            own.kwh, own.use_method = Fraction(), "unmetered"
        elif bill and _is_usage_doubted(bill):
            self._go_by_last_bill(own)
        elif reading:
            if not (own.end < period.end and self._measure(own, only_whole=True)):
                self._share_reading(own, Fraction(reading.usage()))
            usage = Usage(reading.usage(), reading.summer_kwh, meter, False, supply.since, reading.band_kwh)
        elif meter and self._measure(own, only_whole=False):
            whole = _decimal(self._filled_in(period.start, period.end)[0])
            usage = Usage(whole, None, meter, True, supply.since, None, not meter.has_all(period.start, period.end))
        else:
            self._go_by_last_bill(own)
        if usage:
            usage.past_peaks = supply.past_peaks
        own.rate(self._rater, usage)
        if own.yen is None and own.kwh is not None and (last := self._last_bill(own)):
            last_charge = last[1].standing
            if last_charge and last_charge.kwh:
                share = own.kwh / last_charge.kwh
                own.yen, own.price_method = (last_charge.total * share, last_charge.tax_included * share), "last_bill"
        return own

    def _share_reading(self, own: UnbilledPeriod, kwh: Fraction) -> None:
        own.kwh = kwh * own.share_of_days
        own.use_method = "reading" if own.end == own.period_end else "reading_by_days"

    def _measure(self, own: UnbilledPeriod, *, only_whole: bool) -> bool:
        """Take the kWh from half-hours, and say whether there were enough: all of them, or else a day's worth."""
        if not self._account.has_half_hours:
            return False
        kwh, known = self._filled_in(own.start, own.end)
        if known < (48 * own.days if only_whole else 48):
            return False
        own.kwh, own.use_method = kwh, "half_hours" if known == 48 * own.days else "half_hours_by_days"
        return True

    def _filled_in(self, start: dt.date, end: dt.date) -> tuple[Fraction, int]:
        """Return the kWh of these days with each missing half-hour as the mean of the rest, and how many are known."""
        meter, slots = self._account.meter, 48 * (end - start).days
        known = slots - sum([(gap.end - gap.start) // dt.timedelta(minutes=30) for gap in meter.gaps(start, end)])
        return Fraction(sum(meter.day_totals(start, end)) * slots, MICRO * (known or 1)), known

    def _go_by_last_bill(self, own: UnbilledPeriod) -> None:
        """Take the kWh from the daily mean of the customer's last bill, which may be closed, or be history."""
        customer, daily = own.customer_id.strip(), None
        if (last := self._last_bill(own)) and (charge := last[1].standing):
            daily = Fraction(charge.kwh, (charge.end - last[0]).days)
        elif closed := [x for x in self._account.closure.recent if (x.customer_id or "").strip() == customer]:
            daily = Fraction(closed[-1].kwh, (closed[-1].end - closed[-1].start).days)
        elif (past := next(history_before(self._account, own.start), None)) and (
            past.customer_id or ""
        ).strip() == customer:
            daily = Fraction(past.kwh) / (past.end - past.start).days
        if daily is not None:
            own.kwh, own.use_method = daily * own.days, "last_bill_by_days"

    def _last_bill(self, own: UnbilledPeriod) -> tuple[dt.date, Bill] | None:
        for first, _, source, _ in self._account.directory.entries_before(own.start.toordinal()):
            bill = self._account.bill(start := dt.date.fromordinal(first)) if source else None
            if bill and bill.standing:
                return (start, bill) if bill.standing.customer_id.strip() == own.customer_id.strip() else None
        return None


def _is_usage_doubted(bill: Bill) -> bool:
    checks = [all_checks().get(kind.removeprefix(HOLD)) for kind in bill.waiting_for if kind.startswith(HOLD)]
    return any(check and check.kind is None for check in checks)


def _decimal(kwh: Fraction) -> Decimal:
    return Decimal(half_up(kwh * MICRO)) / MICRO
