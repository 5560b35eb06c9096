"""Ryokin on harder bills, against itself on the usual ones. Each gives its figures for one run, by name."""

import datetime as dt
import random
from itertools import chain

from tests.bench import loads
from tests.bench.track import Cost, encoded, track
from tests.support import population
from tests.support.desk import fuel_unit, shipped
from tests.support.rig import CODE, ROOT

_TIMED_MONTHS = 8


def _rated(kafka, contracts, readings, bills, **setting):
    with track(kafka, "ryokin", **setting) as ours:
        ours.load(encoded(contracts))
        cost = ours.load(encoded(readings))
        ours.until(lambda: ours.worker.metric("ryokin_records_total", topic="readings") == len(readings))
        assert ours.worker.metric("ryokin_charges_total") == bills
    return cost


def _figures(name, cost, other, usual):
    return {
        f"{name}: records a second": 1 / cost.wall,
        f"{name}: records a CPU-second": 1 / cost.cpu,
        f"{other}: records a CPU-second": 1 / usual.cpu,
        f"{name} over {other}, rate by the wall": usual.wall / cost.wall,
        f"{name} over {other}, rate by CPU": usual.cpu / cost.cpu,
    }


def compiled_against_plain(kafka, scale):
    """200,000 of the usual readings, on the code under test and on the checkout."""
    count, rng = int(200_000 * scale), random.Random(1)
    customers = list(population.contracts(count))
    readings = [population.reading_of(c, 1, rng) for c in rng.sample(customers, count)]
    compiled, plain = (_rated(kafka, customers, readings, count, source=source) for source in (CODE, ROOT))
    return _figures("compiled", compiled, "plain", plain)


def varied_bills(kafka, scale):
    """200,000 readings over eight years, with every way of giving a size, moves and changes of contract."""
    count, rng = int(200_000 * scale), random.Random(1)
    customers = list(population.contracts(count))
    usual = _rated(kafka, customers, [population.reading_of(c, 1, rng) for c in rng.sample(customers, count)], count)
    return _figures("varied", _rated(kafka, *loads.varied(count), count, prices=loads.prices()), "usual", usual)


def five_years_of_bills(kafka, scale):
    """8,000 supply points with five years of bills, against as many with none, month after month on one worker."""
    count, rng = int(8_000 * scale), random.Random(9)
    plans = [plan for plan in population.PLANS if plan.versions[0].name < loads.MONTHS[0]]
    old, *new = (
        list(population.contracts(count, seed=lot, plans=plans, first=1 + lot * count, start="2018-04-01"))
        for lot in range(1 + _TIMED_MONTHS)
    )
    costs = {"five years": [], "new": []}
    with track(kafka, "ryokin", loads.prices()) as ours:
        ours.load(encoded(chain(old, *new)))
        ours.load(encoded(chain.from_iterable(loads.monthly_readings(old, m, rng) for m in loads.MONTHS[:60])))
        for lot, month in enumerate(loads.MONTHS[60 : 60 + _TIMED_MONTHS]):
            # Whichever goes first prepares the month's prices for both, so they take turns.
            for name, customers in [("five years", old), ("new", new[lot])][:: 1 if lot % 2 else -1]:
                costs[name].append(ours.load(encoded(loads.monthly_readings(customers, month, rng))))
        ours.until(lambda: ours.worker.metric("ryokin_charges_total") == count * (60 + 2 * _TIMED_MONTHS))
    long, short = (Cost(*(sum(each) / _TIMED_MONTHS for each in zip(*own, strict=True))) for own in costs.values())
    return {
        "five years: CPU µs a reading": 1e6 * long.cpu,
        "new: CPU µs a reading": 1e6 * short.cpu,
        "five years over new, time by the wall": long.wall / short.wall,
        "five years over new, time by CPU": long.cpu / short.cpu,
    }


def _against_tiers(kafka, scale, name, plan):
    rng, days = random.Random(10), [dt.date(2024, 10, 1) + dt.timedelta(n) for n in range(31)]
    prices = [fuel_unit("2024-11", "-6.43", formula) for formula in sorted(shipped("examples").formula_names)]
    prices += loads.spot_days(days, rng)
    terms = {"billed_from": "half_hours", "reading_day": 1, "start": "2024-10-01"}
    meters = [
        list(population.contracts(int(4_000 * scale), plans=[shipped("examples").plans[own]], **terms))
        for own in (plan, "example/tepco/lighting-b")
    ]
    events = list(loads.days_of(meters[0], days, rng))
    own, tiers = (_rated(kafka, each, events, len(each), prices=prices, catalog="examples") for each in meters)
    return _figures(name, own, "tiers", tiers)


def a_time_band_plan(kafka, scale):
    """A month of days from 4,000 meters on a plan with day and night prices, against the same on tiers."""
    return _against_tiers(kafka, scale, "time bands", "example/tokyo/smart-life-s")


def a_market_linked_plan(kafka, scale):
    """A month of days from 4,000 meters on a plan that prices each half-hour by JEPX, against the same on tiers."""
    return _against_tiers(kafka, scale, "market-linked", "example/market-linked")
