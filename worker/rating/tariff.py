"""One catalog with the current prices, and what is worked out from them once for many bills."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from contracts_schema.months import day_in, days_in, month_parts
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.market import Market
from worker.pricing.bill import Step
from worker.pricing.calendar import Calendar, Runs, Split
from worker.pricing.prices import Price
from worker.pricing.prices.market import Market as MarketPrice
from worker.rating.lookups import Days
from worker.rating.resolving import PricedVersion

_MOST_KEPT = 50_000


class Tariff:
    """Make a new one when a price changes, from the `last`."""

    def __init__(self, catalog: Catalog, market: Market, last: "Tariff | None" = None) -> None:
        self.catalog, self.market, self.generation = catalog, market, market.generation
        self._versions: dict[tuple[Version, str, bool], PricedVersion] = {}
        self._day_ticks: dict[tuple[MarketPrice, int], list[int]] = {}
        self._lasting: dict[Version, tuple[Calendar, dict[Price, Step]]] = last._lasting if last else {}
        self._runs: dict[tuple[Split, str], list[Runs]] = last._runs if last else {}
        self._ticks: dict[tuple[MarketPrice, Decimal, int | Decimal], int] = last._ticks if last else {}

    def priced(self, plan: Plan, version: Version, bill_month: str, reading_day: int) -> PricedVersion:
        key = version, bill_month, reading_day == 1
        if (found := self._versions.get(key)) is None:
            if version not in self._lasting:
                self._lasting[version] = version.calendar(self.catalog.rules), {}
            found = PricedVersion(plan, version, *self._lasting[version], key[1:], self.catalog, self.market)
            self._versions[key] = found
        return found

    def runs(self, split: Split, calendar: Calendar, start: dt.date, end: dt.date) -> list[Runs]:
        """Each day's."""
        found: list[Runs] = []
        for month, first, last in month_parts(start, end):
            if (split, month) not in self._runs:
                days = range(1, days_in(month) + 1)
                self._runs[split, month] = [split.runs_on(day_in(month, day), calendar) for day in days]
            found += self._runs[split, month][first:last]
        return found

    def ticks(self, price: MarketPrice, start: dt.date, days: Days, stand_in: Fraction | None) -> list[list[int]]:
        """Each half-hour's unit price, a list a day."""
        found = []
        for day, prices in enumerate(days, start.toordinal()):
            if (own := self._day_ticks.get((price, day))) is None:
                own = self._of_a_day(price, price.value.share(dt.date.fromordinal(day).month), prices, stand_in)
                if min(prices) >= 0:
                    self._day_ticks[price, day] = own
            found.append(own)
        return found

    def _of_a_day(
        self, price: MarketPrice, share: Decimal, prices: Sequence[int | Decimal], stand_in: Fraction | None
    ) -> list[int]:
        known, missing = self._ticks, 0 if stand_in is None else price.ticks(stand_in, share)
        if len(known) > _MOST_KEPT:
            known.clear()
        for spot in {spot for spot in prices if spot >= 0 and (price, share, spot) not in known}:
            known[price, share, spot] = price.ticks(Fraction(spot), share)
        return [known[price, share, spot] if spot >= 0 else missing for spot in prices]
