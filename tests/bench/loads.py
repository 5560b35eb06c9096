"""Loads that share less than the usual population's do: many months, many sizes, long histories."""

import datetime as dt
import random

from contracts_schema import Refusal, from_fields
from contracts_schema.months import add_months, day_in
from tests.support import population
from tests.support.desk import half_hours, shipped, spot_day
from worker.rating.contracts import terms_of
from worker.rating.size import billed_size

MONTHS = [add_months("2018-10", step) for step in range(96)]
"""Eight years, in which periods start."""


def prices():
    """Different ones for every month, but never so different that a check would hold their bills."""
    rng, events = random.Random(7), []
    for month in (add_months(MONTHS[0], step) for step in range(-3, len(MONTHS) + 3)):
        imports = {
            name: rng.randint(low, low * 3 // 2) for name, low in (("crude", 40000), ("lng", 45000), ("coal", 12000))
        }
        events.append({"type": "fuel_prices", "first_month": add_months(month, -5), **imports})
        mean = f"{rng.randint(4, 29)}.{rng.randint(0, 99):02}"
        events.append({"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": mean})
    return events


def varied(count):
    """Contracts, and one reading for each supply point, in any month that its plan was sold in.

    Half the reading dates are up to two days off schedule. One period in ten is a move in, one a move out, and one has
    a change of contract.
    """
    rng, contracts, readings = random.Random(8), [], []
    for usual in population.contracts(count, seed=8):
        plan = shipped().plans[usual["plan"]]
        month = rng.choice([month for month in MONTHS if month > plan.versions[0].name[:7]])
        start, end = (
            day_in(add_months(month, step), usual["reading_day"]) + dt.timedelta(rng.choice([0, 0, 0, 0, -2, -1, 1, 2]))
            for step in (0, 1)
        )
        within, happening = start + dt.timedelta(rng.randint(3, 22)), rng.randrange(10)
        contract = {name: usual[name] for name in ("type", "supply_point", "customer_id", "plan", "reading_day")}
        first = _sized(contract | {"start": str(start - dt.timedelta(rng.randint(70, 900)))}, rng)
        contracts.append(first)
        if happening == 0:
            first["start"] = str(start := within)
        elif happening == 1:
            first["end"] = str(end := within)
        elif happening == 2:
            contracts.append(_sized(contract | {"start": str(within)}, rng))
        kwh = min(rng.lognormvariate(5.7, 0.55), 700) * (end - start).days / 30
        readings.append(
            {"type": "reading", "supply_point": usual["supply_point"], "start": str(start), "end": str(end)}
            | {"kwh": f"{kwh:.1f}"}
        )
    rng.shuffle(readings)
    return contracts, readings


def _sized(contract, rng):
    """With a size that its plan offers, given in any of the ways that it allows."""
    plan = shipped().plans[contract["plan"]]
    while True:
        sized = contract | _any_size(plan.size, rng)
        try:
            billed_size(terms_of(from_fields(sized)), plan, shipped().rules)
        except Refusal:
            continue
        return sized


def _any_size(rule, rng):
    if rule.unit in ("A", "none"):
        return {"amperes": rng.choice(rule.amperes)} if rule.amperes else {}
    is_power, way = rule.unit == "kW", rng.randrange(3)
    if way == 0:
        wiring = "three_phase_200" if is_power else rng.choice(["single_phase_3_wire", "single_phase_200"])
        return {"breaker": {"amperes": rng.randrange(15, 125, 5), "wiring": wiring}}
    if way == 1:
        kinds = ["capacitor", "no_capacitor", "heater"]
        items = [{"input": f"{rng.uniform(1, 7):.2f}", "kind": rng.choice(kinds)} for _ in range(rng.randint(2, 6))]
        return {"equipment": items}
    size = f"{rng.uniform(2, 40):.1f}"
    return {"kw": size, "power_factor": str(rng.randint(75, 99))} if is_power else {"kva": size}


def monthly_readings(customers, month, rng):
    """For the period that starts in this month."""
    dates = {day: [f"{add_months(month, step)}-{day:02}" for step in (0, 1)] for day in range(1, 29)}
    return [
        population.reading_of(c, 0, rng) | dict(zip(("start", "end"), dates[c["reading_day"]], strict=True))
        for c in rng.sample(customers, len(customers))
    ]


def watt_hours(rng, count):
    return [f"{min(rng.lognormvariate(-1.8, 0.7), 9):.3f}" for _ in range(count)]


def days_of(customers, days, rng):
    """Each day's half-hours from every meter, in before the next day's, as a feed's backlog would be."""
    return (
        half_hours(str(day), watt_hours(rng, 48), supply_point=c["supply_point"]) for day in days for c in customers
    )


def spot_days(days, rng):
    return [spot_day(str(day), [f"{rng.lognormvariate(2.5, 0.3):.2f}" for _ in range(48)]) for day in days]
