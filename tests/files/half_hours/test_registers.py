"""Cumulative registers (積算電力量)."""

from decimal import Decimal
from itertools import accumulate

import pytest

from tests.files.half_hours.test_half_hours import long, moment
from tests.files.samples import POINT, RANGES, Read, events, refusal
from tests.files.test_cases import DAY, ONE_DAY


def levels(first):
    return list(accumulate(DAY, initial=Decimal(first)))


def differences(values):
    (day,) = events(long("日時,積算電力量(kWh)", moment, values.split(",")))
    return ",".join("" if kwh is None else str(kwh) for kwh in day.kwh)


@pytest.mark.parametrize("title", ["積算電力量(正方向)(kWh)", "指示数[kWh]", "register_kwh"])
def test_a_register_is_known_by_its_header(title):
    assert events(long(f"日時,{title}", moment, levels(7))) == ONE_DAY


@pytest.mark.parametrize("first", ["0", "12345.6"])
def test_a_register_under_another_name_is_refused_until_the_flag_says_what_it_is(first):
    table = long("timestamp,kwh", moment, levels(first))
    assert "--values register" in refusal(table)
    assert events(table, values="register") == ONE_DAY


def test_no_unit_flag_makes_usage_of_a_register():
    table = long("timestamp,value", moment, levels("12345.6"))
    assert "--values register" in refusal(table, unit="wh")
    assert "--values register" in refusal(long("timestamp,kwh", moment, ["80.1", "80.2", "80.4"]))


def test_a_count_that_starts_again_each_day_is_a_register():
    assert "--values register" in refusal(long("timestamp,kwh", moment, levels(0)[:48] * 3))


def test_usage_that_only_has_a_registers_name_or_shape_needs_the_flag():
    table = long("timestamp,積算電力量(kWh)", moment, DAY)
    assert "falls too often" in refusal(table)
    assert events(table, values="usage") == ONE_DAY
    assert sum(events(long("timestamp,kwh", moment, range(1, 11)), values="usage")[0].kwh) == 55


@pytest.mark.parametrize(
    ("values", "kwh"),
    [
        ("10,10.1,,10.6,10.7", "0.1,,,0.1"),
        ("99999.8,99999.9,0.1,0.3", "0.1,,0.2"),
        ("50,50.1,0,0.2,0.3", "0.1,,0.2,0.1"),
        ("10,10.1,0,0,10.5,10.6", "0.1,,,,0.1"),
        ("10,10.1,,4,10.5,10.6", "0.1,,,,0.1"),
        ("10,10.1,20,10.4,10.5", "0.1,,,0.1"),
        ("10,10.1,90,90.2", "0.1,,0.2"),
        ("0,12,12.1", ",0.1"),
    ],
    ids=["gap", "roll-over", "reset", "dropout", "dip", "spike", "another meter", "no answer at first"],
)
def test_a_break_in_a_register_leaves_half_hours_missing(values, kwh):
    assert differences(values) == kwh


def test_an_absent_row_is_a_gap_for_the_sum_of_the_meters_and_is_noted():
    rows = [f"{POINT},{meter},{moment(slot)},{100 + slot}" for meter in "AB" for slot in range(5)]
    del rows[2]
    read = Read("\n".join(["supply_point,meter,timestamp,register(kWh)", *reversed(rows)]))
    assert read.events[0].kwh == (2, None, None, 2)
    assert "missing" in read.notes[-1]


def test_a_log_by_the_quarter_hour_gives_its_half_hours():
    table = long("timestamp,register(Wh)", lambda row: moment(row / 2), range(1000, 1500, 100))
    assert events(table)[0].kwh == (Decimal("0.2"), Decimal("0.2"))


def test_a_register_by_half_hour_needs_to_say_when_it_was_read():
    table = f"supply_point,date,{','.join(RANGES)}\n{POINT},2022-11-10,{','.join(map(str, levels(50)[1:]))}"
    assert "--stamp" in refusal(table, values="register", unit="kwh")
    (day,) = events(table, values="register", unit="kwh", stamp="end")
    assert (f"{day.start:%H:%M}", day.kwh) == ("00:30", DAY[1:])


def test_a_multiplier_beside_a_register_is_not_ignored():
    assert "係数" in refusal(long("係数,日時,積算電力量(kWh)", lambda slot: f"10,{moment(slot)}", levels(7)))
