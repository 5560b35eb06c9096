"""Rows that are about the same thing: meters that add up, repeats, and rows that an unread column tells apart."""

from decimal import Decimal
from itertools import permutations

import pytest

from contracts_schema import Meter
from tests.files.samples import DAY_KWH, OTHER, POINT, RANGES, Read, events

PERIOD = "2022/11/10,2022/12/10"


def readings(*rows, apart="計器番号", usage="使用電力量"):
    return "\n".join([f"供給地点特定番号,{apart},前回検針日,今回検針日,{usage}", *rows])


def test_meters_add_up_wherever_their_rows_are_and_a_repeated_row_counts_once():
    rows = [
        f"{POINT},A1,{PERIOD},150",
        f"{POINT},B2,{PERIOD},201",
        f"{OTHER},C3,{PERIOD},9",
        f"{POINT},Ａ１,{PERIOD},150",
    ]
    for order in permutations(rows):
        found = sorted((event.supply_point, event.kwh, event.meters) for event in events(readings(*order)))
        assert found == [(POINT, None, (Meter(150), Meter(201))), (OTHER, 9, None)]


def test_each_meter_keeps_its_registers_and_their_summer_parts_add_up():
    rows = f"{POINT},A,{PERIOD},9990,15,10,4,20,", f"{POINT},B,{PERIOD},0,101,,,5,推定"
    (reading,) = events(readings(*rows, usage="前回指示数,今回指示数,乗率,桁数,夏季使用量,推定検針"))
    assert reading.meters == (Meter(None, 9990, 15, 10, 4), Meter(None, 0, 101))
    assert (reading.usage(), reading.summer_kwh, reading.estimated) == (25 * 10 + 101, 25, True)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (f"{POINT},B,{PERIOD},約201", "only part of a reading, since row 3"),
        (f"{POINT},B,2022/11/31,2022/12/10,201", "only part of a reading, since row 3"),
        (",B,,,201", "only part of a reading, since row 3"),
        (f"{POINT},B,2022/11/10,2022/11/25,201", "they differ in end"),
        (f"{POINT},,{PERIOD},201", "do not each name a meter"),
        (f"{POINT},B,{PERIOD},201\n{POINT},B,{PERIOD},202", "do not each name a meter"),
    ],
)
def test_one_meter_is_never_taken_for_the_whole_reading(second, cause):
    read = Read(readings(f"{POINT},A,{PERIOD},150", second, f"{OTHER},C,{PERIOD},9"))
    assert [event.supply_point for event in read.events] == [OTHER]
    assert cause in next(letter.message for letter in read.letters if letter.line == 2)


def test_a_correction_of_one_meter_does_not_replace_both():
    rows = f"{POINT},A,{PERIOD},150,0", f"{POINT},B,{PERIOD},201,0", f"{POINT},B,{PERIOD},202,1"
    read = Read(readings(*rows, usage="使用電力量,版"))
    assert ([event.usage() for event in read.events], [letter.line for letter in read.letters]) == ([351], [4])


@pytest.mark.parametrize("title", ["時間帯", "管理番号", ""])
@pytest.mark.parametrize("kwh", [175, 201])
def test_readings_that_only_an_unread_column_tells_apart_are_both_refused(title, kwh):
    read = Read(
        readings(f"{POINT},甲,{PERIOD},175", f"{OTHER},甲,{PERIOD},9", f"{POINT},乙,{PERIOD},{kwh}", apart=title)
    )
    assert [event.supply_point for event in read.events] == [OTHER]
    assert [(letter.line, letter.supply_point) for letter in read.letters] == [(2, POINT), (4, POINT)]
    assert f"column B ({title}) is not read, but it tells rows 2 and 4 apart" in read.letters[0].message
    assert not any("甲" in f"{letter.message}{letter.original}" for letter in read.letters)


def test_a_row_that_is_repeated_whole_is_still_a_repeat():
    first, second = events(readings(*[f"{POINT},甲,{PERIOD},175"] * 2, apart="氏名"))
    assert (first, first.kwh) == (second, 175)


def test_a_reading_of_energy_sold_is_passed_over():
    (reading,) = events(readings(f"{POINT},売電,{PERIOD},400", f"{POINT},買電,{PERIOD},175", apart="区分"))
    assert reading.kwh == 175


def test_equal_adjustments_are_refused_but_equal_prices_lose_nothing():
    rows = (f"{POINT},7,2022/12/1,-500,返金,{line}\n" for line in "ab")
    read = Read("供給地点特定番号,調整番号,計上日,調整額,名目,明細\n" + "".join(rows))
    assert (read.events, len(read.letters)) == ([], 2)
    prices = "算定式,請求月,単価,電圧\ntokyo,2023-02,{},高圧\ntokyo,2023-02,5.13,低圧\n"
    assert {event.yen_per_kwh for event in events(prices.format("5.13"))} == {Decimal("5.13")}
    read = Read(prices.format("4.90"))
    assert (read.events, "column D (電圧)" in read.letters[0].message) == ([], True)


def test_equal_half_hours_that_an_unread_column_tells_apart_stay_missing():
    rows = [("0:00", "0.2", "1"), ("0:00", "0.2", "2"), ("0:30", "0.3", "1"), ("0:30", "0.3", "1")]
    rows += [("1:00", "0.0", "1"), ("1:00", "0", "2")]
    table = "日時,kwh,回路\n" + "".join(f"2022/11/10 {','.join(row)}\n" for row in rows)
    read = Read(table, supply_point=POINT)
    assert read.events[0].kwh == (None, Decimal("0.3"), 0)
    assert ["column C (回路) is not read" in letter.message for letter in read.letters] == [True]
    assert events(table.replace("回路", "計器番号"), supply_point=POINT)[0].kwh[0] == Decimal("0.4")

    wide = f"回路,年月日,{','.join(RANGES)}\n" + "".join(f"{n},20221110,{','.join(DAY_KWH)}\n" for n in "12")
    read = Read(wide, supply_point=POINT, unit="kwh")
    assert (len(read.letters), {kwh for day in read.events for kwh in day.kwh} - {None}) == (48, set())
