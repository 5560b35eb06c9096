"""Workbooks."""

import datetime as dt
from decimal import Decimal

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.files.samples import (
    CONTRACT_ROWS,
    CONTRACTS,
    DAY_KWH,
    LONG,
    POINT,
    READING_ROWS,
    READINGS,
    Read,
    events,
    refusal,
    unzipped,
    workbook,
    zipped,
)

SHEET = "xl/worksheets/sheet1.xml"


def edited(part, old, new, rows=READING_ROWS, adjust=lambda book: None):
    parts = unzipped(workbook({"s": rows}, adjust))
    assert old.encode() in parts[part]
    parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
    return zipped(parts)


def test_each_visible_sheet_is_read_and_the_others_are_named():
    def hide(book):
        book["旧"].sheet_state = "hidden"

    sheets = {"説明": [["記入のしかた"]], "契約": CONTRACT_ROWS, "旧": READING_ROWS, "検針": READING_ROWS, "Sheet5": []}
    read = Read(workbook(sheets, hide))
    assert read.events == events(CONTRACTS)[:1] + events(READINGS)
    assert read.notes[-2:] == [
        "file: sheet 説明 has no known header with data below it, and was not read",
        "file: sheet 旧 is hidden, and was not read",
    ]


@pytest.mark.parametrize(("stored", "shown"), [("351.49999999999994", "351.5"), ("0.30000000000000004", "0.3")])
def test_a_number_is_the_decimal_that_excel_shows(stored, shown):
    assert str(events(edited(SHEET, "351.4", stored))[0].kwh) == shown


def test_a_supply_point_held_as_a_number_is_refused_whatever_its_format():
    def pad(book):
        book["s"]["A2"].number_format = "0" * 22

    rows = [READING_ROWS[0], [int(POINT), *READING_ROWS[1][1:]]]
    assert refusal(workbook({"s": rows}, pad)).startswith("sheet s, row 2, column A (supply_point): '3.00111E+20'")


def test_a_formula_gives_its_saved_value_and_is_refused_without_one():
    assert events(edited(SHEET, "<v>351.4", "<f>350+1.4</f><v>351.4")) == events(READINGS)
    rows = [[*READING_ROWS[0], "summer_kwh"], [*READING_ROWS[1], "=D2/2"]]
    assert "not calculated" in refusal(workbook({"s": rows}))


def test_text_with_a_decimal_comma_refuses_the_sheet():
    rows = [READING_ROWS[0], [*READING_ROWS[1][:3], "351,4"], [*READING_ROWS[2][:3], "1.234"]]
    read = Read(workbook({"s": rows}))
    assert read.events == []
    assert "decimal comma" in read.letters[0].message


def test_furigana_is_not_part_of_a_cell():
    parts = unzipped(workbook({"s": READING_ROWS}))
    parts[SHEET] = parts[SHEET].replace(b'"inlineStr"><is><t>kwh</t></is>', b'"s"><v>0</v>')
    assert b'"s"><v>0</v>' in parts[SHEET]
    parts["xl/sharedStrings.xml"] = "<sst><si><r><t>使用</t></r><r><t>量</t></r><rPh><t>シヨウ</t></rPh></si></sst>"
    assert events(zipped(parts)) == events(READINGS)


def test_a_workbook_that_counts_days_from_1904_gives_the_same_dates():
    def from_1904(book):
        book.epoch = MAC_EPOCH

    assert events(workbook({"s": READING_ROWS}, from_1904)) == events(READINGS)
    assert "1904" in refusal(workbook({"s": [READING_ROWS[0], [POINT, 43413, 43443, 1]]}, from_1904))


def test_time_cells_run_up_to_24_00():
    rows = [
        [POINT, dt.date(2022, 11, 10), dt.timedelta(minutes=30 * at), Decimal(kwh)] for at, kwh in enumerate(DAY_KWH, 1)
    ]
    assert events(workbook({"s": [["supply_point", "date", "time", "kwh"], *rows]})) == events(LONG)


def test_a_percentage_and_a_padded_id_are_read_as_shown():
    def formats(book):
        book["s"]["B2"].number_format, book["s"]["F2"].number_format = "000000", "0%"

    rows = [["supply_point", "customer_id", "plan", "start", "reading_day", "力率"], [POINT, 42, "p", 44265, 10, 0.9]]
    (contract,) = events(workbook({"s": rows}, formats))
    assert (contract.customer_id, contract.power_factor, contract.start) == ("000042", 90, dt.date(2021, 3, 10))


@pytest.mark.parametrize(("part", "root"), [(SHEET, "<worksheet"), ("xl/workbook.xml", "<workbook")])
def test_entities_in_a_workbook_are_never_expanded(part, root):
    assert "never expanded" in refusal(edited(part, root, f'<!DOCTYPE x [<!ENTITY a "1">]>{root}'))


NOTES = [
    [["作成日", dt.date(2022, 12, 1)], ["このファイルは 30 分ごとの値です"]],
    [["供給地点特定番号", "使用電力量"], ["22桁の番号です", "小数第1位まで入力します"]],
    [["供給地点特定番号", POINT, "使用期間", "2022/11/10～2022/12/09"], ["担当", "営業部"]],
    [READING_ROWS[0], ["22桁の番号です", "前回の検針日", "今回の検針日", "使用量"]],
]


@pytest.mark.parametrize("columns", [(), ("supply_point", "start", "end", "kwh")])
@pytest.mark.parametrize("notes", NOTES)
def test_a_sheet_of_notes_is_passed_over_even_if_it_names_columns(notes, columns):
    data = workbook({"注記": notes, "検針": READING_ROWS})
    assert events(data, columns=columns) == events(READINGS)
    assert "sheet 注記 has no known header with data below it" in Read(data, columns=columns).notes[-1]


def test_a_sheet_of_data_that_lacks_a_column_is_not_taken_for_notes():
    lacking = [row[:3] for row in READING_ROWS]
    assert refusal(workbook({"契約": CONTRACT_ROWS, "検針": lacking})).startswith("sheet 検針, row 1: the header looks")
    assert "has no column for" in refusal(workbook({"説明": NOTES[0], "検針": NOTES[1]}))


def test_only_the_named_sheets_are_read_even_if_they_are_hidden():
    def hide(book):
        book["１１月"].sheet_state = "hidden"

    data = workbook({"契約": CONTRACT_ROWS, "１１月": READING_ROWS, "説明": NOTES[0]}, hide)
    assert events(data, sheet=["11月"]) == events(READINGS)
    assert events(data, sheet=["11月", "契約"]) == events(CONTRACTS)[:1] + events(READINGS)
    assert (
        refusal(data, sheet=["12月"]) == "the workbook has no sheet '12月'; add --sheet for '契約', '１１月' or '説明'"
    )
    assert refusal(data, sheet=["契約", "説明"]).startswith("sheet 説明, row 1: no known header")


def test_notes_that_mention_another_unit_do_not_contradict_the_columns_flag():
    notes = [["旧版の単位は Wh"], [dt.date(2022, 11, 10), "改訂"]]
    rows = [line.split(",")[1:] for line in LONG.splitlines()[1:]]
    data = workbook({"注記": notes, "値": rows})
    assert events(data, columns=("timestamp", "kwh"), unit="kwh", supply_point=POINT) == events(LONG)
