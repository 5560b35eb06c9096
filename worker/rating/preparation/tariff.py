"""One catalog with the prices of one moment, and the work on them that many periods share."""
# mypyc: compile

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Final

from contracts_schema.months import day_in, days_in, month_parts
from worker.catalog import Catalog
from worker.catalog.plans import Plan, Version
from worker.market import Market
from worker.pricing.calendar import DAY_KINDS, Calendar, Runs, Split
from worker.pricing.charge import PlanCharge
from worker.pricing.own_terms import OwnTerms
from worker.pricing.prices.market import MarketPrice
from worker.rating.cache import memoised
from worker.rating.preparation.lookups import Days
from worker.rating.preparation.priced_version import PricedVersion


class Tariff:
    """A catalog and the market as it stood at one generation. Make a new one when a price changes."""

    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.catalog, self.market, self.generation = catalog, market, market.generation
        self.priced: Callable[
            [Plan, Version, str, str, bool, tuple[PlanCharge, ...], OwnTerms | None], PricedVersion
        ] = memoised(partial(PricedVersion, catalog, market), 20_000)


def runs_by_day(split: Split, calendar: Calendar, start: dt.date, end: dt.date) -> list[Runs]:
    """Return how the split divides each day of `[start, end)`."""
    found: list[Runs] = []
    for month, first, last in month_parts(start, end):
        found += _runs_of_month(split, calendar, month)[first:last]
    return found


def ticks_by_day(price: MarketPrice, start: dt.date, days: Days, stand_in: Fraction | None) -> list[list[int]]:
    """Return each half-hour's unit price, in a list for each day. `stand_in` replaces a missing JEPX price."""
    return [
        _ticks_of_day(price, price.value.share(dt.date.fromordinal(day).month), tuple(spots), stand_in)
        for day, spots in enumerate(days, start.toordinal())
    ]


def _divide_month(split: Split, calendar: Calendar, month: str) -> list[Runs]:
    days = [day_in(month, day) for day in range(1, days_in(month) + 1)]
    return [
        _runs_of_day(split, calendar.season(day), calendar.kind(day) if split.by_kind_of_day else DAY_KINDS[0])
        for day in days
    ]


def _price_day(
    price: MarketPrice, share: Decimal, spots: tuple[int | Decimal, ...], stand_in: Fraction | None
) -> list[int]:
    return [_ticks(price, share, spot if spot >= 0 else stand_in) for spot in spots]


def _price_half_hour(price: MarketPrice, share: Decimal, spot: int | Decimal | Fraction | None) -> int:
    return 0 if spot is None else price.ticks(Fraction(spot), share)


_runs_of_day: Final = memoised(Split.runs_on, 10_000)
_runs_of_month: Final = memoised(_divide_month, 20_000)
_ticks: Final = memoised(_price_half_hour, 50_000)
_ticks_of_day: Final = memoised(_price_day, 10_000)
