"""A table as people save it gives what the clean one gives, or says why it cannot."""

from decimal import Decimal

import pytest

from contracts_schema.months import add_months
from tests.files.samples import CONTRACTS, FUEL, JEPX, LONG, OTHER, POINT, READINGS, WIDE, Read, events, refusal
from worker.files import limits


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


WAYS = {
    "cp932": lambda text: text.encode("cp932"),
    "euc-jp": lambda text: text.replace("～", "〜").encode("euc_jp"),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "excel's unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": each_line(lambda line: ", ".join(f'"{cell}"' for cell in line.split(","))),
    "a title": lambda text: "[2022年度] 一覧,,\n出力日,2023/1/5\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n  \n"),
    "a trailing separator": each_line(lambda line: f"{line},"),
    "reversed columns": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "capitals": header(str.upper),
    "words": header(lambda line: line.replace("_", " ").title()),
    "full width": lambda text: text.translate({digit: digit + 0xFEE0 for digit in b"03456789"}),
    "a total": lambda text: text + "合計,,,999\n",
    "a remark": lambda text: text + "※速報値を含みます\n",
    "a code fence": lambda text: f"```csv\n{text}```\n",
    "twice, joined": lambda text: text + "\ufeff" + text.partition("\n")[0] + "\n\x1a",
}


@pytest.mark.parametrize("way", WAYS)
def test_a_saved_table_gives_the_clean_ones_events(way):
    for table in (READINGS, CONTRACTS, FUEL, JEPX, LONG, WIDE):
        assert events(WAYS[way](table)) == events(table)


def test_a_row_of_units_below_the_header_is_obeyed():
    table = f"supply_point,start,end,usage\n,,,Wh\n{POINT},2022-11-10,2022-12-10,351400\n"
    assert events(table)[0].kwh == Decimal("351.4")


def test_a_unit_in_the_title_is_obeyed():
    assert events("単位: Wh\n" + READINGS.replace("kwh", "usage"))[0].kwh == Decimal("0.3514")


def test_a_row_of_units_that_are_not_known_refuses_the_table():
    read = Read(READINGS.replace("kwh\n", "usage\n,,,GJ\n"))
    assert read.events == []
    assert "(gj)" in read.letters[0].message


def test_a_total_is_passed_over_although_it_sums_the_dates():
    assert events(WIDE + "Total,40442220" + ",1" * 48) == events(WIDE)


def test_padding_is_no_part_of_a_customers_id():
    assert events(CONTRACTS.replace("C-1", "C-1\0\0")) == events(CONTRACTS)


def test_a_word_for_no_value_is_shown_where_a_value_is_needed():
    assert "column B (crude): 'n/a' is no value" in refusal(FUEL.replace("97571", "n/a"))


def test_a_unit_that_is_not_taken_is_not_ignored():
    assert "kwh" in refusal(READINGS.replace("kwh", "usage (MWh)"))
    assert "not in a unit" in refusal(READINGS.replace("kwh", "kwh,summer_kwh (%)"))


def test_a_misspelt_column_is_refused_and_an_unknown_one_noted():
    assert "misspelt 'summer_kwh'" in refusal(READINGS.replace("kwh", "kwh,sumer_kwh"))
    read = Read(READINGS.replace("kwh", "kwh,備考"))
    assert (len(read.events), read.notes) == (2, ["file: not read: column E (備考)"])


def test_rows_under_another_header_are_not_read_by_the_first():
    read = Read(READINGS + READINGS.replace("kwh", "wh"))
    assert read.events == events(READINGS)
    assert "row 4 is another header" in read.letters[0].message


def test_two_columns_for_one_field_are_refused():
    assert "column D (kwh) and column E (使用量)" in refusal(READINGS.replace("kwh", "kwh,使用量"))


def test_a_missing_column_is_named():
    assert "no column for coal (石炭)" in refusal(FUEL.replace("coal", "price"))


@pytest.mark.parametrize("after", ["", ","])
def test_an_unquoted_thousands_comma_is_refused_rather_than_read_as_one(after):
    table = f"supply_point,start,end,kwh{after and ',note'}\n{POINT},2022-11-10,2022-12-10,1,234{after}\n"
    assert "in quotes" in refusal(table)


def test_a_quote_that_is_never_closed_says_which_rows_it_took():
    assert "to line 3 was read" in refusal(READINGS.replace(",351.4", ',"351.4'))


def test_a_decimal_comma_refuses_the_table_until_the_flag_is_given():
    table = READINGS.replace(",", ";").replace("351.4", "351,4").replace("1234", "1.234")
    read = Read(table)
    assert read.events == []
    assert "--decimal-mark comma" in read.letters[0].message
    assert events(table, decimal_mark="comma") == events(READINGS)


def test_japanese_far_down_a_file_decides_its_encoding():
    table = "supply_point,customer_id,plan,start,reading_day\n" + "\n" * 300_000 + f"{POINT},髙橋商店,p,2021-03-10,10\n"
    assert events(table.encode("cp932"))[0].customer_id == "髙橋商店"


def test_another_code_page_is_never_read_silently():
    table = f"supply_point,customer_id,plan,start,reading_day\n{POINT},Café,p,2021-03-10,10\n"
    assert "--encoding" in refusal(table.encode("cp1252"))
    assert events(table.encode("cp1252"), encoding="cp1252")[0].customer_id == "Café"
    assert "--encoding" in Read(table.replace("Café", "ПАРК").encode("cp1251")).notes[0]


def test_the_encoding_flag_leaves_utf8_files_alone():
    assert events(CONTRACTS, encoding="cp932") == events(CONTRACTS)


def test_a_stray_byte_in_utf8_is_reported_by_line():
    assert "line 3 is not UTF-8" in refusal(CONTRACTS.encode().replace(b"C-2", b"C\xe92"))


def test_a_title_may_give_the_supply_point_but_only_one():
    table = f"供給地点特定番号,{POINT}\nstart,end,kwh\n2022-11-10,2022-12-10,351.4\n"
    assert events(table, supply_point=OTHER) == events(READINGS)[:1]
    read = Read(table + table.replace(POINT, OTHER))
    assert len(read.events) == 1
    assert "another supply point" in read.letters[0].message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"a,b\n1,2\n", "--columns"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1", ".xlsx"),
        (b"a" * (limits.LINE_CHARACTERS + 1), "over the limit"),
        (b"a," * limits.COLUMNS, "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_one_dead_letter(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("limit", ["ROWS", "FILE_BYTES"])
def test_a_file_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    assert "over the limit of 2" in refusal(READINGS)


@pytest.mark.parametrize("separator", [",", "\t", "|"])
@pytest.mark.parametrize("count", [11, 36])
def test_a_long_list_in_one_cell_does_not_decide_the_separator(separator, count):
    peaks = {add_months("2019-10", step): Decimal(5) for step in range(count)}
    titles = ["供給地点特定番号", "お客さま番号", "プラン", "供給開始日", "検針日", "過去の最大需要電力"]
    cells = [POINT, "K1", "measured", "2019/06/12", "10日", "; ".join(f"{month}=5" for month in peaks)]
    [contract] = events(f"{separator.join(titles)}\n{separator.join(cells)}\n")
    assert contract.past_peaks_kw == peaks


def test_a_long_list_in_one_cell_does_not_hide_which_column_is_lacking():
    peaks = "; ".join(f"2022-{month:02}=5" for month in range(1, 13))
    table = (
        f"供給地点特定番号,お客さま番号,プラン,供給開始日,過去の最大需要電力\n{POINT},K1,measured,2019/06/12,{peaks}\n"
    )
    assert "reading_day" in refusal(table)
