"""Looking up market prices for a bill. What is missing becomes a wait and, where possible, a stand-in."""
# mypyc: compile

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from contracts_schema import FuelBasis, SpotBasis, Wait, WaitKind
from contracts_schema.months import add_months, day_in, days_in, month_of, month_parts
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.checks import FuelUse, SpotUse
from worker.exact import half_up_to, plain, yen
from worker.market import LAG_MONTHS, Market, MonthlyMean, Quotes
from worker.pricing.calendar import Hours
from worker.pricing.month import FuelTerm
from worker.rating.preparation.fuel_price import fuel_price
from worker.rating.preparation.fuel_use import fuel_use

Days = list[Sequence[int | Decimal]]


class Lookups:
    """Looks prices up, and keeps a note of each one that it used, found missing or replaced with a stand-in."""

    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.quotes = Quotes(market)
        self.waits: list[Wait] = []
        self.stand_ins: list[Message] = []
        self.has_figure = True
        self.spot_uses: list[SpotUse] = []
        self.fuel_uses: list[FuelUse] = []
        self.relief_known_only_through: str | None = None
        self._catalog = catalog
        self._market = market

    def wait(self, kind: WaitKind, message: Message, stand_in: Message | None = None) -> None:
        """Note a missing price. Unless something stands in for it, not even an estimate is possible."""
        self.waits.append(Wait.of(kind, message))
        if stand_in is None:
            self.has_figure = False
        else:
            self.stand_ins.append(stand_in)

    def fuel(self, term: FuelTerm, month: str, area: str, *, with_block: bool) -> FuelBasis | None:
        def price_in(month: str) -> FuelBasis | None:
            return fuel_price(name, month, self._catalog, self.quotes, with_block=with_block, cap=term.cap, area=area)

        name = term.formula
        if (formula := self._catalog.fuel_formula(name, month)) is None:
            self.wait("tariff", Message("rating.no_fuel_formula", formula=name, bill_month=month))
            return None
        if found := price_in(month):
            self.fuel_uses.append(fuel_use(found, month, area, self._catalog, self._market))
            return found
        # The market files import prices by the usual lag, and published prices by their own bill month.
        candidates = {
            add_months(latest, later_by)
            for later_by in dict.fromkeys([0, formula.lag_months - LAG_MONTHS])
            if (latest := self.quotes.latest_fuel_month(name, before=add_months(month, -later_by)))
        }
        earlier = None
        for earlier in sorted(candidates, reverse=True):
            if found := price_in(earlier):
                break
        first_month = add_months(month, -formula.lag_months)
        if with_block:
            message = Message("rating.no_fuel_block_price", first_month=first_month, formula=name, bill_month=month)
        else:
            message = Message("rating.no_fuel_price", first_month=first_month, formula=name, bill_month=month)
        stand_in = Message("rating.earlier_fuel_price", bill_month=earlier, price=found.unit_price) if found else None
        self.wait("fuel_prices", message, stand_in)
        return found

    def relief(self, month: str, area: str) -> Decimal:
        if (known := self._catalog.relief_known_through) and month > known:
            self.relief_known_only_through = known
        return self._catalog.relief(month, area)

    def monthly_mean(self, area: str, month: str) -> tuple[Fraction, SpotBasis] | None:
        mean, used = self.quotes.mean(area, month), month
        if mean is None or not mean.complete:
            have = mean.half_hours if mean else 0
            message = Message(
                "rating.spot_month_incomplete", area=area, month=month, have=have, needed=48 * days_in(month)
            )
            mean, used, stand_in = self._mean_so_far(area, month)
            self.wait("spot_prices", message, stand_in)
        elif mean.half_hours:
            self._use(area, month, 0, days_in(month), half_up_to(mean.exact, 4))
        elif (average := self._market.spot[area, month].average) and not average.confirmed:
            self.spot_uses.append(SpotUse(area, month, mean.total, mean.total, mean.total))
        return None if mean is None else (mean.exact, _basis(area, used, mean))

    def window_mean(
        self, area: str, month: str, first_day: int, months: int, hours: Hours
    ) -> tuple[Fraction, SpotBasis] | None:
        """Return the mean of these hours over so many months.

        They end with this month or, with a `first_day` after the 1st, on the day before that day of it.
        """
        end_month = add_months(month, 1 if first_day == 1 else 0)
        start, end = day_in(add_months(end_month, -months), first_day), day_in(end_month, first_day)
        if (found := self.half_hours(area, start, end, is_for_a_mean=True)) is None:
            return None
        days, stand_in = found
        if stand_in is not None:
            return stand_in, SpotBasis(area, month, half_up_to(stand_in, 4))
        prices = [Decimal(day[slot]) for day in days for slot in hours.slots]
        mean = MonthlyMean(sum(prices, Decimal(0)), len(prices), complete=True)
        return mean.exact, replace(_basis(area, month, mean), first_day=start, months=months, hours=hours.hours)

    def half_hours(
        self, area: str, start: dt.date, end: dt.date, *, is_for_a_mean: bool = False
    ) -> tuple[Days, Fraction | None] | None:
        """Return each day's prices, which are negative where missing, and the price that stands in for those."""
        days = self.quotes.days(area, start, end)
        missing = 0 if min(map(min, days)) >= 0 else sum([price < 0 for day in days for price in day])
        whole = (
            half_up_to(Fraction(sum(map(sum, days))) / (48 * len(days)), 4) if is_for_a_mean and not missing else None
        )
        for month, first, last in month_parts(start, end):
            self._use(area, month, first, last, whole)
        if not missing:
            return days, None
        mean, _, stand_in = self._mean_so_far(area, month_of(end))
        message = Message("rating.spot_days_incomplete", area=area, start=start, end=end, missing=missing)
        self.wait("spot_prices", message, stand_in)
        return None if mean is None else (days, mean.exact)

    def _use(self, area: str, month: str, first: int, last: int, mean: Decimal | None) -> None:
        if (spot := self._market.spot.get((area, month))) and (prices := spot.unconfirmed(first, last)):
            lows = spot.daily_lows(first, last)
            self.spot_uses.append(SpotUse(area, month, Decimal(min(prices)), Decimal(max(prices)), mean, lows))

    def _mean_so_far(self, area: str, month: str) -> tuple[MonthlyMean | None, str, Message | None]:
        """Return the best mean to stand in for this month's, the month that it is of, and words that say so."""
        for candidate in (month, add_months(month, -1)):
            if mean := self.quotes.mean(area, candidate):
                figure = half_up_to(mean.exact, 4)
                if mean.complete:
                    return mean, candidate, Message("rating.spot_mean", area=area, month=candidate, mean=figure)
                return mean, candidate, Message("rating.spot_mean_so_far", area=area, month=candidate, mean=figure)
        return None, month, None


def _basis(area: str, month: str, mean: MonthlyMean) -> SpotBasis:
    if mean.half_hours is None:
        return SpotBasis(area, month, plain(mean.total))
    return SpotBasis(area, month, half_up_to(mean.exact, 4), yen(mean.total), mean.half_hours)
