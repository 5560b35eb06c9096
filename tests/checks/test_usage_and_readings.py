"""The checks on lone half-hours, time bands, estimated readings, and a bill beside the one before it."""

import datetime as dt
from functools import cache

import pytest

from contracts_schema.months import add_months
from tests.support.desk import Desk, approval, banded, contract, fuel_unit, half_hours, held_by, reading
from worker.catalog import parse_catalog
from worker.checks import all_checks

FUEL = [fuel_unit(add_months("2018-05", n)) for n in range(12)]
SPIKE = ["half_hour_spike"]
JANUARY = "2018-12-10", "2019-01-10"
PLANS = """format = 2
[[plan]]
id = "measured"
name = "measured"
area = "tokyo"
size = { article = "1", unit = "demand" }
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
charges = [
  { code = "basic", article = "2", price = 500 },
  { code = "energy", article = "3", price = 20 },
  { code = "surcharge", article = "4" },
]

[[plan]]
id = "offers"
name = "offers"
area = "tokyo"
size = { article = "1", unit = "A", amperes = [30] }
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
[[plan.versions.charges]]
code = "energy"
article = "2"
bands = [
  { label = "夏", season = "summer", hours = ["07:00-23:00"], price = 45 },
  { label = "昼", hours = ["07:00-23:00"], price = 30 },
  { label = "夜", price = 10 },
]
[[plan.versions.charges]]
code = "discount"
label = "gas"
article = "3"
price = -50
once = false
when = { discount = "gas" }
[[plan.versions.charges]]
code = "discount"
label = "web"
article = "4"
price = -50
when = { discount = "web" }
[[plan.versions.charges]]
code = "surcharge"
article = "5"
"""


@cache
def catalog():
    return parse_catalog(dict(banded().files) | {"own.toml": PLANS})


def desk_with(*events):
    return Desk(*FUEL, *events, catalog=catalog())


def found(*events):
    """The checks that hold a bill, or else those that warn on the last charge."""
    desk = desk_with(*events)
    return held_by(desk) or [warning.code for warning in desk.charges[-1].warnings if warning.code in all_checks()]


def measured(start="2018-11-10", **fields):
    return contract("measured", **{"amperes": None, "start": start, "billed_from": "half_hours", **fields})


def month(start="2018-11-10", peaks=None):
    """The half-hours of one period, all 0.25 kWh but for the `peaks` at their positions."""
    days = (dt.date.fromisoformat(f"{add_months(start[:7], 1)}-10") - dt.date.fromisoformat(start)).days
    return half_hours(start, [(peaks or {}).get(at, "0.25") for at in range(48 * days)])


def registers(previous, current, period=("2018-11-10", "2018-12-10"), **fields):
    return reading(None, *period, previous_index=previous, current_index=current, digits=4, **fields)


@pytest.mark.parametrize(
    ("peaks", "doubts"),
    [
        ({0: "10"}, []),
        ({0: "10.001"}, SPIKE),
        ({0: "20", 1: "4"}, []),
        ({0: "20", 1: "3.999"}, SPIKE),
        ({0: "20", 500: "4"}, []),
        ({0: "20", 500: "3.999"}, SPIKE),
        ({0: "20", 1: "20"}, []),
    ],
)
def test_a_lone_half_hour_is_over_10_kwh_and_5_times_the_next_highest(peaks, doubts):
    assert found(measured(), month(peaks=peaks)) == doubts


def test_a_lone_half_hour_that_sets_no_demand_is_not_doubted():
    assert found(contract(start="2018-11-10", billed_from="half_hours"), month(peaks={0: "20"})) == []


@pytest.mark.parametrize(("peak", "kwh"), [("20", 380), ("26", 386)])
def test_one_approval_releases_the_later_bills_that_its_half_hour_held(peak, kwh):
    desk = desk_with(measured(), month(peaks={0: peak}), month("2018-12-10"))
    assert held_by(desk) == SPIKE * 2
    assert (desk.send(approval(kwh + 1, "half_hour_spike")), held_by(desk)) == ([], SPIKE * 2)
    assert (len(desk.send(approval(kwh, "half_hour_spike", revision=1))), desk.estimates) == (2, [])
    assert [charge.warnings for charge in desk.send(month("2019-01-10"))] == [()]
    assert desk.close("2019-03")
    assert [charge.warnings for charge in desk.send(month("2019-02-10"))] == [()]


def test_an_approved_half_hour_hides_neither_a_new_spike_nor_its_own_correction():
    approved = measured(), month(peaks={0: "30"}), approval(390, "half_hour_spike")
    assert found(*approved, month("2018-12-10", {7: "26"})) == SPIKE
    assert found(*approved, half_hours("2018-11-10", ["30.2"], revision=1), month("2018-12-10")) == []
    assert found(*approved, half_hours("2018-11-10", ["40"], revision=1), month("2018-12-10")) == SPIKE * 2


def test_a_half_hour_from_before_the_first_bill_is_approved_with_that_bill():
    terms = measured("2018-10-10", bill_from="2018-11-10")
    desk = desk_with(terms, month("2018-10-10", {0: "20"}), month(), month("2018-12-10"))
    assert (len(desk.send(approval(360, "half_hour_spike"))), desk.estimates) == (2, [])


def test_measured_demand_warns_of_this_customers_days_that_have_no_half_hours():
    terms, before = measured("2018-10-10", bill_from="2018-11-10"), month("2018-10-10")
    assert found(terms, before, month()) == []
    assert found(contract(customer_id="C-0", bill_from="2018-11-10"), measured(), month()) == []
    [charge] = desk_with(terms, before | {"kwh": before["kwh"][:-96]}, month()).charges
    assert [(w.code, *w.wording.values.values()) for w in charge.warnings] == [
        ("demand_history_missing", 2, "2018-11-08", "2018-11-09")
    ]


@pytest.mark.parametrize("size", [{"amperes": 30}, {"kw": "14"}, {"kva": "6"}])
def test_a_size_on_a_measured_plan_is_warned_of(size):
    assert found(measured(**size), month()) == ["size_ignored"]


@pytest.mark.parametrize(("day", "night", "is_off"), [(242, 118, False), (243, 117, True), (120, 240, True)])
def test_each_band_is_set_beside_its_half_hours(day, night, is_off):
    # Thirty days of 0.25 kWh give 240 kWh from 07:00 to 23:00, and 120 at night.
    events = contract("bands"), month(), reading(None, band_kwh={"昼": day, "夜": night})
    assert found(*events) == ["reading_disagrees"] * is_off
    assert held_by(desk_with(*events)) == ["reading_disagrees"] * is_off


def test_bands_are_not_set_beside_half_hours_that_have_a_gap():
    partial = half_hours("2018-11-10", ["0.25"] * 1439)
    assert found(contract("bands"), partial, reading(None, band_kwh={"昼": 120, "夜": 240})) == []


def test_only_a_band_that_the_period_has_can_be_missing():
    assert found(contract("offers"), reading(None, band_kwh={"昼": 300, "夜": 0})) == []
    assert found(contract("offers"), reading(None, band_kwh={"昼": 300})) == ["band_missing"]


@pytest.mark.parametrize(
    ("before", "after", "day", "warns"),
    [
        ([], ["web"], "2018-12-07", True),
        (["web"], [], "2018-12-07", True),
        (["web"], ["web", "gas"], "2018-12-07", False),
        ([], ["web"], "2018-11-10", False),
    ],
)
def test_a_discount_that_comes_once_is_warned_of_when_it_changes_within_the_period(before, after, day, warns):
    terms = contract("offers", discounts=before), contract("offers", start=day, discounts=after)
    assert found(*terms, reading(None, band_kwh={"昼": 200, "夜": 100})) == ["discount_changed"] * warns


@pytest.mark.parametrize(
    ("estimate", "true", "is_held"),
    [
        (("1000", "1300"), ("1300", "1600"), False),
        (("1000", "1300"), ("1000", "1600"), True),
        (("1000", "1300"), ("1301", "1600"), False),
        (("9600", "9900"), ("9900", "200"), True),
        (("9900", "200"), ("9900", "9990"), True),
    ],
)
def test_a_register_after_an_estimate_may_neither_roll_over_nor_go_back(estimate, true, is_held):
    later = registers(*true, JANUARY)
    assert held_by(desk_with(contract(), registers(*estimate, estimated=True), later)) == ["after_estimate"] * is_held
    assert held_by(desk_with(contract(), registers(*estimate), later)) == []


def test_correcting_the_estimate_releases_the_bill_after_it():
    desk = desk_with(contract(), registers("1000", "1300", estimated=True), registers("1200", "1500", JANUARY))
    assert [charge.kwh for charge in desk.send(registers("1000", "1200", revision=1))] == [200, 300]
    assert desk.estimates == []


def test_usage_stops_after_over_100_kwh_of_the_same_customer():
    stopped = reading("0", *JANUARY)
    assert found(contract(), reading("101"), stopped) == ["usage_stopped"]
    assert found(contract(), reading("100"), stopped) == found(contract(), reading("101"), stopped | {"kwh": "1"}) == []
    assert found(contract(), contract(customer_id="C-2", start=JANUARY[0]), reading("101"), stopped) == []


def test_a_second_bill_in_a_month_is_of_the_same_customer():
    halves = reading(end="2018-12-05"), reading("50", start="2018-12-05")
    assert found(contract(), *halves) == ["second_bill_in_month"]
    assert found(contract(), contract(customer_id="C-2", start="2018-12-05"), *halves) == []
    assert found(contract(), reading(), reading("50", *JANUARY)) == []
    assert found(contract(), reading(), reading("50", *JANUARY, bill_month="2018-12")) == ["second_bill_in_month"]
    stated = reading(bill_month="2019-01"), reading("50", *JANUARY, bill_month="2019-01")
    assert found(contract(), *stated) == ["second_bill_in_month"]


@pytest.mark.parametrize("reading_day", [1, 10, 28, 31])
def test_a_second_bill_in_a_month_is_found_wherever_the_dates_fall(reading_day):
    desk, first = desk_with(), dt.date(2019, 1, 1)
    for number, (shift, days) in enumerate((shift, days) for shift in range(0, 59, 2) for days in (5, 24, 25, 28)):
        point, start = f"03{number:020}", first + dt.timedelta(shift)
        dates = [str(start + dt.timedelta(step)) for step in (-30, 0, days)]
        before, charge = desk.send(
            contract(supply_point=point, reading_day=reading_day),
            reading("50", *dates[:2], supply_point=point),
            reading("50", *dates[1:], supply_point=point),
        )
        warned = "second_bill_in_month" in [warning.code for warning in charge.warnings]
        assert warned == (before.bill_month == charge.bill_month), dates
