"""A made-up retailer's year, with some of everything. The plans are the shipped ones; all else is invented."""

import datetime as dt
import math
import random
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from contracts_schema import encode
from contracts_schema.months import add_months, month_of
from worker.catalog import Catalog, parse_catalog
from worker.operations.inputs.feed import FeedRecord

Fields = dict[str, Any]
_SEASON = (135, 130, 112, 92, 80, 82, 108, 132, 118, 88, 90, 115)
"""A bill month's usage as a percentage of the customer's usual, from January."""


def fed(event: Fields) -> FeedRecord:
    """Make a record of the fields without checking them, so that some can become dead letters."""
    key = event.get("supply_point", "")
    topic = "readings" if event["type"] in ("reading", "half_hours") else "contracts" if key else "prices"
    return FeedRecord(topic, key, encode(event))


def mistyped(catalog: Catalog) -> Catalog:
    """Return the catalog with 25.74 mistyped as 27.54 on one plan, and 277.99 as 272.99 on another."""
    text = catalog.files["tokyo-tt.toml"].replace("25.74", "27.54", 1).replace("277.99", "272.99", 1)
    return parse_catalog({**catalog.files, "tokyo-tt.toml": text})


class Retailer:
    def __init__(self, catalog: Catalog, customers: int, months: int, today: dt.date) -> None:
        last = month_of(today)
        while catalog.surcharge(last) is None:
            last = add_months(last, -1)
        self.months = [add_months(last, step - months + 1) for step in range(months)]
        self._random = rng = random.Random(14)
        self._last_day = min(today.day, 27) if last == month_of(today) else 20
        self._plans = [plan for plan in catalog.plans.values() for _ in range(4 if plan.size.unit == "A" else 1)]
        self.contracts = [self._contract(number) for number in range(1, customers + 1)]
        self._usual = {
            own["supply_point"]: rng.randint(150, 420) * (2 if {"kva", "kw"} & own.keys() else 1)
            for own in self.contracts
        }

    def _contract(self, number: int) -> Fields:
        rng = self._random
        plan, day = rng.choice(self._plans), rng.randint(2, max(self._last_day, 2))
        sizes: dict[str, Fields] = {
            "A": {"amperes": rng.choice([30, 30, 40, 40, 50, 60])},
            "kVA": {"kva": rng.randint(6, 14)},
            "kW": {"kw": rng.randint(4, 15), "power_factor": rng.choice([80, 85, 90])},
        }
        return {
            "type": "contract",
            "supply_point": f"{'03' if plan.area == 'tokyo' else '06'}{number * 7_919_007 % 10**11:011}{number:09}",
            "customer_id": f"C-{10_000 + number - (number % 25 == 0)}",  # Some have two supply points.
            "plan": plan.id,
            "start": f"{add_months(self.months[0], -1)}-{day:02}",
            "reading_day": day,
            **sizes.get(plan.size.unit, {}),
        }

    def prices(self) -> Iterator[Fields]:
        """The last month's JEPX prices are not all in, so its market-linked bills wait."""
        for step in range(-12, 2):
            month, wave = add_months(self.months[-1], step), round(100 * math.sin(step * 0.7))
            imports = {"crude": 56_000 + 70 * wave, "lng": 62_000 + 95 * wave, "coal": 16_500 + 38 * wave}
            yield {"type": "fuel_prices", "first_month": add_months(month, -5), **imports}
            for area, base in (("tokyo", 13), ("kansai", 10)) if step < 0 else ():
                mean = Decimal(base * _SEASON[int(month[5:]) - 1] + self._random.randint(0, 250)).scaleb(-2)
                yield {"type": "spot_average", "area": area, "month": month, "yen_per_kwh": mean}
        for day in range(1, self._last_day + 1):
            prices = [Decimal(1150 + 9 * day + 35 * abs(slot - 22)).scaleb(-2) for slot in range(48)]
            yield {"type": "spot_prices", "area": "tokyo", "date": f"{self.months[-1]}-{day:02}", "prices": prices}

    def reading(self, contract: Fields, month: str, **fields: object) -> Fields:
        point, day = contract["supply_point"], contract["reading_day"]
        kwh = self._usual[point] * _SEASON[int(month[5:]) - 1] * self._random.randint(90, 110) // 10_000
        period = {"start": f"{add_months(month, -1)}-{day:02}", "end": f"{month}-{day:02}"}
        return {"type": "reading", "supply_point": point, **period, "kwh": kwh, **fields}

    def history(self) -> Iterator[Fields]:
        yield from self.prices()
        yield from self.contracts
        yield from (self.reading(contract, month) for month in self.months[:-1] for contract in self.contracts)

    def last_month(self) -> Iterator[Fields]:
        """Yield the last month, with absurd readings, corrections, credits, withdrawals and input that is refused."""
        month, before = self.months[-1], self.months[-2]
        for number, contract in enumerate(self.contracts, 1):
            point = {"supply_point": contract["supply_point"]}
            if number % 173 == 7 or number in (2, 3, 4, 5):
                yield self.reading(contract, month, kwh=self._random.randint(18_000, 99_000))
            elif number % 611 == 9:
                yield self.reading(contract, month, end=f"{add_months(month, 2)}-15")
            elif number % 409 == 11:
                yield self.reading(contract, month, kwh=-self._random.randint(1, 300))
            else:
                yield self.reading(contract, month)
            if number % 97 == 1:
                yield self.reading(contract, before, revision=1, kwh=self._usual[contract["supply_point"]] * 3 // 5)
            if number % 331 == 13:
                yield self.reading(contract, before, revision=1, withdrawn=True)
            if number % 149 == 1:
                credit = {"id": "goodwill-1", "date": f"{month}-01", "yen": -500, "label": "お詫び割引"}
                yield {"type": "adjustment", **point, **credit}
            if number % 503 == 15:
                stranger = {"supply_point": f"03{number:020}"}
                yield contract | stranger | {"customer_id": f"C-{90_000 + number}", "plan": "tokyo/green/lighting-b"}
                yield self.reading(contract, month) | stranger
