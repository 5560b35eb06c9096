"""Windows on a quantity, and prices for each day and unit of size. The June 2025 surcharge is 3.98."""

import datetime as dt
from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, catalog_of, faults_of, month_on, plan
from tests.support.desk import amounts, bill, contract, fuel_unit, half_hours, reading
from worker.operations.arithmetic.bill import account_for

FUEL = fuel_unit("2025-06", "-6.39", "tepco-2023")
JUNE = "2025-05-10", "2025-06-10"


def working(charge, code):
    return [account_for(line, charge, None) for line in charge.lines if line.code == code]


def half_a_month(name, kwh, catalog=EXAMPLES, **terms):
    """The supply starts with 15 of the 30 days to go."""
    events = contract(name, start="2025-06-25", **terms), reading(str(kwh), "2025-06-25", "2025-07-10")
    return bill(fuel_unit("2025-07", "-6.00", "tepco-2023"), *events, catalog=catalog)


def test_fuel_skips_the_kwh_of_the_flat_price():
    charge = month_on("example/tokyo/flat-200", "2025-06", 260, FUEL)
    assert charge.total == int(6500 + 60 * 38 - 60 * D("6.39") + 1034) == 9430
    assert working(charge, "fuel") == ["60 × -6.39 = -383.4, on the part of 260 that is over 200: -383.40"]
    assert "fuel" not in amounts(month_on("example/tokyo/flat-200", "2025-06", 200, FUEL))


def test_a_window_is_pro_rated_as_the_tiers_are():
    charge = half_a_month("example/tokyo/flat-200", 130)
    assert (amounts(charge)["energy"], amounts(charge)["fuel"]) == (30 * 38, 30 * -6)
    assert "over 100 (after pro-rating by 15/30)" in working(charge, "fuel")[0]
    whole = catalog_of(plan('code = "energy", price = 1, window = { over = 100, up_to = 120 }, prorate = false'))
    assert amounts(half_a_month("p", 130, whole, kw=1))["energy"] == 20


@pytest.mark.parametrize(("evening", "billed"), [(66, 0), (67, 1), (100, 34)])
def test_a_band_is_free_up_to_a_share_of_the_use(evening, billed):
    """16.6% of 400 kWh is 66.4, which counts as 66."""
    usage = reading("400", *JUNE, band_kwh={"夕方": evening, "その他": 400 - evening})
    charge = bill(FUEL, contract("example/tokyo/free-evening"), usage, catalog=EXAMPLES)
    assert charge.total == 930 + billed * 40 + (400 - evening) * 38 - 2556 + 1592
    if billed:
        words = f"where 16.6% of the 400 kWh used is 66, on the part of {evening} that is over 66"
        assert words in working(charge, "energy")[0]


def test_a_discount_on_chosen_hours_stops_at_the_smaller_of_its_bounds():
    def given(window):
        discount = f'code = "discount", label = "夜", within = {{ hours = ["00:00-12:00"] }}, price = -1, {window}'
        catalog = catalog_of(plan('code = "energy", price = 30', discount))
        use = half_hours(JUNE[0], ["0.25"] * 48 * 31)
        return -amounts(month_on("p", "2025-06", 372, use, catalog=catalog, kw=1))["discount"]

    assert given("window = { up_to_percent = 60 }") == 186
    assert given("window = { up_to_percent = 10 }") == 37
    assert given('window = { up_to_percent = 10, way = "up" }') == 38
    assert given("window = { up_to_percent = 10, up_to = 30 }") == 30


def test_a_percent_of_only_the_yen_over_a_bound():
    discount = 'code = "discount", label = "割", percent = -10, of = ["energy"], window = { over = 10000 }'
    catalog = catalog_of(plan('code = "energy", price = 30.01', discount))
    assert amounts(month_on("p", "2025-06", 400, catalog=catalog, kw=1))["discount"] == D("-200.40")
    assert "discount" not in amounts(month_on("p", "2025-06", 300, catalog=catalog, kw=1))


def test_a_price_for_each_day_and_kva():
    charge = month_on("example/tokyo/daily-kva", "2025-06", 400, FUEL, kva=8)
    assert charge.total == int(8 * 31 * D("9.70") + 13200 - 2556 + 1592) == 14641
    assert working(charge, "basic") == ["248 × 9.70 = 2,405.6, for a size of 8 on each of 31 days: 2,405.60"]
    assert amounts(half_a_month("example/tokyo/daily-kva", 100, kva=8))["basic"] == 8 * 15 * D("9.70")
    assert amounts(month_on("example/tokyo/daily-kva", "2025-06", 0, FUEL, kva=8))["basic"] == D("1202.80")


def test_each_size_pays_for_its_own_days():
    name, change = "example/tokyo/daily-kva", str(dt.date(2025, 5, 20))
    events = contract(name, kva=8), contract(name, kva=10, start=change), reading("400", *JUNE)
    assert amounts(bill(FUEL, *events, catalog=EXAMPLES))["basic"] == (8 * 10 + 10 * 21) * D("9.70")


def test_a_table_of_amperes_and_brackets_may_be_by_the_day():
    table = plan('code = "basic", per = "day", amperes = { 30 = 29.10 }', size='unit = "A", amperes = [30]')
    assert amounts(month_on("p", "2025-06", 1, catalog=catalog_of(table)))["basic"] == 31 * D("29.10")
    rows = "[{ up_to = 10, flat = 60 }, { flat = 60, price = 14 }]"
    brackets = catalog_of(plan(f'code = "basic", per = "size_day", brackets = {rows}'))
    assert amounts(month_on("p", "2025-06", 1, catalog=brackets, kw=12))["basic"] == 31 * (60 + 2 * 14)


@pytest.mark.parametrize(
    ("charge", "fault"),
    [
        ('code = "energy", price = 1, window = {}', "has no bound; give over"),
        ('code = "energy", price = 1, window = { over = 5, up_to = 5 }', "leaves nothing; raise up_to"),
        ('code = "energy", price = 1, window = { over = 5, way = "up" }', "no percent to round"),
        ('code = "basic", price = 1, window = { over = 5 }', 'give per = "kwh", or remove it'),
        ('code = "energy", seasons = { summer = 1, other = 1 }, window = { over = 5 }', "does not go with seasons"),
        ('code = "procurement", market = { by = "half_hour" }, window = { over = 5 }', "cannot be narrowed"),
        ('code = "x", label = "x", percent = 1, of = ["basic"], window = { over_percent = 5 }', "or up_to in yen"),
        ('code = "energy", price = 1, before_tax = true', "is for a percent or brackets"),
    ],
)
def test_a_window_that_could_not_act_is_a_fault(charge, fault):
    [found] = faults_of(plan(charge))
    assert fault in found


def test_a_price_a_day_and_size_needs_a_size():
    [found] = faults_of(plan('code = "basic", per = "size_day", price = 1', size='unit = "none"'))
    assert "give the plan a unit" in found
