"""The relief of early 2027, the regulated prices of November 2026, and the warning before the state's rates run out."""

import datetime as dt
from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, month_on
from tests.support.desk import amounts, bill, contract, fuel_unit, reading, shipped
from worker.catalog import parse_catalog
from worker.catalog.plans import PLAN_AREAS
from worker.operations.system.status import running_out

OCTOBER, NO_RELIEF = ("2026-10", "2026-09-10", "2026-10-10"), ("2026-07", "2026-06-10", "2026-07-10")
ALL_NEW = ("2026-11", "2026-11-01", "2026-12-01")
"""The November models have the new prices for the whole month."""


def fuel(area, month, price, block="0"):
    """The price is that of the plan's first formula, and any island term is 0."""
    first, *rest = (term.formula for term in EXAMPLES.plans[f"example/{area}/regulated"].versions[-1].fuel_terms)
    return [fuel_unit(month, price, first, first_block_yen=block)] + [
        fuel_unit(month, "0", name, first_block_yen="0") for name in rest
    ]


def regulated(area, period, kwh, price="0", block="0", **terms):
    (month, start, end), point = period, {"supply_point": f"{PLAN_AREAS.index(area) + 1:02}{1:020}"}
    signed = contract(f"example/{area}/regulated", start="2024-01-10", reading_day=int(end[8:]), **point, **terms)
    usage = reading(str(kwh), start, end, bill_month=month, **point)
    return bill(*fuel(area, month, price, block), signed, usage, catalog=EXAMPLES.never_holding())


def before_flooring(charge):
    return charge.total - amounts(charge).get("rounding", 0)


@pytest.mark.parametrize(
    ("area", "period", "kwh", "price", "block", "exact", "published"),
    [
        ("tokyo", OCTOBER, 260, "-5.80", "0", "8275.25", 8275),
        ("tokyo", ALL_NEW, 260, "-5.33", "0", "9561.38", 9561),
        ("chubu", ALL_NEW, 260, "4.31", "0", "9647.56", 9647),
        ("hokuriku", OCTOBER, 230, "-6.32", "0", "7135.60", 7135),
        ("chugoku", OCTOBER, 260, "-7.93", "-119.13", "7832.65", 7832),
        ("chugoku", NO_RELIEF, 260, "-7.93", "-119.13", "8742.65", 8742),
        ("chugoku", ALL_NEW, 260, "-7.93", "-119.13", "9105.99", 9105),
    ],
)
def test_a_published_model_bill(area, period, kwh, price, block, exact, published):
    charge = regulated(area, period, kwh, price, block, discounts=["direct_debit"] * (area == "chubu"))
    assert (before_flooring(charge), charge.total) == (D(exact), published)


@pytest.mark.parametrize(
    ("area", "fixed", "tiers"),
    [
        ("hokkaido", "1716.30", {120: "35.77", 160: "42.06", 121: "45.78"}),
        ("tohoku", "1232.13", {120: "31.01", 180: "37.76", 101: "41.71"}),
        ("tokyo", "1176.18", {120: "29.85", 180: "36.45", 101: "40.54"}),
        ("chubu", "1343.76", {120: "21.25", 180: "25.73", 101: "28.68"}),
        ("hokuriku", "907.50", {120: "30.86", 180: "34.75", 101: "36.46"}),
        ("kansai", "763.81", {105: "20.89", 180: "26.29", 101: "29.27"}),
        ("chugoku", "983.37", {105: "33.32", 180: "40.00", 101: "42.12"}),
        ("shikoku", "953.13", {109: "31.42", 180: "38.04", 101: "41.55"}),
        ("kyushu", "1325.07", {120: "18.33", 180: "23.93", 101: "26.93"}),
        ("okinawa", "767.82", {110: "42.06", 180: "47.60", 101: "49.58"}),
    ],
)
def test_every_price_of_november_2026(area, fixed, tiers):
    first, *lines = regulated(area, ALL_NEW, 401).lines
    assert first.amount == D(fixed)
    assert {line.quantity: str(line.unit_price) for line in lines if line.code == "energy"} == tiers


def test_chugoku_cuts_a_period_at_the_change_with_its_first_block_and_tiers():
    """Half of the 30 days are on each side, so each has 130 kWh, a block of 8 kWh and a first tier of 53."""
    charge = regulated("chugoku", ("2026-11", "2026-10-17", "2026-11-16"), 260)
    old, new = D("379.84") + 53 * D("32.75") + 69 * D("39.43"), D("491.68") + 53 * D("33.32") + 69 * D("40.00")
    assert before_flooring(charge) == old + new + 1086


@pytest.mark.parametrize(
    ("month", "relief"), [("2026-12", 0), ("2027-01", -260), ("2027-02", -1170), ("2027-03", -1170), ("2027-04", 0)]
)
def test_a_260_kwh_home_gets_the_winters_relief_and_a_warning_once_that_is_unknown(month, relief):
    charge = month_on("example/tokyo/regulated", month, 260, *fuel("tokyo", month, "-4.65"))
    assert amounts(charge).get("relief", 0) == relief
    assert [warning.code for warning in charge.warnings] == ["relief_unknown"] * (month == "2027-04")


@pytest.mark.parametrize(
    ("today", "rates"),
    [
        ("2027-02-24", []),
        ("2027-02-25", ["relief"]),
        ("2027-03-26", ["relief"]),
        ("2027-03-27", ["relief", "surcharge"]),
        ("2030-01-01", ["relief", "surcharge"]),
    ],
)
def test_a_rate_is_running_out_from_35_days_before_its_first_unknown_month(today, rates):
    assert shipped().known_through == {"relief": "2027-03", "surcharge": "2027-04"}
    assert running_out(shipped().known_through, dt.date.fromisoformat(today)) == rates


def test_a_catalog_that_does_not_say_knows_relief_to_its_last_row_if_a_plan_gives_it():
    def known(catalog, *names):
        files = {name: text for name, text in catalog.files.items() if name in (*shipped().files, *names)}
        text = files["statutory.toml"].replace("\nrelief_known_through =", "\n# ")
        return parse_catalog(
            files | {"statutory.toml": text.replace(' last_bill_month = "2027-04",', "")}
        ).known_through

    assert known(shipped()) == {}
    assert known(EXAMPLES, "examples.toml") == {"relief": "2027-03"}
