"""Charges that must come exactly once however the readings fall, and recipes that depend on the reading day."""

import datetime as dt
import random

import pytest

from tests.plans.support import catalog_of, faults_of, plan
from tests.pricing.test_recipes import off
from tests.rating.test_contract_terms import ENERGY, on, plans, readings, yen_of
from tests.support.desk import Desk, amounts, bill, reading
from worker.operations.arithmetic.bill import account_for
from worker.pricing.conditions import Age
from worker.rating.period import AgeStart, Period
from worker.rating.preparation.age import number_met

FREE = 'percent = -100, of = ["energy"], when = { age = { by = "bill", last = 1 } }'


@pytest.fixture(scope="module")
def catalog():
    fee = 'code = "cancellation_fee", price = 9800, when = { cancelled = { term = "t", term_months = 36, '
    return plans(
        month=[ENERGY, off('price = -1056, when = { age = { by = "month", first = 13, every = 12 } }')],
        yearly=[ENERGY, off('price = -1056, when = { age = { by = "anniversary" } }')],
        saving=[ENERGY, off('per = "kwh", open_price = { at_least = -3, at_most = 0, default = 0 }')],
        free=[ENERGY, off(FREE)],
        both=[ENERGY, off(f"once = false, {FREE}")],
        may=[ENERGY, fee + "free_months = 1 } }"],
        june=[ENERGY, fee + "free_months = 1, first_month_counts_as = 0 } }"],
        either=[ENERGY, fee + "free_months = 2 } }"],
    )


@pytest.mark.parametrize(
    ("name", "start", "days", "given"),
    [
        ("month", "2021-05-10", ["05-10", "06-09", "07-10"], [1, 0]),
        ("month", "2021-06-10", ["05-10", "06-09", "07-10", "08-10"], [0, 1, 0]),
        ("month", "2021-06-10", ["05-10", "07-10", "08-10"], [1, 0]),
        ("yearly", "2021-06-02", ["04-10", "05-10", "06-10", "07-10"], [0, 1, 0]),
        ("yearly", "2021-06-07", ["04-10", "05-09", "06-11", "07-10"], [0, 1, 0]),
        ("yearly", "2021-06-30", ["04-10", "05-11", "06-09", "07-10"], [0, 1, 0]),
        ("yearly", "2022-06-02", ["06-02", "06-10", "07-10"], [0, 0]),
    ],
)
def test_a_yearly_discount_comes_on_one_bill(catalog, name, start, days, given):
    desk = Desk(on(name, start), *readings(*[f"2022-{day}" for day in days]), catalog=catalog)
    assert yen_of(desk, "discount") == [-1056 * count for count in given]


def test_the_working_names_the_anniversary(catalog):
    charge = bill(on("yearly", "2020-06-02"), reading("300", "2022-05-10", "2022-06-10"), catalog=catalog)
    assert "in anniversary month 2 of the supply" in account_for(charge.lines[1], charge, None)


@pytest.mark.parametrize(
    ("age", "numbers"),
    [
        ({"by": "month", "first": 1, "every": 12, "last": 30}, [1, 13, 25]),
        ({"by": "bill", "every": 12, "last": 30}, [12, 24]),
        ({"by": "anniversary", "last": 2}, [1, 2]),
    ],
)
def test_each_occasion_comes_once_whenever_the_meter_is_read(age, numbers):
    rng, age = random.Random(1), Age(**age)
    for _ in range(200):
        day = dt.date(2023, 1, 1) + dt.timedelta(rng.randrange(730))
        since, met = AgeStart(day, rng.randint(1, 31)), []
        while (day - since.day).days < 1000:
            period = Period(day, day := day + dt.timedelta(rng.randint(1, 70)), (), since.reading_day)
            met.append(number_met(age, since, period, once=True, catches_up=True))
        assert list(filter(None, met)) == numbers, since


@pytest.mark.parametrize(("end", "yen"), [("2022-06-15", 0), ("2022-06-16", -1056)])
def test_a_last_bill_has_an_occasion_that_it_runs_well_into(catalog, end, yen):
    desk = Desk(on("month", "2021-06-10", end=end), *readings("2022-05-10", end), catalog=catalog)
    assert yen_of(desk, "discount") == [yen]


def test_a_rate_that_starts_in_mid_period_survives_a_late_reading(catalog):
    rates = [on("saving", day, prices={"discount": yen}) for day, yen in (("2022-06-25", "-1.5"), ("2022-07-25", "-1"))]
    desk = Desk(on("saving"), *rates, *readings("2022-06-10", "2022-07-11", "2022-08-09"), catalog=catalog)
    assert (yen_of(desk, "discount"), yen_of(desk, "energy")) == ([-450, -300], [9000, 9000])


@pytest.mark.parametrize(("name", "yen"), [("free", [0, -9000, 0]), ("both", [-9000, -9000, 0])])
def test_a_first_bill_of_three_days_shares_its_number(catalog, name, yen):
    usage = readings("2022-06-07", "2022-06-10", "2022-07-10", "2022-08-10")
    assert yen_of(Desk(on(name, "2022-06-07"), *usage, catalog=catalog), "discount") == yen


@pytest.mark.parametrize(("name", "yen"), [("may", [0, 9800]), ("june", [9800, 0]), ("either", [0, 0])])
def test_a_supply_of_exactly_36_months_ends_in_month_37(catalog, name, yen):
    for (start, end), fee in zip([("2022-04-10", "2022-05-10"), ("2022-05-10", "2022-06-10")], yen, strict=True):
        desk = Desk(on(name, "2019-06-10", end=end), *readings(start, end), catalog=catalog)
        assert yen_of(desk, "cancellation_fee") == [fee]


def test_a_contract_with_no_size_counts_as_the_plans_kw():
    capacity = 'code = "capacity", label = "容量拠出金", per = "kw", price = 100'
    catalog = catalog_of(plan(ENERGY, capacity, size='unit = "none", counts_as_kw = 2.5'))
    charge = bill(on(), reading("300", "2022-05-10", "2022-06-10"), catalog=catalog)
    assert (amounts(charge)["capacity"], charge.lines[1].unit, charge.total) == (250, "kW", 9000 + 250 + 1035)
    assert "give the size counts_as_kw" in faults_of(plan(capacity, size='unit = "none"'))[0]
    assert "does not go with" in faults_of(plan(capacity, size='unit = "kW", counts_as_kw = 3'))[0]
