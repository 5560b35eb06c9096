"""Looking up market prices for a bill. What is missing becomes a wait and, where possible, a stand-in."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from contracts_schema import FuelBasis, SpotBasis, Wait, WaitKind
from contracts_schema.months import add_months, day_in, days_in, month_of, month_parts
from worker.catalog import Catalog
from worker.checks import SpotUse
from worker.exact import half_up_to, plain, yen
from worker.market import LAG_MONTHS, Market, MonthlyMean, Quotes
from worker.pricing.prices.fuel import FuelTerm
from worker.rating.fuel_price import fuel_price

Days = list[Sequence[int | Decimal]]


class Lookups:
    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.quotes = Quotes(market)
        self.waits: list[Wait] = []
        self.stand_ins: list[str] = []
        self.has_figure = True
        self.spot_uses: list[SpotUse] = []
        self._catalog = catalog
        self._market = market

    def wait(self, kind: WaitKind, message: str, stand_in: str | None = None) -> None:
        self.waits.append(Wait(kind, message))
        if stand_in is None:
            self.has_figure = False
        else:
            self.stand_ins.append(stand_in)

    def fuel(self, term: FuelTerm, month: str, area: str, *, with_block: bool) -> FuelBasis | None:
        def price_in(month: str) -> FuelBasis | None:
            return fuel_price(name, month, self._catalog, self.quotes, with_block=with_block, cap=term.cap, area=area)

        name = term.formula
        if (formula := self._catalog.fuel_formula(name, month)) is None:
            self.wait("tariff", f"the catalog has no fuel formula {name} for bill month {month}; add it")
            return None
        if found := price_in(month):
            return found
        # The market files import prices by the usual lag, and published prices by their own bill month.
        candidates = {
            add_months(latest, later_by)
            for later_by in dict.fromkeys([0, formula.lag_months - LAG_MONTHS])
            if (latest := self.quotes.latest_fuel_month(name, before=add_months(month, -later_by)))
        }
        priced = ((own, price) for own in sorted(candidates, reverse=True) if (price := price_in(own)))
        earlier, found = next(priced, (None, None))
        self.wait(
            "fuel_prices",
            f"fuel_prices with first_month {add_months(month, -formula.lag_months)}, or a fuel_unit_price"
            f"{' with first_block_yen' if with_block else ''} for {name} and bill month {month}",
            f"the fuel unit price of bill month {earlier}, {found.unit_price}" if found else None,
        )
        return found

    def monthly_mean(self, area: str, month: str) -> tuple[Fraction, SpotBasis] | None:
        mean, used = self.quotes.mean(area, month), month
        if mean is None or not mean.complete:
            have = mean.half_hours if mean else 0
            message = f"JEPX {area} prices for {month}: {have:,} of {48 * days_in(month):,} half-hours are in"
            mean, used, stand_in = self._mean_so_far(area, month)
            self.wait("spot_prices", message, stand_in)
        elif mean.half_hours:
            self._use(area, month, self._market.spot[area, month].unconfirmed(), half_up_to(mean.exact, 4))
        elif (average := self._market.spot[area, month].average) and not average.confirmed:
            self.spot_uses.append(SpotUse(area, month, mean.total, mean.total, mean.total, is_by_half_hour=False))
        return None if mean is None else (mean.exact, _basis(area, used, mean))

    def window_mean(self, area: str, month: str, first_day: int) -> tuple[Fraction, SpotBasis] | None:
        """From that day of the month before, up to the same day of this one."""
        start, end = day_in(add_months(month, -1), first_day), day_in(month, first_day)
        if (found := self.half_hours(area, start, end, is_for_a_mean=True)) is None:
            return None
        days, stand_in = found
        if stand_in is not None:
            return stand_in, SpotBasis(area, month, half_up_to(stand_in, 4))
        mean = MonthlyMean(Decimal(sum(map(sum, days))), 48 * len(days), complete=True)
        return mean.exact, _basis(area, month, mean, start)

    def half_hours(
        self, area: str, start: dt.date, end: dt.date, *, is_for_a_mean: bool = False
    ) -> tuple[Days, Fraction | None] | None:
        """Each day's prices, negative where missing, and what stands in for those."""
        days = self.quotes.days(area, start, end)
        missing = 0 if min(map(min, days)) >= 0 else sum(price < 0 for day in days for price in day)
        whole = (
            half_up_to(Fraction(sum(map(sum, days))) / (48 * len(days)), 4) if is_for_a_mean and not missing else None
        )
        for month, first, last in month_parts(start, end):
            if prices := self._market.spot.get((area, month)):
                self._use(area, month, prices.unconfirmed(first, last), whole)
        if not missing:
            return days, None
        mean, _, stand_in = self._mean_so_far(area, month_of(end))
        self.wait(
            "spot_prices", f"JEPX {area} prices from {start} to {end}: {missing:,} half-hours are missing", stand_in
        )
        return None if mean is None else (days, mean.exact)

    def _use(self, area: str, month: str, prices: Sequence[int | Decimal], mean: Decimal | None) -> None:
        if prices:
            self.spot_uses.append(SpotUse(area, month, Decimal(min(prices)), Decimal(max(prices)), mean))

    def _mean_so_far(self, area: str, month: str) -> tuple[MonthlyMean | None, str, str | None]:
        for candidate in (month, add_months(month, -1)):
            if mean := self.quotes.mean(area, candidate):
                which = "mean" if mean.complete else "month-to-date mean"
                return mean, candidate, f"the JEPX {area} {which} of {candidate}, {half_up_to(mean.exact, 4)}"
        return None, month, None


def _basis(area: str, month: str, mean: MonthlyMean, first_day: dt.date | None = None) -> SpotBasis:
    if mean.half_hours is None:
        return SpotBasis(area, month, plain(mean.total))
    return SpotBasis(area, month, half_up_to(mean.exact, 4), yen(mean.total), mean.half_hours, first_day)
