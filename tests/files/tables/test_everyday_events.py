"""Meter exchanges, successions, approvals and the like in tables."""

import datetime as dt
from decimal import Decimal

import pytest

from contracts_schema import Adjustment, Approval, Meter
from tests.files.samples import CONTRACTS, FUEL, JEPX, LONG, POINT, READINGS, Read, events, refusal
from tests.files.tables.test_records import contract, reading

PERIOD = "2022-11-10,2022-12-10"


def beside(table, header, cells):
    first, *rows = table.splitlines()
    return "\n".join([f"{first},{header}", *(f"{row},{cells}" for row in rows)])


@pytest.mark.parametrize(("typed", "reason"), [("名義変更", "succession"), ("クーリング・オフ", "cooling_off")])
def test_a_contract_may_end_by_succession_or_cooling_off(typed, reason):
    for word in (typed, reason):
        assert events(contract("最終供給日,終了理由", f"2022/3/31,{word}"))[0].end_reason == reason


@pytest.mark.parametrize("header", ["bill_from,surcharge_reduction_percent", "計算開始日,賦課金減免率(%)"])
def test_a_contract_has_its_first_billed_day_and_its_surcharge_reduction(header):
    (event,) = events(contract(header, "2022/4/10,80%"))
    assert (event.bill_from, event.surcharge_reduction_percent) == (dt.date(2022, 4, 10), 80)


@pytest.mark.parametrize("header", ["meters,estimated", "計器別使用量,推定検針"])
def test_a_reading_lists_the_meters_of_an_exchange(header):
    (event,) = events(reading(f"start,end,{header}", f"{PERIOD},9990～15 x10 4桁; ０～２０．５; 7kWh,yes"))
    assert event.meters == (Meter(None, 9990, 15, 10, 4), Meter(None, 0, Decimal("20.5")), Meter(7))
    assert (event.usage(), event.estimated) == (Decimal("277.5"), True)


@pytest.mark.parametrize(("header", "total"), [("band_kwh,kwh", "351"), ("時間帯別使用量,使用量", "")])
def test_a_reading_gives_its_bands_with_or_without_their_total(header, total):
    (event,) = events(reading(f"start,end,{header}", f"{PERIOD},昼間=200; 夜間：151,{total}"))
    assert (event.band_kwh, event.usage()) == ({"昼間": 200, "夜間": 151}, 351)


@pytest.mark.parametrize(("header", "cell"), [("meters", "2"), ("band_kwh", "昼間=1; 昼間=2")])
def test_a_reading_whose_only_usage_is_unreadable_is_refused_for_that(header, cell):
    assert f"column D ({header}): '{cell}' is not" in refusal(reading(f"start,end,{header}", f"{PERIOD},{cell}"))


@pytest.mark.parametrize("header", ["confirmed", "価格確認済み"])
def test_any_price_can_be_confirmed(header):
    for table in (FUEL, JEPX, "area,month,yen_per_kwh\ntokyo,2021-01,166", "formula,請求月,単価\ntokyo,2022-12,5"):
        assert all(event.confirmed for event in events(beside(table, header, "yes")))
        assert events(beside(table, header, "no")) == events(table)


def test_approvals_have_a_table():
    table = f'供給地点特定番号,開始日,承認項目,請求電力量,承認者,備考\n{POINT},2022/11/10,a; b,"5,000",料金課,現地確認'
    assert events(table) == [Approval(POINT, dt.date(2022, 11, 10), ("a", "b"), 5000, "料金課", "現地確認")]


@pytest.mark.parametrize(("typed", "taxable"), [("", True), ("課税", True), ("非課税", False), ("なし", False)])
def test_adjustments_have_a_table(typed, taxable):
    table = f"supply_point,id,date,yen,label,taxable\n{POINT},g-1,2022/11/20,▲1000円,お詫び割引,{typed}"
    assert events(table) == [Adjustment(POINT, "g-1", dt.date(2022, 11, 20), -1000, "お詫び割引", taxable)]
    assert "may be thousands" in refusal(table.replace("▲1000", "-1.000"))
    assert events(table.replace("び", "ひ\u3099")) == events(table)
    assert "whole number" in refusal(table.replace("▲1000", "10.5"))


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        (READINGS, "estimated,meters,band_kwh", "340,2,flat"),
        (READINGS, "estimate,meter,推定,推定検針", "yes,M1,no,no"),
        (READINGS, "meters,band_kwh", "100; 200,昼間=1"),
        (READINGS, "checks,by,note,id,計上日,yen,label", "a,b,c,1,2022-12-11,9045,d"),
        (LONG, "id,amount,label,taxable,note,by", "1,3,a,yes,b,c"),
        (CONTRACTS, "end,meters,賦課金減免,計算開始日", ",1,あり,未定"),
        (FUEL, "confirmed,confirmed_at", "2022-10-28,x"),
        (JEPX, "confirmed", "速報"),
    ],
    ids=lambda value: value[:20],
)
def test_a_column_that_only_shares_a_name_changes_nothing(table, header, cells):
    assert events(beside(table, header, cells)) == events(table)


def test_a_cell_that_is_left_out_is_noted():
    (note,) = Read(contract("surcharge_reduction_percent", "0.8")).notes
    assert "row 2 is read without" in note and "give 80, not 0.8" in note
