"""What the cache remembers from one bill must never show in another."""

import datetime as dt
import random
from decimal import Decimal

import pytest

from contracts_schema import from_fields
from tests.bench import loads
from tests.plans.random_plans import Planner
from tests.plans.support import catalog_of
from tests.plans.test_any_plan import customer, prices
from tests.support.desk import Desk, adjustment, fuel_unit, shipped
from worker.catalog.rewriting import as_toml
from worker.market import Market
from worker.rating import Ending, Period, Rater, Stretch, Terms, Usage, cache, one_offs


def counted(**options):
    calls = []
    return cache.memoised(lambda *arguments: calls.append(arguments), **options), calls


def test_a_result_is_remembered_for_the_same_arguments_and_no_others():
    function, calls = counted(entries=10)
    for arguments in [(1, -1), (1, -1), (1, -2), (2, -1), (1, -2)]:  # Python gives -1 and -2 one hash.
        function(*arguments)
    assert calls == [(1, -1), (1, -2), (2, -1)]


def test_a_full_cache_forgets():
    function, calls = counted(entries=3)
    for number in [1, 2, 3, 1, 4, 1]:
        function(number)
    assert calls == [(1,), (2,), (3,), (4,), (1,)]


def test_a_cache_of_repeats_keeps_a_result_from_its_second_use():
    function, calls = counted(entries=3, only_repeats=True)
    for _ in range(4):
        function(1)
    assert len(calls) == 2


def test_a_cache_that_is_switched_off_neither_recalls_nor_remembers():
    function, calls = counted(entries=3)
    function(1)
    with cache.switched_off():
        function(1)
        function(2)
    function(1)
    function(2)
    assert calls == [(1,), (1,), (2,), (2,)]


def result(rating):
    figures = rating.figures
    encoded = figures and (bytes(figures.lines_json), figures.digest, figures.total, figures.tax_included)
    return encoded, bytes(rating.prepared.basis), rating.warnings, rating.waits, rating.reads_from


def neighbours(rng, plans, sizes, discounts, year):
    """Return a random case, and cases that each differ from it in one input. A key that overlooked one would show."""
    choices = {
        "plan": plans,
        "size": sizes,
        "start": [dt.date(year, 6, day) for day in (20, 21, 8)],
        "reading_day": [20, 1],
        "discounts": [(), discounts],
        "kva": [(), ((discounts[0], Decimal(2)),), ((discounts[0], Decimal(3)),)],
        "starts_supply": [False, True],
        "ends": [False, True],
        "bill_month": [None, f"{year}-08"],
        "reduction": [None, Decimal(80), Decimal(40)],
        "kwh": ["300", "0", "0.4", "299.5", "900"],
        "summer": [None, Decimal(0)],
        "one_offs": [(), (one_offs.adjustment(from_fields(adjustment())),)],
    }
    base = {name: rng.choice([options[0], *options]) for name, options in choices.items()}
    base |= {"summer": None, "one_offs": ()}
    cases = []
    for own in (base | {name: option} for name, options in choices.items() for option in options):
        start, end = own["start"], dt.date(year, 7, 20)
        ending = Ending("switch", ((own["plan"], start),)) if own["ends"] else None
        stretch = Stretch(Terms(own["plan"], **own["size"]), start, end, own["discounts"], own["kva"])
        period = Period(
            *(start, end, (stretch,), own["reading_day"]),
            *(own["starts_supply"], ending, own["bill_month"], own["reduction"]),
        )
        cases.append((period, Usage(Decimal(own["kwh"]), own["summer"]), own["one_offs"]))
    return cases


def market_of(events):
    market = Market()
    for event in events:
        market.apply(from_fields(event) if isinstance(event, dict) else event)
    return market


def assert_the_cache_changes_nothing(rater, cases):
    with cache.switched_off():
        afresh = [result(rater.rate(*case)) for case in cases]
    assert len({figures for figures, *_ in afresh}) > 20
    for _ in range(3):  # Some results are kept only from their second use.
        assert [result(rater.rate(*case)) for case in cases] == afresh


def random_catalog(rng):
    return catalog_of(f"plan = {as_toml([Planner(rng).plan(f'p{number}') for number in range(20)])}").never_holding()


def test_shipped_plans_rate_the_same_with_and_without_the_cache():
    rng, catalog = random.Random(0), shipped()
    plans = [plan.id for plan in catalog.plans.values() if plan.size.unit == "kW"]
    sizes = [{"kw": Decimal(7)}, {"kw": Decimal(8)}, {"kw": Decimal(7), "power_factor": Decimal(90)}]
    cases = [case for _ in range(8) for case in neighbours(rng, rng.sample(plans, 2), sizes, ("x",), 2022)]
    assert_the_cache_changes_nothing(Rater(catalog, market_of(loads.prices())), cases)


@pytest.mark.parametrize("seed", range(2))
def test_random_plans_rate_the_same_with_and_without_the_cache(seed):
    rng = random.Random(seed)
    catalog, sizes = random_catalog(rng), [{"kw": Decimal(2)}, {"kw": Decimal(7), "power_factor": Decimal(80)}]
    plans = [plan.id for plan in catalog.plans.values() if not plan.versions[0].splits_by_time]
    plans = [plan for plan in plans if not catalog.plans[plan].versions[0].half_hourly][:5]
    cases = [case for plan in plans for case in neighbours(rng, [plan], sizes, ("x",), 2024)]
    assert_the_cache_changes_nothing(Rater(catalog, market_of(prices())), cases)


def test_half_hours_and_changes_of_plan_rate_the_same_with_and_without_the_cache():
    rng = random.Random(2)
    catalog = random_catalog(rng)
    events = [event for point in range(12) for event in customer(rng, point, list(catalog.plans))[0]]
    with cache.switched_off():
        afresh = Desk(*prices(), *events, catalog=catalog).charges
    assert len(afresh) == 12
    assert Desk(*prices(), *events, catalog=catalog).charges == afresh


def test_a_new_price_reaches_a_bill_that_was_remembered():
    market, start, end = market_of([fuel_unit(yen="0")]), dt.date(2018, 11, 10), dt.date(2018, 12, 10)
    rater = Rater(shipped(), market)
    period = Period(start, end, (Stretch(Terms("tokyo/houjinwari/lighting-b", 30), start, end),), 10)
    [before] = {rater.rate(period, Usage(Decimal(400))).figures.total for _ in range(4)}
    market.apply(from_fields(fuel_unit(yen="1", revision=1)))
    assert rater.rate(period, Usage(Decimal(400))).figures.total == before + 400
