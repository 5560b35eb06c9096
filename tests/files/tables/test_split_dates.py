"""Dates whose year, month and day each have a row or a column."""

from decimal import Decimal

import pytest

from tests.files.samples import DAY_KWH, POINT, RANGES, Read, clock, events, workbook

FLAGS = {"supply_point": POINT, "unit": "kwh"}
NEW_YEAR = ["2022-12-30", "2022-12-31", "2023-01-01"]


def across(header, row="{0},{1},{1},{1}"):
    return "\n".join([*header.split(" "), *(row.format(clock(slot), kwh) for slot, kwh in enumerate(DAY_KWH))])


def days_in(table):
    found = events(table, **FLAGS)
    assert {day.kwh for day in found} == {tuple(map(Decimal, DAY_KWH))}
    return [str(day.start.date()) for day in found]


@pytest.mark.parametrize(
    "header",
    [
        "年,2022,,2023 月,12,,1 日,30,31,1",
        "年,2022,2022,2023 月,12,12,1 日,30,31,1 曜日,金,土,日",
        "使用量 ,令和4年,,令和5年 ,１２月,,１月 時刻,30日(金),31日(土),1日(日)",
        "年月,2022/12,,2023/1 日,30,31,1",
        ",2022年12月,,2023年1月 ,30,31,1",
        "2022年度 月,12月,,1月 日,30日,31日,1日",
        "Year,2022,,2023 Month,12,,1 Day,30,31,1",
    ],
)
def test_the_rows_of_a_date_are_joined(header):
    assert days_in(across(header)) == NEW_YEAR


def test_a_workbooks_merged_cells_are_joined():
    def merge(book):
        book["s"].merge_cells("B1:C1")
        book["s"].merge_cells("B2:C2")

    rows = [["年", 2022, None, 2023], ["月", 12, None, 1], ["日", 30, 31, 1]]
    rows += [[clock(slot), *[float(kwh)] * 3] for slot, kwh in enumerate(DAY_KWH)]
    assert days_in(workbook({"s": rows}, merge)) == NEW_YEAR


def test_an_empty_column_for_a_day_that_the_month_lacks_is_passed_over():
    assert days_in(across("年,2022,, 月,11,, 日,29,30,31", "{0},{1},{1},")) == ["2022-11-29", "2022-11-30"]


@pytest.mark.parametrize(
    "header",
    [
        "年,2022,, 月,11,, 日,29,30,1",
        "年,2022,, 月,12,,1 日,30,31,1",
        "年,2022,, 月,11,, 日,29,30,31",
        "月,11,, 日,28,29,30",
    ],
)
def test_a_month_or_a_year_that_is_not_written_is_not_guessed(header):
    read = Read(across(header), **FLAGS)
    assert (read.events, len(read.letters)) == ([], 1)


def test_the_columns_of_a_date_are_joined_in_wide_and_long_tables():
    dates = ("2022,12,30", ",,31", "2023,1,1")
    wide = [f"年,月,日,{','.join(RANGES)}", *(f"{date},{','.join(DAY_KWH)}" for date in dates)]
    long = ["年,月,日,時刻,使用量", *(f"{d},{clock(at)},{kwh}" for d in dates for at, kwh in enumerate(DAY_KWH))]
    assert days_in("\n".join(wide)) == days_in("\n".join(long)) == NEW_YEAR
