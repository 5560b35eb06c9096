"""The report of unbilled revenue: a row for each supply point, and totals by plan. It publishes nothing."""

import asyncio
import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import groupby

from msgspec import Struct

from contracts_schema import JST
from contracts_schema.months import add_months, day_in, month_of
from contracts_schema.wording import Message
from worker.exact import half_up
from worker.failure import UsageError
from worker.ledger import PartitionState
from worker.ledger.model.account import Account
from worker.operations.month_end.cutoffs import cutoffs_in
from worker.operations.month_end.unbilled.later_charges import LaterCharge, LaterCharges
from worker.operations.month_end.unbilled.periods import AccountAtMonthEnd, UnbilledPeriod
from worker.operations.reporter import SILENT, Reporter
from worker.rating import Rater
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.restore import partition_states
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import read_shared

USE_METHODS = {
    "reading": "the whole of a reading that ended by the month's end and is posted later",
    "half_hours": "the sum of the half-hours (30分値)",
    "reading_by_days": "the period's own reading, divided by days (日数按分)",
    "half_hours_by_days": "the half-hours, with their mean in place of those that are missing",
    "last_bill_by_days": "the daily mean of the customer's last bill, times the days (日数按分)",
    "plan_by_days": "the daily mean of the plan's other supply points, times the days (日数按分)",
    "unmetered": "none, since the supply point has no meter and is priced by its lamps and devices",
    "none": "not estimated, since neither it nor any other supply point on its plan has usage",
}
PRICE_METHODS = {
    "charge": "the charge that has since been issued for the period, divided by kWh",
    "tariff": "the whole period rated with the live catalog, divided by kWh",
    "stand_in": "the whole period rated with a stand-in for a price that has not come, divided by kWh",
    "last_bill": "the mean price of a kWh on the customer's last bill",
    "plan_mean": "the mean price of a kWh among the plan's other supply points",
    "none": "not priced, so the totals are too low",
}
_ACCOUNTS_A_STEP = 200
_FIRST_MONTH = "2000-01"


class UnbilledRow(Struct, tag_field="type", tag="unbilled"):
    """What one customer was supplied at a supply point on `days` of `[start, end)`. `total` includes its tax.

    The methods are keys of `USE_METHODS` and `PRICE_METHODS`. There are several where it has several periods.
    """

    supply_point: str
    customer_id: str
    plan: str
    start: dt.date
    end: dt.date
    days: int
    kwh: int
    total: int
    tax_included: int
    use_methods: tuple[str, ...]
    price_methods: tuple[str, ...]
    purchase: bool = False


class UnbilledTotals(Struct):
    """The sums of some rows. `revenue` is `total` without its tax."""

    rows: int = 0
    kwh: int = 0
    total: int = 0
    tax_included: int = 0
    revenue: int = 0

    def add(self, row: UnbilledRow) -> None:
        self.rows += 1
        self.kwh += row.kwh
        self.total += row.total
        self.tax_included += row.tax_included
        self.revenue += 0 if row.purchase else row.total - row.tax_included


class UnbilledReport(Struct):
    """`use_methods` and `price_methods` count the rows that used each method. `catalog` is the live one's digest."""

    month: str
    last_day: dt.date
    is_cut_off: bool
    catalog: str
    totals: UnbilledTotals
    plans: dict[str, UnbilledTotals]
    use_methods: dict[str, int]
    price_methods: dict[str, int]
    purchases: dict[str, UnbilledTotals] = {}
    """What is owed for solar power, by plan. It is in neither `totals` nor `plans`, and its `revenue` is 0."""


class _PlanMeans:
    """The sums of a plan's periods that have figures of their own, in whole kWh and yen."""

    def __init__(self) -> None:
        self.days = self.kwh = self.priced_kwh = self.total = self.tax = 0

    def add(self, period: UnbilledPeriod) -> None:
        if period.kwh is not None:
            self.days, self.kwh = self.days + period.days, self.kwh + half_up(period.kwh)
            if period.yen:
                self.priced_kwh += half_up(period.kwh)
                self.total, self.tax = self.total + int(period.yen[0]), self.tax + int(period.yen[1])

    def fill_in(self, period: UnbilledPeriod, rater: Rater) -> None:
        if period.kwh is None and self.days:
            period.kwh, period.use_method = Fraction(self.kwh, self.days) * period.days, "plan_by_days"
            period.rate(rater)
        if period.yen is None and period.kwh is not None and self.priced_kwh:
            share = period.kwh / self.priced_kwh
            period.yen, period.price_method = (self.total * share, self.tax * share), "plan_mean"


class UnbilledTally:
    """Makes the rows of the accounts that it is given. Those that need their plan's means are kept until `finish`."""

    def __init__(self, month: str, rater: Rater, on_row: Callable[[UnbilledRow], object]) -> None:
        self._month, self._rater, self._on_row = month, rater, on_row
        self._means: defaultdict[str, _PlanMeans] = defaultdict(_PlanMeans)
        self._kept: list[tuple[str, list[UnbilledPeriod]]] = []
        self._totals, self._plans = UnbilledTotals(), defaultdict[str, UnbilledTotals](UnbilledTotals)
        self._purchases = defaultdict[str, UnbilledTotals](UnbilledTotals)
        self._use_methods, self._price_methods = Counter[str](), Counter[str]()

    def add(self, account: Account, later: dict[dt.date, list[LaterCharge]]) -> None:
        periods = AccountAtMonthEnd(account, later, self._month, self._rater).unbilled_periods()
        for period in periods:
            self._means[period.plan].add(period)
        if all(period.yen for period in periods):
            self._hand_over(account.supply_point, periods)
        else:
            self._kept.append((account.supply_point, periods))

    def finish(self, *, is_cut_off: bool) -> UnbilledReport:
        for supply_point, periods in self._kept:
            for period in periods:
                self._means[period.plan].fill_in(period, self._rater)
            self._hand_over(supply_point, periods)
        return UnbilledReport(
            self._month,
            day_in(self._month, 31),
            is_cut_off,
            self._rater.catalog.digest,
            self._totals,
            dict(sorted(self._plans.items())),
            {name: count for name in USE_METHODS if (count := self._use_methods[name])},
            {name: count for name in PRICE_METHODS if (count := self._price_methods[name])},
            dict(sorted(self._purchases.items())),
        )

    def _hand_over(self, supply_point: str, periods: list[UnbilledPeriod]) -> None:
        for _, own in groupby(periods, lambda period: (period.customer_id.strip(), period.plan)):
            row = _row_of(supply_point, list(own))
            row.purchase = (plan := self._rater.catalog.plans.get(row.plan)) is not None and plan.purchase
            if row.purchase:
                self._purchases[row.plan].add(row)
            else:
                self._totals.add(row)
                self._plans[row.plan].add(row)
            self._use_methods.update(row.use_methods)
            self._price_methods.update(row.price_methods)
            self._on_row(row)


async def estimate_unbilled(
    cluster: Cluster,
    month: str,
    on_row: Callable[[UnbilledRow], object] = lambda row: None,
    reporter: Reporter = SILENT,
) -> UnbilledReport:
    """Estimate what was supplied up to the end of a calendar month, and has no charge posted in it or before it."""
    if not _FIRST_MONTH <= month <= (latest := add_months(month_of(dt.datetime.now(JST).date()), 12)):
        raise UsageError(Message("unbilled.too_far", month=month, first=_FIRST_MONTH, last=latest))
    numbers, shared = await partitions_of(cluster, "state"), await read_shared(cluster)
    shared.refuse_unfinished()
    tally = UnbilledTally(month, shared.rater(), on_row)
    with temporary_store() as scratch, reporter.stage(Message("stage.estimating"), len(numbers)) as advance:
        later = LaterCharges(month, scratch)
        async for _, store in partition_states(cluster, numbers):
            await later.catch_up(cluster)  # This comes after the copy, so it has every charge that the copy knows of.
            for count, account in enumerate(PartitionState(store).all_accounts(), 1):
                tally.add(account, later.of(account.supply_point))
                if not count % _ACCOUNTS_A_STEP:
                    await asyncio.sleep(0)
            advance(1)
    return tally.finish(is_cut_off=cutoffs_in(shared).is_cut_off(month))


def _row_of(supply_point: str, periods: list[UnbilledPeriod]) -> UnbilledRow:
    first, amounts = periods[0], [period.yen for period in periods if period.yen]
    return UnbilledRow(
        supply_point,
        first.customer_id,
        first.plan,
        first.start,
        periods[-1].end,
        sum([period.days for period in periods]),
        half_up(sum([period.kwh for period in periods if period.kwh], Fraction())),
        int(sum([total for total, _ in amounts])),
        int(sum([tax for _, tax in amounts])),
        tuple({period.use_method: None for period in periods}),
        tuple({period.price_method: None for period in periods}),
    )
