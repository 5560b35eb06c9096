"""Whether a table's fuel unit prices have government relief taken off."""

import json
from decimal import Decimal

import pytest

from tests.files.samples import Read, events, refusal, workbook
from worker.cli.main import main


def price(header, row="-1.87", above="", **options):
    (event,) = events(f"{above}\n請求月,{header}\n2023年2月,{row}\n", formula="tokyo", **options)
    return event.yen_per_kwh, event.net_of_relief


@pytest.mark.parametrize(
    "header",
    [
        "燃料費調整単価（激変緩和措置適用後）",
        "燃料費調整単価(円/kWh、補助込み)",
        "燃料費調整単価(特別措置反映後)(円/kWh)",
        "値引き後の燃料費調整単価",
        "国の支援 値引後単価【円/kWh】",
        "Unit price (net of relief)",
    ],
)
def test_a_header_says_that_relief_is_taken_off(header):
    assert price(header) == (Decimal("-1.87"), True)


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("before", ["単価(値引き前)", "単価"])
def test_of_two_prices_the_one_before_relief_is_read_whatever_the_flag(before, flag):
    assert price(f"単価(値引き後),{before}", "-1.87,5.13", net_of_relief=flag) == (Decimal("5.13"), False)


def test_the_flag_speaks_only_for_a_table_that_does_not_say():
    assert [price("単価", net_of_relief=flag)[1] for flag in (False, True)] == [False, True]
    assert [price("単価,補助控除後", f"1,{cell}", net_of_relief=True)[1] for cell in ("○", "")] == [True, False]
    read = Read("請求月,単価(補助適用前)\n2023-02,5.13", formula="tokyo", net_of_relief=True)
    assert (read.events[0].net_of_relief, "does not apply" in read.notes[-1]) == (False, True)


def test_a_title_is_obeyed_but_a_sentence_or_another_unit_is_not_guessed_at():
    assert price("単価", above="燃料費調整単価(政府支援 値引き後)")[1]
    assert "--net-of-relief" in refusal("※値引き後の単価は別表\n請求月,単価\n2023-02,5.13", formula="tokyo")
    assert "unit" in refusal("算定式,請求月,単価(銭/kWh 値引き後)\ntokyo,2023-02,513")


def test_the_command_takes_both_flags(tmp_path, capsys):
    rows = [["算定式", "請求月", "単価"], ["tokyo", "2023-02", -1.87]]
    (tmp_path / "fuel.xlsx").write_bytes(workbook({"低圧": rows, "高圧": rows}))
    assert main(["convert", str(tmp_path / "fuel.xlsx"), "--sheet", "低圧", "--sheet", "特高", "--net-of-relief"]) == 0
    out, notes = capsys.readouterr()
    assert json.loads(out)["net_of_relief"] is True
    assert [note for note in notes.splitlines() if "no effect" in note] == [
        "--sheet 特高 had no effect: no workbook has a sheet of that name"
    ]
