"""A household, and the arithmetic that all the example plans share, written apart from the engine."""

import datetime as dt
from decimal import ROUND_HALF_UP
from decimal import Decimal as D
from math import floor

from contracts_schema.months import add_months
from tests.plans.support import EXAMPLES, IMPORTS, decimals, fuel_prices
from tests.support.desk import bill, contract, half_hours, reading, spot_day
from worker.operations.arithmetic.bill import arithmetic

MONTH = "2024-10"
HOLIDAYS = {"2024-09-16", "2024-09-23", "2024-11-23", "2025-01-01", "2025-04-29", "2025-05-05", "2025-05-06"}
RELIEF = {"2024-10": 4}
# α, β, γ, the base price, the base unit, and a first block's.
FORMULAS = {
    "hokkaido": "0.1874 0.0899 1.0036 80800 0.173 0",
    "tohoku": "0.0259 0.2563 0.8915 83500 0.197 0",
    "tokyo": "0.0048 0.3827 0.6584 86100 0.183 0",
    "chubu": "0.0275 0.4792 0.4275 45900 0.233 0",
    "hokuriku": "0.0415 0.0745 1.2499 79800 0.165 0",
    "kansai": "0.0140 0.3483 0.7227 27100 0.165 2.475",
    "chugoku": "0.0406 0.0992 1.1994 80300 0.212 3.185",
    "shikoku": "0.0875 0.0770 1.1770 80000 0.154 1.694",
    "kyushu": "0.0053 0.1861 1.0757 27400 0.136 0",
    "okinawa": "0.0065 0.1632 1.1152 81500 0.273 2.728",
}
ISLANDS = {
    "hokkaido": "0.001 0",
    "tohoku": "0.001 0",
    "chugoku": "0.001 0.017",
    "kyushu": "0.003 0",
    "okinawa": "0.026 0.264",
}


def to(step, value):
    return (value / D(step)).quantize(1, ROUND_HALF_UP) * D(step)


def cut(value):
    return D(int(value * 100)) / 100


def fuel(area, *, cap=10**6, block=False):
    """The unit price, or a first block's amount. Every month here is given the import prices of 2024-10."""
    total = 0
    for formula, limit in [(FORMULAS[area], cap), *[(f"1 0 0 79300 {ISLANDS.get(area)}", 119000)] * (area in ISLANDS)]:
        *weights, base, unit, block_unit = decimals(formula)
        average = to(100, sum(weight * price for weight, price in zip(weights, IMPORTS[MONTH], strict=True)))
        total += to("0.01", (min(average, limit) - base) * (block_unit if block else unit) / 1000)
    return total


def tiers(kwh, bounds, prices):
    spans = zip(bounds, [*bounds[1:], kwh], decimals(prices), strict=True)
    return sum(max(min(kwh, end) - start, 0) * price for start, end, price in spans)


class Home:
    """It uses whole kWh, more as the day goes on, so that no band's kWh are rounded. Its peak is 12 kW."""

    def __init__(self, name, month=MONTH):
        self.name, self.month = f"example/{name}", month
        self.start, self.end = (dt.date.fromisoformat(f"{own}-10") for own in (add_months(month, -1), month))
        self.days = [self.start + dt.timedelta(n) for n in range((self.end - self.start).days)]
        self.use = [(day, slot, 1 + slot // 9) for day in self.days for slot in range(48)]
        self.kwh = sum(kwh for *_, kwh in self.use)

    def priced(self, price_at):
        """`price_at` takes the day and the hour."""
        return sum(kwh * D(price_at(day, slot // 2)) for day, slot, kwh in self.use)

    def total(self, own, area=None, *, kwh=None, block=0, cap=10**6):
        """With the fuel adjustment, relief and surcharge."""
        kwh = kwh or self.kwh
        adjustment = (kwh - block) * fuel(area, cap=cap) + fuel(area, cap=cap, block=True) * bool(block) if area else 0
        surcharge = D("3.49") if self.month < "2025-05" else D("3.98")
        return floor(own + adjustment - kwh * RELIEF.get(self.month, 0) + floor(kwh * surcharge))

    def rated(self, *prices, kwh=None, **terms):
        usage = [reading(kwh or self.kwh, str(self.start), str(self.end))]
        usage[:0] = [] if kwh else [half_hours(str(self.start), [kwh for *_, kwh in self.use])]
        events = fuel_prices(self.month, figures=IMPORTS[MONTH]), *prices, contract(self.name, **terms), *usage
        charge = bill(*events, catalog=EXAMPLES)
        assert not any("of the time" in step for step in arithmetic(charge, EXAMPLES))
        return charge.total

    def spot(self, price_at):
        return [spot_day(str(day), [str(price_at(day, slot // 2)) for slot in range(48)]) for day in self.days]


def is_weekday(day):
    return day.weekday() < 5 and str(day) not in HOLIDAYS


def is_summer(day):
    return 7 <= day.month <= 9


def mean(area, month, price):
    return {"type": "spot_average", "area": area, "month": month, "yen_per_kwh": price}
