"""Numbers, dates and times as they are typed."""

import datetime as dt
from decimal import Decimal

import pytest

from worker.files.cells.dates import Clock, DateStyle, read_clock, read_date
from worker.files.cells.months import read_month
from worker.files.cells.numbers import Unreadable, number


@pytest.mark.parametrize(
    "typed", ["1234.5", "1,234.50", "１，２３４．５", "1 234.5", "1.2345E+3", "+01234.5", "1234.5 kWh"]
)
def test_a_number_has_one_spelling_however_it_is_typed(typed):
    assert str(number(typed, ("kwh",))) == "1234.5"


def test_a_long_number_keeps_every_digit():
    assert number("351.499999999999999999999999999999") == Decimal("351.499999999999999999999999999999")


@pytest.mark.parametrize(
    "typed", ["0,125", "1,23", "12,34,56", "10²", "①", "1_000", "NaN", "Infinity", "1.2万", "5-", "1e999"]
)
def test_what_only_resembles_a_number_is_refused(typed):
    with pytest.raises(Unreadable):
        number(typed)


@pytest.mark.parametrize(
    "typed",
    [
        *("2022-04-01", "2022/4/1", "2022.4.1", "20220401", "2022年4月1日", "２０２２年 ４月 １日（金）"),
        *("令和4年4月1日", "R4.4.1", "r04/04/01", "㋿4年4月1日", "平成34年4月1日"),
        *("44652", "44652.0", "1 Apr 2022", "April 1, 2022", "2022/4/1 0:00", "2022/3/31 24:00"),
    ],
)
def test_a_date_is_the_same_however_it_is_typed(typed):
    assert read_date(typed, DateStyle()) == dt.date(2022, 4, 1)


def test_an_eras_first_year_is_gannen():
    assert read_date("令和元年5月1日", DateStyle()) == dt.date(2019, 5, 1)


@pytest.mark.parametrize(("typed", "order"), [("01/04/2022", "dmy"), ("4/1/2022", "mdy"), ("22/4/1", "ymd")])
def test_a_date_of_uncertain_order_needs_the_flag(typed, order):
    with pytest.raises(Unreadable, match="--date-order"):
        read_date(typed, DateStyle())
    assert read_date(typed, DateStyle(order)) == dt.date(2022, 4, 1)


def test_a_date_with_one_possible_order_needs_no_flag():
    assert read_date("31.01.2022", DateStyle()) == read_date("1/31/2022", DateStyle()) == dt.date(2022, 1, 31)


@pytest.mark.parametrize(
    "typed", ["2022/2/29", "4/1", "2022-04", "2022-04-01 09:00", "2022-04-01T00:00Z", "9999/12/31", "10"]
)
def test_what_is_not_one_day_is_refused(typed):
    with pytest.raises(Unreadable):
        read_date(typed, DateStyle())


@pytest.mark.parametrize("typed", ["2022-10", "2022/10/1", "202210", "2022年10月分", "R4.10", "Oct-22", "44835"])
def test_a_month_is_the_same_however_it_is_typed(typed):
    assert read_month(typed, DateStyle()) == "2022-10"


def test_a_month_that_may_have_lost_its_zero_is_refused():
    with pytest.raises(Unreadable, match="October"):
        read_month("2022.1", DateStyle())


@pytest.mark.parametrize(
    ("typed", "clock"),
    [
        ("0:30", Clock(1_800)),
        ("２４：００", Clock(86_400)),
        ("13時30分", Clock(48_600)),
        ("12:30 AM", Clock(1_800)),
        ("23:30〜0:00", Clock(84_600, is_range=True)),
        ("09:00-09:30", Clock(32_400, is_range=True)),
        ("09:00:00-05:00", Clock(32_400, -18_000)),
        ("04:30:00-05:00", Clock(16_200, -18_000)),
    ],
)
def test_times_are_read_with_their_range_or_offset(typed, clock):
    assert read_clock(typed) == clock
