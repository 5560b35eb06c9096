"""Looking up the market prices of one bill. What is missing becomes a wait and, where possible, a stand-in."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from contracts_schema import FuelBasis, SpotBasis, Wait, WaitKind
from contracts_schema.months import add_months, days_in, month_of, month_parts
from worker.checks import SpotUse
from worker.exact import half_up_to, plain, yen
from worker.market import LAG_MONTHS, Market, MonthlyMean, Quotes
from worker.rating.fuel_price import fuel_price
from worker.rating.segments import Segment
from worker.tariffs import Catalog
from worker.tariffs.energy import MarketLinked
from worker.tariffs.plans import Fuel


class PriceLookup:
    def __init__(self, catalog: Catalog, market: Market, bill_month: str) -> None:
        self._catalog = catalog
        self.bill_month = bill_month
        self.quotes = Quotes(market)
        self.waits: list[Wait] = []
        self.stand_ins: list[str] = []
        self.has_figure = True
        self.spot_uses: list[SpotUse] = []
        self._market = market

    def wait(self, kind: WaitKind, message: str, stand_in: str | None = None) -> None:
        self.waits.append(Wait(kind, message))
        if stand_in is None:
            self.has_figure = False
        else:
            self.stand_ins.append(stand_in)

    def fuel(self, rule: Fuel) -> FuelBasis | None:
        month = self.bill_month
        if self._catalog.fuel_formula(rule.formula, month) is None:
            self.wait("tariff", f"the catalog has no fuel formula {rule.formula} for bill month {month}; add it")
            return None
        if found := self._fuel_in(rule, month):
            return found
        earlier = self.quotes.latest_fuel_month(rule.formula, before=month)
        found = self._fuel_in(rule, earlier) if earlier else None
        self.wait(
            "fuel_prices",
            f"fuel_prices with first_month {add_months(month, -LAG_MONTHS)}, or a fuel_unit_price"
            f"{' with first_block_yen' if rule.first_block else ''} for {rule.formula} and bill month {month}",
            f"the fuel unit price of bill month {earlier}, {found.unit_price}" if found else None,
        )
        return found

    def monthly_mean(self, area: str, month: str) -> tuple[MonthlyMean, SpotBasis] | None:
        mean = self.quotes.mean(area, month)
        used = month
        if mean is None or not mean.complete:
            have = mean.half_hours if mean else 0
            message = f"JEPX {area} prices for {month}: {have:,} of {48 * days_in(month):,} half-hours are in"
            mean, used, stand_in = self._mean_so_far(area, month)
            self.wait("spot_prices", message, stand_in)
        if mean is None:
            return None
        if mean.complete and used == month:
            prices = self._market.spot[area, month]
            if mean.half_hours:
                self._use(area, month, prices.unconfirmed(), half_up_to(mean.exact, 4))
            elif prices.average and not prices.average.confirmed:
                self.spot_uses.append(SpotUse(area, month, mean.total, mean.total, mean.total, is_by_half_hour=False))
        return mean, spot_basis(area, used, mean)

    def half_hourly_sen(self, segment: Segment, rule: MarketLinked) -> list[list[int]] | None:
        """Each half-hour's unit price in sen, a list a day."""
        area = segment.plan.area
        days = self.quotes.days(area, segment.start, segment.end)
        for month, first, last in month_parts(segment.start, segment.end):
            if prices := self._market.spot.get((area, month)):
                self._use(area, month, prices.unconfirmed(first, last))
        stand_in_price = Fraction(0)
        if missing := sum(price < 0 for day in days for price in day):
            mean, _, stand_in = self._mean_so_far(area, month_of(segment.end))
            message = f"JEPX {area} prices from {segment.start} to {segment.end}: {missing:,} half-hours are missing"
            self.wait("spot_prices", message, stand_in)
            if mean is None:
                return None
            stand_in_price = mean.exact
        return _in_sen(days, rule, stand_in_price)

    def _use(self, area: str, month: str, prices: Sequence[int | Decimal], mean: Decimal | None = None) -> None:
        if prices:
            self.spot_uses.append(SpotUse(area, month, Decimal(min(prices)), Decimal(max(prices)), mean))

    def _fuel_in(self, rule: Fuel, month: str) -> FuelBasis | None:
        return fuel_price(rule.formula, month, self._catalog, self.quotes, with_block=rule.first_block)

    def _mean_so_far(self, area: str, month: str) -> tuple[MonthlyMean | None, str, str | None]:
        for candidate in (month, add_months(month, -1)):
            if mean := self.quotes.mean(area, candidate):
                which = "mean" if mean.complete else "month-to-date mean"
                return mean, candidate, f"the JEPX {area} {which} of {candidate}, {half_up_to(mean.exact, 4)}"
        return None, month, None


@lru_cache(maxsize=256)
def spot_basis(area: str, month: str, mean: MonthlyMean) -> SpotBasis:
    if mean.half_hours is None:
        return SpotBasis(area, month, plain(mean.total))
    return SpotBasis(area, month, half_up_to(mean.exact, 4), yen(mean.total), mean.half_hours)


def _in_sen(days: Sequence[Sequence[int | Decimal]], rule: MarketLinked, stand_in: Fraction) -> list[list[int]]:
    to_sen = 100 * Fraction(100 + rule.tax_percent) / Fraction(100 - rule.loss_percent)
    distinct = {price for day in days for price in day}
    sen = {price: int((stand_in if price < 0 else Fraction(price)) * to_sen) for price in distinct}
    return [[sen[price] for price in day] for day in days]
