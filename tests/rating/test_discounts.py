"""Discounts across a change of plan or of opting in, and charges that a bill need not wait for.

Each period is 2022-11-10 to 2022-12-10, with 300 kWh and so 300 × 3.45 = 1,035 yen of surcharge.
"""

import pytest

from tests.plans.support import catalog_of, plan
from tests.support.desk import Desk, bill, contract, kinds, reading

BASIC, ENERGY = 'code = "basic", per = "contract", price = 900', 'code = "energy", price = 30'
OPT_IN = 'code = "discount", label = "Web割引", when = { discount = "web" }'
FIVE_OFF = f'{OPT_IN}, percent = -5, of = ["basic", "energy"]'
WEB = {"discounts": ["web"]}
USAGE = reading("300", "2022-11-10", "2022-12-10")
FULL = 900 + 300 * 30 + 1035


def plans(**charges):
    return catalog_of(*(plan(BASIC, ENERGY, *own, name=name, size='unit = "none"') for name, own in charges.items()))


def on(name, start="2021-03-10", **terms):
    return {key: value for key, value in contract(name, start=start, **terms).items() if key != "amperes"}


def discounts(charge):
    return [(line.segment, line.amount) for line in charge.lines if line.code == "discount"]


@pytest.mark.parametrize(
    ("price", "first_20_days", "last_10_days"),
    [
        ('percent = -5, of = ["basic", "energy"]', -330, -165),  # 5% of 600 + 6,000, and of 300 + 3,000.
        ('per = "kwh", price = -2', -400, -200),
        ('per = "day", price = -3', -60, -30),
        ("price = -90, prorate = true", -60, -30),
        ("price = -5000", -5000, -3300),  # No more than the plan's own lines.
    ],
)
def test_a_plans_discount_applies_to_its_own_segments_only(price, first_20_days, last_10_days):
    catalog = plans(off=[f"{OPT_IN}, {price}"], plain=[])
    leaves = bill(on("off", **WEB), on("plain", "2022-11-30"), USAGE, catalog=catalog)
    joins = bill(on("plain"), on("off", "2022-11-30", **WEB), USAGE, catalog=catalog)
    assert (discounts(leaves), leaves.total) == ([(1, first_20_days)], FULL + first_20_days)
    assert (discounts(joins), joins.total) == ([(None, last_10_days)], FULL + last_10_days)


def test_two_plans_each_give_their_own_percentage():
    catalog = plans(five=[FIVE_OFF], ten=[FIVE_OFF.replace("-5", "-10")])
    charge = bill(on("five", **WEB), on("ten", "2022-11-30", **WEB), USAGE, catalog=catalog)
    assert discounts(charge) == [(1, -330), (None, -330)]


def test_a_whole_sum_that_both_plans_offer_comes_once():
    catalog = plans(old=[f"{OPT_IN}, price = -55"], new=[f"{OPT_IN}, price = -66"])
    assert discounts(bill(on("old", **WEB), on("new", "2022-11-30", **WEB), USAGE, catalog=catalog)) == [(None, -66)]
    assert discounts(bill(on("old", **WEB), on("new", "2022-11-30"), USAGE, catalog=catalog)) == [(1, -55)]


def test_a_plan_that_is_left_and_rejoined_discounts_both_its_segments_together():
    contracts = on("off", **WEB), on("plain", "2022-11-20"), on("off", "2022-11-30", **WEB)
    assert discounts(bill(*contracts, USAGE, catalog=plans(off=[FIVE_OFF], plain=[]))) == [(None, -330)]


@pytest.mark.parametrize(
    ("once", "opting_in", "opting_out", "segments"), [("true", -495, 0, 1), ("false", -165, -330, 2)]
)
def test_opting_in_or_out_goes_by_the_last_day_or_by_the_days(once, opting_in, opting_out, segments):
    catalog = plans(p=[f"{FIVE_OFF}, once = {once}"])
    joins = bill(on("p"), on("p", "2022-11-30", **WEB), USAGE, catalog=catalog)
    leaves = bill(on("p", **WEB), on("p", "2022-11-30"), USAGE, catalog=catalog)
    assert (joins.total, leaves.total) == (FULL + opting_in, FULL + opting_out)
    assert len(joins.basis.segments) == len(leaves.basis.segments) == segments


def test_a_change_of_a_discounts_kva_goes_by_the_days_too():
    catalog = plans(p=[f'{OPT_IN}, per = "discount_kva", price = -90, once = false'])
    before, after = on("p", **WEB, discount_kva={"web": "2"}), on("p", "2022-11-30", **WEB, discount_kva={"web": "5"})
    assert discounts(bill(before, after, USAGE, catalog=catalog)) == [(1, -120), (2, -150)]


@pytest.mark.parametrize(
    ("when", "applies"),
    [
        ('discount = "web"', (on("p", **WEB), USAGE)),
        ("kwh_over = 300", (on("p"), USAGE | {"kwh": "301"})),
        ('cancelled = { term = "t", term_months = 36, free_months = 1 }', (on("p", end="2022-12-10"), USAGE)),
    ],
)
def test_only_a_bill_that_a_charge_applies_to_waits_for_its_monthly_price(when, applies):
    ended = 'by_month = [{ last_bill_month = "2022-09", price = -2 }]'
    catalog = plans(p=[f'code = "discount", label = "夏", {ended}, when = {{ {when} }}'])
    assert bill(on("p"), USAGE, catalog=catalog).total == FULL
    [estimate] = Desk(*applies, catalog=catalog).estimates
    assert kinds(estimate) == ["tariff"] and estimate.total is None


@pytest.mark.parametrize(
    ("price", "kind"), [('fuel = "tokyo"', "fuel_prices"), ('market = { by = "month" }', "spot_prices")]
)
def test_only_those_who_opt_into_a_charge_wait_for_its_market_price(price, kind):
    catalog = plans(p=[f'code = "option", label = "連動", {price}, when = {{ discount = "web" }}'])
    assert bill(on("p"), USAGE, catalog=catalog).total == FULL
    assert kinds(Desk(on("p", **WEB), USAGE, catalog=catalog).estimates[0]) == [kind]
