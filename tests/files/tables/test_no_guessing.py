"""The reader overrules neither the user nor the file in silence."""

from decimal import Decimal

import pytest

from tests.files.half_hours.test_half_hours import DAY, long, moment
from tests.files.samples import (
    CONTRACTS,
    DAY_KWH,
    JEPX,
    LONG,
    OTHER,
    POINT,
    RANGES,
    READINGS,
    WIDE,
    Read,
    events,
    refusal,
    workbook,
)

WH = ("timestamp", "", "wh")


def table(header, cells):
    return f"{header}\n{moment(0)},{cells}\n"


def kwh(content, **options):
    return events(content, supply_point=POINT, **options)[0].kwh[0]


def test_columns_win_over_a_known_header_with_a_note():
    read = Read(table("日時,使用量,その他,備考", "900,2000,x"), columns=WH, supply_point=POINT)
    assert read.events[0].kwh == (2,)
    assert "from column C, not from column B (使用量)" in read.notes[0]


@pytest.mark.parametrize("other", [CONTRACTS, READINGS, JEPX, LONG], ids=len)
def test_columns_leave_the_commands_other_tables_alone_with_a_note(other):
    read = Read(other, columns=WH)
    assert read.events == events(other)
    assert "--columns does not fit" in read.notes[0]


def test_columns_keep_a_known_headers_supply_points_and_time_zone():
    content = long("終了日時(UTC),kwh", lambda slot: moment(slot - 17))
    assert events(content, columns=("", "timestamp", "kwh"), supply_point=OTHER) == [DAY]


@pytest.mark.parametrize(
    "header",
    [
        "when,CH1,CH2 [Wh]",
        "when,a,b\n,m3,Wh",
        "単位: Wh\nwhen,a,b",
        "合計,,0.2 kWh\nwhen,a,b(Wh)",
        "日時,a,使用量(Wh/30分)",
    ],
)
def test_a_skipped_headers_unit_is_taken_and_never_contradicted(header):
    content = table(header, "1,200")
    assert kwh(content, columns=WH) == kwh(content, columns=("timestamp", "", "usage")) == Decimal("0.2")
    assert "flags read it as kwh" in refusal(content, columns=("timestamp", "", "kwh"))
    assert "flags read it as kwh" in refusal(content, columns=("timestamp", "", "usage"), unit="kwh")


def test_power_is_not_taken_for_energy():
    assert "瞬時電力(W)" in refusal(table("when,a,瞬時電力(W)", "1,200"), columns=WH)


def test_a_first_row_with_a_bad_date_is_not_taken_for_a_header():
    assert "row 1" in refusal(table("x,1,200", "1,200"), columns=WH, supply_point=POINT)


def test_the_bought_column_wins_with_a_note():
    read = Read(table("日時,消費電力量(kWh),発電量,買電量(kWh),売電量", "5,4,2,1"), supply_point=POINT)
    assert read.events[0].kwh == (2,)
    assert "column D (買電量(kWh)) is read as the energy bought" in read.notes[-1]
    assert events(
        READINGS.replace("kwh", "消費電力量,買電量").replace(",351", ",500,351").replace(",1234", ",9,1234")
    ) == events(READINGS)


def test_an_empty_bought_column_gives_way():
    assert kwh(table("日時,使用量(kWh),買電量(kWh)", "5,")) == 5


@pytest.mark.parametrize("other", ["太陽光発電量", "分電盤の買電"])
def test_consumption_beside_generation_or_an_unknown_bought_column_is_refused(other):
    content = table(f"日時,消費電力量(kWh),{other}", "5,4")
    assert "--columns" in refusal(content, supply_point=POINT)
    assert kwh(content, columns=("timestamp", "kwh")) == 5


def test_rows_and_sheets_of_what_was_sold_are_passed_over():
    header, row = WIDE.splitlines()
    sold = f"{POINT},20221111,{','.join(DAY_KWH)}"
    assert events(f"種別,{header}\n買電,{row}\n売電,{sold}") == [DAY]
    assert events(
        workbook({name: [header.split(","), line.split(",")] for name, line in (("買電", row), ("売電", sold))})
    ) == [DAY]


def sheet(slot, *title):
    return [list(title), ["timestamp", "kwh"], [str(moment(slot)), "1"]]


def test_sheets_keep_the_supply_points_that_they_are_named_for():
    spaced = " ".join((OTHER[:2], OTHER[2:6], OTHER[6:]))
    read = Read(workbook({POINT: sheet(0), "b": sheet(48, "供給地点特定番号", spaced)}), supply_point="06" + POINT[2:])
    assert [event.supply_point for event in read.events] == [POINT, OTHER]
    assert "does not apply" in read.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        f"timestamp,kwh\n{moment(0)},1\n# {OTHER}\n{moment(1)},1\n",
        f"timestamp,kwh\n{moment(0)},1\n供給地点特定番号,{OTHER}\ntimestamp,kwh\n{moment(1)},1\n",
        f"場所,timestamp,kwh\n{POINT},{moment(0)},1\n{OTHER},{moment(1)},1\n",
        workbook({"a": sheet(0, "供給地点番号: 03****01")[:2], "b": sheet(48, "供給地点番号: 03****02")}),
    ],
    ids=["remark", "section", "unknown column", "masked titles"],
)
def test_the_flag_never_merges_supply_points(content):
    read = Read(content, supply_point=POINT)
    assert (read.events, [letter.code for letter in read.letters]) == ([], ["ambiguous"])


def test_a_flag_that_the_table_contradicts_gets_a_note():
    assert "--stamp end does not apply" in Read(long("start_time,kwh", moment), stamp="end").notes[0]


def test_one_formula_cannot_serve_several_areas():
    assert "several areas" in refusal("地域,月,単価\n東京,2022-11,1\n関西,2022-12,2\n", formula="tokyo")


def test_48_values_under_an_unknown_header_are_not_guessed_at():
    content = f"いつ,{','.join(f'v{n}' for n in range(len(RANGES)))}\n2022/11/10,{','.join(DAY_KWH)}"
    assert "--columns" in refusal(content, supply_point=POINT)
    assert events(content, supply_point=POINT, columns=("date", "half_hours")) == [DAY]


def test_a_first_day_with_few_values_is_not_taken_for_a_title():
    content = f"{POINT},2022/11/09{',' * 48}0.1\n{POINT},2022/11/10,{','.join(DAY_KWH)}"
    assert [event.kwh[-1] for event in events(content)] == [Decimal("0.1"), DAY.kwh[-1]]
    assert "--columns" in refusal(content.replace("," * 48, ","))
