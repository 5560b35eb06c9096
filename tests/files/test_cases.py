"""The imitations in `cases` of exports that people have."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import pytest

from contracts_schema import JST, FuelUnitPrice, HalfHours, Meter, Reading
from tests.files.samples import POINT, Read, events, refusal

DAY = tuple(map(Decimal, ("0.1", "0.2", "0.3", "0.4") * 12))
ONE_DAY = [HalfHours(POINT, dt.datetime(2022, 11, 10, tzinfo=JST), DAY)]
TWO_DAYS = [*ONE_DAY, HalfHours(POINT, dt.datetime(2022, 11, 11, tzinfo=JST), DAY)]
THREE_DAYS = [*TWO_DAYS, HalfHours(POINT, dt.datetime(2022, 11, 12, tzinfo=JST), DAY)]


def case(name):
    return (Path(__file__).parent / "cases" / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("hems.csv", {"unit": "wh"}, ONE_DAY),
        ("hems.csv", {"columns": ("timestamp", "", "wh")}, ONE_DAY),
        ("compact-stamps.csv", {"unit": "wh"}, ONE_DAY),
        ("register.csv", {}, ONE_DAY),
        ("register.csv", {"columns": ("timestamp", "kwh")}, ONE_DAY),
        ("date-holds-time.xlsx", {}, TWO_DAYS),
        ("serial-start-time.csv", {}, ONE_DAY),
        ("days-across.xlsx", {"unit": "kwh"}, TWO_DAYS),
        ("wide-no-header.txt", {}, TWO_DAYS),
        ("wide-no-header.txt", {"columns": ("date", "half_hours(kWh)")}, TWO_DAYS),
        ("dates-without-year.csv", {"unit": "kwh"}, TWO_DAYS),
        ("date-in-three-rows.csv", {"unit": "kwh"}, THREE_DAYS),
    ],
)
def test_an_export_gives_its_half_hours(name, options, right):
    assert events(case(name), supply_point=POINT, **options) == right


def test_a_header_in_wh_is_obeyed_and_a_flag_that_contradicts_it_refused():
    table = case("unit-in-skipped-header.csv")
    assert sum(events(table, supply_point=POINT)[0].kwh) == 6
    assert "買電量(Wh)" in refusal(table, supply_point=POINT, columns=("timestamp", "kwh"))


def test_dashes_are_half_hours_with_no_value():
    assert events(case("dashes.csv")) == [HalfHours(POINT, ONE_DAY[0].start, (*DAY[:44], None, None, None, None))]


def test_a_fuel_table_takes_its_formula_from_the_flag():
    assert "--formula" in refusal(case("fuel.csv"))
    assert events(case("fuel.csv"), formula="東京") == [
        FuelUnitPrice("tokyo", "2022-11", Decimal("4.10")),
        FuelUnitPrice("tokyo", "2022-12", Decimal("-1.25")),
    ]


def test_confirmed_usage_may_have_a_meter_group():
    name = "W51220202211120000001.xml"
    reading, *days = events(case(name), name)
    assert reading == Reading(POINT, dt.date(2022, 11, 10), dt.date(2022, 11, 12), Decimal(24))
    assert days == [HalfHours(POINT, day.start, DAY, revision=200) for day in TWO_DAYS]


def test_the_high_voltage_message_is_refused_whatever_its_name():
    read = Read(case("W51210202211120100001.xml"))
    assert (read.events, ["high-voltage" in letter.message for letter in read.letters]) == ([], [True])


@pytest.mark.parametrize(
    ("name", "kwh"), [("exchange-two-rows.csv", (150, 201)), ("exchange-equal-rows.csv", (175, 175))]
)
def test_a_row_for_each_meter_is_one_reading(name, kwh):
    meters = tuple(Meter(Decimal(each)) for each in kwh)
    assert events(case(name)) == [Reading(POINT, dt.date(2022, 11, 10), dt.date(2022, 12, 10), meters=meters)]


def test_a_header_can_say_that_relief_is_taken_off():
    right = FuelUnitPrice("tokyo", "2023-02", Decimal("-1.87"), net_of_relief=True)
    assert events(case("relief-in-header.csv"), formula="tokyo") == [right]
