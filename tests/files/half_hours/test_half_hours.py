"""Long and wide tables of half-hours."""

import datetime as dt
import random
from decimal import Decimal

import pytest

from contracts_schema import JST, HalfHours
from tests.files.samples import DAY_KWH, LONG, OTHER, POINT, RANGES, WIDE, Read, clock, events, refusal

MIDNIGHT = dt.datetime(2022, 11, 10)
DAY = HalfHours(POINT, MIDNIGHT.replace(tzinfo=JST), tuple(map(Decimal, DAY_KWH)))


def long(header, when, values=DAY_KWH):
    return f"supply_point,{header}\n" + "".join(f"{POINT},{when(slot)},{kwh}\n" for slot, kwh in enumerate(values))


def moment(slot):
    return MIDNIGHT + dt.timedelta(minutes=30 * slot)


@pytest.mark.parametrize(
    ("header", "when"),
    [
        ("日時,使用量(kWh)", moment),
        ("timestamp,kwh", lambda slot: f"{moment(slot - 18):%Y-%m-%dT%H:%M:%SZ}"),
        ("timestamp,kwh", lambda slot: f"{moment(slot - 28):%Y-%m-%dT%H:%M}-05:00"),
        ("timestamp (UTC),kwh", lambda slot: moment(slot - 18)),
        ("timestamp,kwh", lambda slot: f"{moment(slot):%Y%m%d%H%M}"),
        ("timestamp,kwh", lambda slot: f"{44875 + Decimal(slot) / 48:.6f}"),
        ("年月日,時刻コード,kWh", lambda slot: f"2022/11/10,{slot + 1}"),
        ("日付,時刻,kWh", lambda slot: f"2022年11月10日,{clock(slot)}"),
        ("日付,時刻,kWh", lambda slot: f"2022年11月10日,{clock(slot + 1)}"),
        ("日付,時間帯,kWh", lambda slot: f"20221110,{RANGES[slot]}"),
        ("日付,時間帯,kWh", lambda slot: f"20221110,{moment(slot):%H%M}-{moment(slot + 1):%H%M}"),
        ("date,start_time,end_time,kwh", lambda slot: f"2022-11-10,{clock(slot)},{clock((slot + 1) % 48)}"),
        ("date,timestamp,kwh", lambda slot: f"2022-11-10,{moment(slot)}"),
        ("start,end,kwh", lambda slot: f"{moment(slot)},{moment(slot + 1)}"),
        (
            "start,end,kwh",
            lambda slot: f"{moment(slot):%Y年%m月%d日 %H時%M分},{moment(slot + 1):%Y年%m月%d日 %H時%M分}",
        ),
        ("start,kwh", moment),
        ("終了日時,kwh", lambda slot: moment(slot + 1)),
    ],
)
def test_a_day_is_the_same_however_its_times_are_written(header, when):
    assert events(long(header, when)) == [DAY]


@pytest.mark.parametrize(
    "titles",
    [
        RANGES,
        [span.replace("～", "〜") for span in RANGES],
        [clock(slot) for slot in range(48)],
        [clock(slot + 1) for slot in range(48)],
        [str(code) for code in range(1, 49)],
    ],
)
def test_a_wide_table_gives_what_the_long_one_gives(titles):
    table = (
        f"単位:kWh\n氏名,年月日,{','.join(titles)},合計\n甲,20221110,{','.join(DAY_KWH)},9\n,合計,{','.join(DAY_KWH)},9"
    )
    assert events(table, supply_point=POINT) == events(WIDE) == events(LONG) == [DAY]


def test_a_wide_row_that_lost_a_cell_is_refused():
    assert "49 cells" in refusal(WIDE.replace(",0.051", ""))


def test_times_that_may_be_ends_need_the_flag():
    table = long("timestamp,kwh", lambda slot: moment(slot + 1))
    assert "--stamp end" in refusal(table)
    assert events(table, stamp="end") == [DAY]
    assert len(events(table, stamp="start")) == 2


def test_an_offset_that_looks_like_a_range_is_not_read_as_one():
    assert "add its seconds" in refusal(long("timestamp,kwh", lambda slot: f"{moment(slot - 28):%Y-%m-%d %H:%M}-05:00"))


def test_a_midnight_that_closes_its_own_date_is_not_taken_for_its_start():
    assert "24:00" in refusal(long("date,time,kwh", lambda slot: f"2022-11-10,{clock((slot + 1) % 48)}"))


def test_days_that_turn_at_three_in_the_afternoon_need_the_time_zone():
    table = long("timestamp,kwh", lambda slot: moment(slot - 18))
    assert "--time-zone utc" in refusal(table)
    assert events(table, time_zone="utc") == [DAY]


@pytest.mark.parametrize("step", [Decimal("0.5"), 2, 48])
def test_rows_that_are_not_half_hours_give_no_event(step):
    read = Read(long("timestamp,kwh", lambda slot: MIDNIGHT + dt.timedelta(minutes=int(30 * step * slot))))
    assert read.events == []
    assert "half-hour" in read.letters[-1].message


def test_usage_by_the_day_is_not_taken_for_midnights_half_hour():
    assert "no row has a time" in refusal(f"supply_point,date,kwh\n{POINT},2022-12-10,120\n")


def test_codes_that_count_from_zero_give_no_event():
    read = Read(long("date,slot,kwh", lambda slot: f"2022-11-10,{slot}"))
    assert read.events == []
    assert "start at 0" in read.letters[-1].message


def test_whole_numbers_with_no_unit_need_the_flag():
    table = long("timestamp,使用量", moment, [int(Decimal(kwh) * 1000) for kwh in DAY_KWH])
    assert "--unit wh" in refusal(table)
    assert events(table, unit="wh") == events(table.replace("使用量", "使用量[Wh]"), unit="kwh") == [DAY]


def test_values_too_small_for_wh_are_read_as_kwh_with_a_note():
    read = Read(long("timestamp,使用量", moment))
    assert read.events == [DAY]
    assert "--unit" in read.notes[0]


def test_one_cells_unit_does_not_speak_for_the_others():
    assert "--unit" in refusal(long("timestamp,usage", moment, ["100", "0.2kWh", "200"]))
    assert events(long("timestamp,wh", moment, ["100", "0.2kWh"]))[0].kwh == (Decimal("0.1"), Decimal("0.2"))


def test_a_table_with_no_header_takes_its_columns_from_the_flag():
    table = "".join(f"{moment(slot)},{slot / 2},{Decimal(kwh) * 1000}\n" for slot, kwh in enumerate(DAY_KWH))
    assert "--columns" in refusal(table)
    assert "--supply-point" in refusal(table, columns=("timestamp", "", "wh"))
    for content in (table, "when,hour,how much\n" + table):
        assert events(content, columns=("timestamp", "", "wh"), supply_point=POINT) == [DAY]


def test_a_blank_or_absent_half_hour_stays_missing():
    table = long("timestamp,kwh", moment, ["0.1", "", "欠測", "0", "drop", "0.2"]).replace(
        f"{POINT},{moment(4)},drop\n", ""
    )
    assert events(table)[0].kwh == (Decimal("0.1"), None, None, 0, None, Decimal("0.2"))


@pytest.mark.parametrize(
    ("bad", "cause"), [("-0.1", "negative"), ("300", "Wh"), ("0.1234567", "6 decimal"), ("x", "not a")]
)
def test_a_bad_value_costs_one_half_hour_and_names_its_row(bad, cause):
    read = Read(long("timestamp,kwh", moment, ["0.1", bad, "0.3"]))
    assert read.events[0].kwh == (Decimal("0.1"), None, Decimal("0.3"))
    assert read.letters[0].message.startswith(f"row 3, column C (kwh): '{bad}'")
    assert cause in read.letters[0].message


def test_the_order_of_rows_does_not_change_the_events():
    header, *rows = long("timestamp,kwh", moment, DAY_KWH * 60).splitlines()
    rows += [row.replace(POINT, OTHER) for row in rows]
    in_order = events("\n".join([header, *rows]))
    random.Random(1).shuffle(rows)
    assert events("\n".join([header, *rows])) == in_order
    assert len(in_order) == 120


def test_a_repeated_row_counts_once_and_a_contradiction_not_at_all():
    assert events(LONG + LONG.splitlines()[1]) == [DAY]
    read = Read(LONG + LONG.splitlines()[1].replace("0.011", "0.5"))
    assert read.events[0].kwh[0] is None
    assert (read.letters[0].code, read.letters[0].line) == ("conflict", 50)


def test_meters_add_up_unless_one_has_no_value():
    table = long("計器番号,timestamp,kwh", lambda slot: f"A,{moment(slot)}", ["0.1", "0.1", "0.1"])
    table += "".join(f"{POINT},B,{moment(slot)},{kwh}\n" for slot, kwh in enumerate(["0.2", "", "bad"]))
    assert Read(table).events[0].kwh == (Decimal("0.3"), None, None)


@pytest.mark.parametrize(
    ("header", "when"),
    [
        ("timestamp,kwh", lambda slot: f"{moment(slot - 18):%Y%m%dT%H%M%SZ}"),
        ("timestamp,kwh", lambda slot: f"{moment(slot):%Y%m%d%H%M%S}+09:00"),
        ("timestamp,kwh", lambda slot: f"{moment(slot) - dt.timedelta(milliseconds=3):%Y-%m-%d %H:%M:%S.%f}"),
        ("start,kwh", lambda slot: f"{44875 + Decimal(slot) / 48:.4f}"),
        ("date,time,kwh", lambda slot: f"44875,{Decimal(slot) / 48:.6f}"),
        ("date,time,kwh", lambda slot: f"{moment(slot + 1)},{clock(slot + 1)}"),
        ("date,slot,kwh", lambda slot: f"{moment(slot + 1)},{slot + 1}"),
        ("date,time,kwh", lambda slot: f"{moment(slot)},{RANGES[slot]}"),
    ],
)
def test_compact_stamps_serials_and_dates_that_hold_the_time_give_the_same_day(header, when):
    assert events(long(header, when)) == [DAY]


def test_a_date_that_holds_another_time_than_its_row_is_refused():
    assert "another time" in refusal(f"supply_point,date,time,kwh\n{POINT},2022-11-10 05:00,9:00,1")


@pytest.mark.parametrize(
    "title", ["2022年11月10日(木)～11月30日", "令和4年12月分", "2022年度", "2022年 出力日 2023/1/5"]
)
def test_the_title_gives_dates_their_year(title):
    assert events(f"{title}\n" + long("日時,kwh", lambda slot: f"11月10日 {clock(slot)}")) == [DAY]


def test_a_year_is_never_guessed():
    def table(title):
        return f"{title}\nsupply_point,date,slot,kwh\n{POINT},12/31,48,1\n{POINT},1/1,1,1\n"

    for title in ("2022/12/10～2023/1/9", "2023年1月分", "2022年度"):
        assert [event.start.year for event in events(table(title))] == [2022, 2023]
    assert "another year" in refusal(table("2022年"))
    assert "has no year" in Read(table("出力日 2023年1月5日")).letters[0].message


@pytest.mark.parametrize(
    ("corner", "side"), [("", clock), ("時間帯", RANGES.__getitem__), ("時刻コード", lambda slot: slot + 1)]
)
def test_days_may_run_across(corner, side):
    rows = "".join(f"{side(slot)},{kwh},{kwh},9\n" for slot, kwh in enumerate(DAY_KWH))
    table = f"{POINT} 2022年11月 (kWh)\n{corner},11/12(土),11/10(木),合計\n{rows}合計,1,1,1\n"
    assert events(table) == [DAY, HalfHours(POINT, DAY.start + dt.timedelta(2), DAY.kwh)]
    read = Read(f"{table}{corner},11/13,11/14,合計\n{rows}")
    assert (read.events, "another header" in read.letters[0].message) == ([], True)


@pytest.mark.parametrize(("step", "cause"), [(0.5, "off the half-hour"), (48, "by the day")])
def test_a_table_of_another_step_is_one_refusal_that_names_it(step, cause):
    table = "日時,使用量\n" + "".join(f"{moment(step * row)},300\n".replace(" 00:00:00", "") for row in range(400))
    assert cause in refusal(table)
