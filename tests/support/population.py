"""A made-up retailer's customers, seeded: every plan, every reading day, and usage spread as households' is."""

import random

from contracts_schema.months import add_months
from tests.support.desk import fuel_unit, shipped, spot_day

PLANS = list(shipped().plans.values())
FIRST_MONTH = "2022-05"
"""Periods start in this month and the ones after, so they run into and out of summer."""


def prices(months=6, first=0):
    """All that the bills need. The last one is the JEPX day that completes the second month's bills' mean."""
    events = []
    for step in range(first, months):
        month = add_months(FIRST_MONTH, step)
        imports = {"crude": 60000 + 900 * step, "lng": 70000 + 1100 * step, "coal": 20000 + 500 * step}
        events.append({"type": "fuel_prices", "first_month": add_months(month, -5), **imports})
        if month != "2022-07":
            events.append({"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": f"{20 + step}.37"})
    for day in range(1, 32):
        events.append(spot_day(f"2022-07-{day:02}", [f"{24 + (day * slot) % 13}.{slot:02}" for slot in range(48)]))
    return events


def contracts(count, seed=0, plans=PLANS, first=1, **fields):
    rng = random.Random(seed)
    for number in range(first, first + count):
        plan = rng.choice(plans)
        size = {
            "A": {"amperes": rng.choice([30, 30, 40, 40, 50, 60])},
            "kVA": {"kva": str(6 + int(rng.expovariate(0.25)))},
            "kW": {"kw": str(1 + int(rng.expovariate(0.2))), "power_factor": rng.choice(["80", "85", "90", "90"])},
            "none": {},
        }[plan.size.unit]
        yield {
            "type": "contract",
            "supply_point": f"{'03' if plan.area == 'tokyo' else '06'}{number * 7919 % 10**9:011}{number:09}",
            "customer_id": f"C-{number}",
            "plan": plan.id,
            "start": f"2021-{rng.randint(3, 12):02}-{rng.randint(1, 28):02}",
            "reading_day": rng.randint(1, 28),
            **size,
            **fields,
        }


def reading_of(contract, step, rng, **fields):
    """For the period that starts `step` months after the first."""
    start, end = (f"{add_months(FIRST_MONTH, step + n)}-{contract['reading_day']:02}" for n in (0, 1))
    kwh = 0 if rng.random() < 0.02 else rng.lognormvariate(5.7, 0.55) * (2 if {"kva", "kw"} & contract.keys() else 1)
    kw = contract.get("amperes", 0) // 10 or int(contract.get("kva") or contract.get("kw") or 6)
    kwh = min(kwh, kw * 24 * 28)  # No more than the supply could carry.
    return {
        "type": "reading",
        "supply_point": contract["supply_point"],
        "start": start,
        "end": end,
        "kwh": f"{kwh:.1f}",
        **fields,
    }


def bills(count, seed=0):
    """Prices, then `count` contracts and a reading for each."""
    rng, customers = random.Random(seed), list(contracts(count, seed))
    return [*prices(), *customers, *(reading_of(customer, 1, rng) for customer in customers)]


def fuel_correction():
    return fuel_unit("2022-06", "1.23")
