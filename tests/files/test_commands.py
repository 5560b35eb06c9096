"""`ryokin convert`, `ryokin template` and the flags that they share with the other commands."""

import io
import json
import queue
import sys

import pytest
from openpyxl import load_workbook

from tests.files.memory import peak_memory
from tests.files.samples import CONTRACTS, DAY_KWH, JSON_LINES, LONG, POINT, READINGS, Read, events, workbook
from worker.cli.main import main
from worker.files import progress, rows_of
from worker.files.repeats import fold_repeats
from worker.files.templates import TEMPLATES

ROWS = {
    "contracts": (f"{POINT},C-1,Mプラン 従量電灯B,2021/3/10,10,30,,,,2022/3/31", "contract"),
    "readings": (f"{POINT},2022/11/10,2022/12/10,351", "reading"),
    "half-hours": (f"{POINT},2022/11/10 0:30,1", "half_hours"),
    "half-hours-wide": (f"{POINT},2022/11/10,{','.join(DAY_KWH)}", "half_hours"),
    "fuel-prices": ("2022-07,97571,142803,51875", "fuel_prices"),
    "fuel-unit-prices": ("tokyo,2022-12,5.13,no", "fuel_unit_price"),
    "spot-averages": ("tokyo,2022-12,26.12", "spot_average"),
    "approvals": (f"{POINT},2022/11/10,usage_above_capacity,5000,billing-desk,現地確認", "approval"),
    "adjustments": (f"{POINT},goodwill-1,2022/11/20,-1000,お詫び割引,yes", "adjustment"),
}


@pytest.fixture
def convert(tmp_path, capsys):
    def run(content, *flags):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["convert", str(path), *flags])
        printed = capsys.readouterr()
        return status, printed.out, printed.err

    return run


def test_what_convert_prints_converts_to_itself(convert):
    for table in (CONTRACTS, READINGS, LONG):
        status, printed, _ = convert(table)
        assert (status, events(printed)) == (0, events(table))
        assert convert(printed) == (0, printed, "")


def test_a_refusal_goes_to_standard_error_as_plain_text_and_fails_the_command(convert):
    status, printed, said = convert(READINGS.replace("351.4", "\x1b[2J").replace("kwh", "kwh,\x1b[1m"))
    assert (status, len(printed.splitlines())) == (1, 1)
    assert "input:2: row 2, column D (kwh): '\\x1b[2J'" in said
    assert "\x1b" not in said


def test_flags_describe_a_table_with_no_header(convert):
    flags = ("--columns", "timestamp,_,usage", "--unit", "Wh", "--supply-point", POINT, "--revision", "2")
    event = json.loads(convert("2018-04-01 00:00:00,0.0,40.0\n", *flags)[1])
    assert (event["supply_point"], event["kwh"], event["revision"]) == (POINT, ["0.04"], 2)


@pytest.mark.parametrize(
    "flag", ["--columns=timestamp,kwhh", "--columns=kwh", "--encoding=rot13", "--revision=-1", "--supply-point=3E+20"]
)
def test_a_wrong_flag_is_wrong_usage(convert, flag):
    with pytest.raises(SystemExit) as stopped:
        convert(READINGS, flag)
    assert stopped.value.code == 2


@pytest.mark.parametrize(
    "content",
    [JSON_LINES.encode(), workbook({"s": [row.split(",") for row in READINGS.split()]})],
    ids=["json", "xlsx"],
)
def test_standard_input_takes_any_kind_of_file(content, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert main(["convert", "-"]) == 0
    assert events(capsys.readouterr().out) == events(READINGS)


def test_a_missing_file_stops_the_command_before_any_event(tmp_path, capsys):
    (tmp_path / "there").write_text(READINGS)
    assert main(["convert", str(tmp_path / "there"), str(tmp_path / "absent")]) == 1
    printed = capsys.readouterr()
    assert (printed.out, "does not exist" in printed.err) == ("", True)


@pytest.mark.parametrize("language", [[], ["--japanese"]])
@pytest.mark.parametrize("kind", TEMPLATES)
def test_a_filled_in_template_needs_no_flag_and_raises_no_doubt(kind, language, convert, capsys):
    assert main(["template", kind, *language]) == 0
    status, printed, said = convert(capsys.readouterr().out + ROWS[kind][0])
    assert (status, json.loads(printed)["type"], said) == (0, ROWS[kind][1], "")


@pytest.mark.parametrize("language", [[], ["--japanese"]])
@pytest.mark.parametrize("kind", TEMPLATES)
def test_an_empty_template_is_empty_and_its_header_serves_as_columns(kind, language, convert, capsys):
    main(["template", kind, *language])
    header = capsys.readouterr().out
    status, printed, said = convert(header)
    assert (status, printed, "no rows" in said) == (0, "", True)
    assert convert(ROWS[kind][0], "--columns", header) == convert(header + ROWS[kind][0])


@pytest.mark.parametrize(
    "flag",
    [
        *("--unit=wh", "--stamp=end", "--time-zone=utc", "--date-order=dmy", "--encoding=cp932"),
        *("--formula=tokyo", "--values=register", f"--supply-point={POINT}", "--end-date=inclusive"),
    ],
)
def test_a_flag_that_had_no_effect_gets_a_note(convert, flag):
    status, _, said = convert(READINGS.replace(",end,", ",今回検針日,"), flag)
    assert (status, said) == (0, f"{flag.partition('=')[0]} had no effect: no file needed it\n")


def test_flags_that_took_effect_get_none(convert):
    table = "Café;timestamp;usage\n;10/11/2022 0:30;1,5\n".encode("cp1252")
    flags = "--unit wh --stamp end --time-zone utc --date-order dmy --encoding cp1252 --decimal-mark comma"
    status, printed, said = convert(table, *flags.split(), "--values", "usage", "--supply-point", POINT)
    assert (status, json.loads(printed)["start"], "no effect" in said) == (0, "2022-11-10T09:00:00+09:00", False)


def test_one_cause_on_many_rows_is_one_message_unless_json_is_asked_for(convert, tmp_path, capsys):
    status, _, said = convert(LONG.replace(",0.", ",約0.") + f"{POINT},x,1\n")
    first, second = said.splitlines()
    assert "row 2, column C (kwh): '約0.011' is not a number" in first
    assert first.endswith("48 rows have this fault, among them line 3 ('約0.021') and line 4 ('約0.031')")
    assert (status, "row 50" in second) == (1, True)
    assert main(["rate", str(tmp_path / "input")]) == 1
    assert capsys.readouterr().out.count("Dead letter") == 2
    assert main(["rate", str(tmp_path / "input"), "--json"]) == 1
    assert len(capsys.readouterr().out.splitlines()) == 49


def test_a_folded_dead_letter_counts_its_rows():
    assert [rows_of(letter) for letter in fold_repeats(Read(LONG.replace(",0.", ",-0.")).letters)] == [48]


def test_a_workbook_template_keeps_supply_points_as_text_and_overwrites_nothing(tmp_path):
    path = tmp_path / "readings.xlsx"
    assert main(["template", "readings", "-o", str(path)]) == 0
    book = load_workbook(path)
    assert book.active.column_dimensions["A"].number_format == "@"
    book.active.append(ROWS["readings"][0].split(","))
    book.save(path)
    assert main(["template", "readings", "-o", str(path)]) == 1
    assert events(path.read_bytes())[0].kwh == 351


def test_a_long_import_says_how_far_it_is(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0)
    said = queue.SimpleQueue()
    (tmp_path / "f").write_bytes(bytes(1_000_000))
    with (tmp_path / "f").open("rb") as stream:
        stream.seek(250_000)
        with progress.show_progress(stream, "f", said.put):
            assert said.get(timeout=10) == "f: 25% of 1.0 MB read"


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path):
    small, large = peak_memory(tmp_path, 100_000), peak_memory(tmp_path, 400_000)
    assert {kind: peak for kind, peak in large.items() if peak > small[kind] * 1.1} == {}


def test_the_contracts_template_has_the_columns_for_moving_in(capsys):
    main(["template", "contracts", "--japanese"])
    assert {"計算開始日", "過去の最大需要電力"} <= set(capsys.readouterr().out.strip().split(","))
