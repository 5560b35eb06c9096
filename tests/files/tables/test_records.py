"""Contracts, readings and monthly prices in tables."""

import datetime as dt
from decimal import Decimal

import pytest

from contracts_schema import Breaker, Contract, Equipment, FuelPrices, FuelUnitPrice, Reading, SpotAverage
from tests.files.samples import CONTRACTS, FUEL, NAME, OTHER, POINT, Read, events, refusal

NOVEMBER = Reading(POINT, dt.date(2022, 11, 10), dt.date(2022, 12, 10), Decimal("351.4"))


def reading(header="start,end,kwh", cells="2022-11-10,2022-12-10,351.4", point=POINT):
    return f"supply_point,{header}\n{point},{cells}\n"


def contract(header="amperes", cells="30", plan="tokyo/m/lighting-b", day="10"):
    return f"supply_point,customer_id,plan,start,reading_day,{header}\n{POINT},C-1,{plan},2021-03-10,{day},{cells}\n"


def test_japanese_headers_give_contracts():
    assert events(CONTRACTS) == [
        Contract(POINT, dt.date(2021, 3, 10), "C-1", "tokyo/m/lighting-b", 10, amperes=30),
        Contract(OTHER, dt.date(2021, 4, 15), "C-2", "tokyo/m/lighting-c", 15, kva=Decimal(8)),
    ]


@pytest.mark.parametrize(
    "name", ["Mプラン—従量電灯 B", "Ｍプラン　従量電灯Ｂ", "mﾌﾟﾗﾝ(従量電灯b)", "TOKYO/M/LIGHTING-B"]
)
def test_a_plan_is_found_however_its_name_is_spaced(name):
    assert events(contract(plan=name))[0].plan == "tokyo/m/lighting-b"


def test_a_plan_may_be_split_between_its_name_and_its_kind():
    assert events(contract("契約種別,kva", "従量電灯C,8", plan="Mプラン"))[0].plan == "tokyo/m/lighting-c"


def test_an_unknown_plan_is_left_for_the_ledger():
    assert events(contract(plan="Mプラン 従量電灯D"))[0].plan == "Mプラン 従量電灯D"


@pytest.mark.parametrize(
    ("header", "cells", "size"),
    [
        ("契約電流", "３０Ａ", (30, None, None)),
        ("契約容量", "30A", (30, None, None)),
        ("契約容量(A)", "30", (30, None, None)),
        ("契約容量", "8 kVA", (None, 8, None)),
        ("size", "0.5kW", (None, None, Decimal("0.5"))),
        ("amperes,kva,kw", "0,-,5", (None, None, 5)),
    ],
)
def test_a_size_goes_by_its_unit(header, cells, size):
    (event,) = events(contract(header, cells))
    assert (event.amperes, event.kva, event.kw) == size


def test_a_breaker_and_equipment_have_columns():
    assert events(contract("主開閉器,電気方式", "60A,単相3線式"))[0].breaker == Breaker(60, "single_phase_3_wire")
    assert events(contract("equipment", "3.7kW capacitor; 2 heater test_circuit"))[0].equipment == (
        Equipment(Decimal("3.7"), "capacitor"),
        Equipment(Decimal(2), "heater", test_circuit=True),
    )


@pytest.mark.parametrize(("typed", "day"), [("10日", 10), ("毎月１０日", 10), ("末日", 31), ("10.0", 10)])
def test_a_reading_day_may_be_typed_as_people_say_it(typed, day):
    assert events(contract(day=typed))[0].reading_day == day


def test_a_contracts_end_date_is_ambiguous_only_where_it_is_filled_in():
    assert events(contract("解約日", ""))[0].end is None
    ended = contract("解約日", "2022/3/31")
    assert "--end-date inclusive" in refusal(ended)
    assert events(ended, end_date="inclusive")[0].end == dt.date(2022, 4, 1)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("前回検針日,今回検針日,使用電力量", "2022/11/10,2022/12/10,351.4", {"end_date": "inclusive"}),
        ("start,last_day,kwh", "2022/11/10,2022/12/9,351.4", {"end_date": "exclusive"}),
        ("使用期間,検針日,ご使用量", "2022年11月10日～12月9日,2022/12/10,351.4kWh", {}),
        ("開始日,終了日,使用量(Wh)", "2022/11/10,2022/12/9,351400", {"end_date": "inclusive"}),
        ("開始日,終了日,使用量", "2022/11/10,2022/12/10,351.4", {"end_date": "exclusive", "unit": "wh"}),
        ("start,end,kwh", "2022/11/10,2022/12/9,351.4", {"end_date": "inclusive"}),
        ("start,end,kwh", "2022-11-10 00:00:00,2022-12-09T15:00:00Z,351.4", {}),
        ("start,end,前回指示数,今回指示数,乗率,kwh", "2022/11/10,2022/12/10,100,135.14,10,351.4", {}),
    ],
)
def test_a_reading_is_the_same_however_its_period_and_usage_are_given(header, cells, options):
    assert events(reading(header, cells), **options) == [NOVEMBER]


def test_two_ends_that_disagree_are_refused():
    assert "another day" in refusal(reading("使用期間,検針日,kwh", "2022/11/10～2022/12/10,2022/12/10,1"))


def test_a_statements_period_may_cross_new_year():
    assert events(reading("使用期間,kwh", "2022年12月10日～1月9日,1"))[0].end == dt.date(2023, 1, 10)


def test_an_end_date_that_may_be_inclusive_refuses_the_table():
    read = Read(reading("開始日,終了日,使用量", "2022/11/10,2022/12/9,351.4"))
    assert read.events == []
    assert "--end-date inclusive" in read.letters[0].message


def test_periods_that_leave_a_day_between_them_are_ambiguous():
    table = reading(cells="2022-11-10,2022-12-09,1") + f"{POINT},2022-12-10,2023-01-09,2\n"
    assert "--end-date" in refusal(table)


def test_a_period_a_day_short_of_a_month_is_read_with_a_note():
    read = Read(reading(cells="2022-11-01,2022-11-30,1"))
    assert read.events[0].end == dt.date(2022, 11, 30)
    assert "--end-date inclusive" in read.notes[0]


def test_usage_that_contradicts_the_registers_is_refused():
    table = reading("start,end,前回指示数,今回指示数,kwh", "2022/11/10,2022/12/10,100,200,351")
    assert "351 differs from the registers' 100 kWh" in refusal(table)


@pytest.mark.parametrize("damaged", ["3.00111E+20", "300111000000000000000"])
def test_a_supply_point_that_excel_rounded_is_refused_until_the_flag_gives_it(damaged):
    assert "--supply-point" in refusal(reading(point=damaged))
    assert events(reading(point=damaged), supply_point=POINT) == [NOVEMBER]
    assert "lost digits" in refusal(reading(point=damaged), supply_point="06" + POINT[2:])


@pytest.mark.parametrize("typed", ["03-0011-1000-0000-0000-0001", f'="{POINT}"', f"'{POINT}", "０３" + POINT[2:]])
def test_a_supply_point_may_be_typed_or_guarded(typed):
    assert events(reading(point=typed)) == [NOVEMBER]


def test_a_customer_id_that_excel_rounded_is_refused():
    assert "rounded by Excel" in refusal(contract().replace("C-1", "1.23457E+11"))


def test_a_bad_row_names_its_file_row_column_and_value_and_stops_no_other():
    read = Read(
        reading(cells="2022-11-10,2022-12-10,約351") + f"{OTHER},2022-11-10,2022-12-10,-5\n" + reading(), "r.csv"
    )
    assert [(letter.file, letter.line, letter.supply_point) for letter in read.letters] == [
        ("r.csv", 2, POINT),
        ("r.csv", 3, OTHER),
    ]
    assert read.letters[0].message == "row 2, column D (kwh): '約351' is not a number; write it like 1234.5"
    assert read.letters[1].message.startswith("row 3, column D (kwh): -5 is negative")
    assert read.events == [NOVEMBER]


def test_a_name_reaches_no_dead_letter():
    read = Read(CONTRACTS.replace(",30,", ",many,"))
    assert "many" in read.letters[0].original
    assert NAME not in repr(read.letters) + repr(read.notes) + read.entries[0].original().decode()


def test_the_revision_flag_raises_a_rows_own_but_never_lowers_it():
    table = reading("start,end,kwh,revision", "2022-11-10,2022-12-10,1,") + f"{OTHER},2022-11-10,2022-12-10,1,5\n"
    assert [event.revision for event in events(table, revision=2)] == [2, 5]


def test_a_row_can_withdraw_a_reading():
    (event,) = events(reading("start,end,kwh,revision,取消", "2022-11-10,,,1,はい"))
    assert event == Reading(POINT, dt.date(2022, 11, 10), revision=1, withdrawn=True)


@pytest.mark.parametrize("months", ["2022年7月～9月", "2022/7~2022/9", "令和4年7月〜令和4年9月"])
def test_fuel_prices_may_be_dated_by_their_three_months(months):
    table = f'算定期間,原油(円/kl),LNG(円/t),石炭(円/t)\n{months},"97,571","¥142,803",51875円\n'
    assert events(table) == events(FUEL)[:1] == [FuelPrices("2022-07", Decimal(97571), Decimal(142803), Decimal(51875))]


def test_fuel_prices_must_say_which_month_they_mean():
    assert "first_month" in refusal(FUEL.replace("first_month", "month"))
    assert "not three months" in refusal("算定期間,crude,lng,coal\n2022年7月～8月,97571,142803,51875\n")


def test_published_unit_prices_and_means_have_tables():
    assert events("算定式,請求月,燃料費調整単価(円/kWh),補助控除後\n東京,2023年2月分,▲1.87,○\n") == [
        FuelUnitPrice("tokyo", "2023-02", Decimal("-1.87"), net_of_relief=True)
    ]
    assert events("area,month,yen_per_kwh\nTokyo,Dec-22,26.12\n") == [SpotAverage("tokyo", "2022-12", Decimal("26.12"))]
