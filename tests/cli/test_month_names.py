"""`RYOKIN_BILL_MONTH` gives the retailer's name for a bill month in its own tables and documents."""

import json

import pytest

from tests.support.desk import POINT
from worker.cli.main import main
from worker.operations.month_end.invoices.breakdown import month_text
from worker.operations.spelling import bill_month_for_excel, month_for_excel
from worker.serve.console.rendering import _templates

NAMES = [("reading", "2022-12"), ("use", "2022-11"), ("Next", "2023-01")]
CONTRACTS = "供給地点特定番号,お客さま番号,プラン,供給開始日,検針日,契約電流,過去の最大需要電力\n"
READINGS = "供給地点特定番号,前回検針日,今回検針日,使用電力量,請求月\n"
CONTRACT = f"{POINT},C-1,tokyo/tt/lighting-b,2021-03-10,10,30,"


def files_of(folder, name):
    tables = {
        "contracts": f"{CONTRACTS}{CONTRACT}{name}=4.5kW\n",
        "readings": f"{READINGS}{POINT},2022-11-10,2022-12-10,351,{name}\n",
        "fuel": f"算定式,請求月,燃料費調整単価\ntokyo,{name},5.13\n",
        "spot": "エリア,年月,平均価格\ntokyo,2022-12,10\n",
    }
    for kind, text in tables.items():
        (folder / f"{kind}.csv").write_text(text, "utf-8")
    return [str(folder / f"{kind}.csv") for kind in tables]


@pytest.mark.parametrize(("setting", "name"), NAMES)
def test_tables_are_read_by_the_retailers_name_and_a_bill_shows_both(tmp_path, capsys, monkeypatch, setting, name):
    monkeypatch.setenv("RYOKIN_BILL_MONTH", setting)
    assert main(["convert", *files_of(tmp_path, name)]) == 0
    contract, reading, fuel, spot = map(json.loads, capsys.readouterr().out.splitlines())
    assert contract["past_peaks_kw"] == {"2022-12": "4.5"}
    assert {reading["bill_month"], fuel["bill_month"], spot["month"]} == {"2022-12"}
    assert main(["rate", *files_of(tmp_path, name)]) == 0
    both = "" if setting == "reading" else f" (請求月 {name})"
    assert f"bill month 2022-12{both}  351 kWh" in capsys.readouterr().out


def test_documents_and_the_console_name_a_bill_as_the_retailer_does_but_not_a_calendar_month(monkeypatch):
    monkeypatch.setenv("RYOKIN_BILL_MONTH", "use")
    on_page = _templates("ja").filters["month"]
    assert {month_text("2023-01"), bill_month_for_excel("2023-01"), on_page("2023-01")} == {"2022年12月分"}
    assert (month_for_excel("2023-01"), on_page("2023-01", short=True, is_bill_month=False)) == ("2023年01月分", "1月")


def test_an_unknown_setting_stops_any_command(capsys, monkeypatch):
    monkeypatch.setenv("RYOKIN_BILL_MONTH", "-1")
    assert main(["template", "readings"]) == 2
    assert "it should be reading, use or next" in capsys.readouterr().err


@pytest.mark.parametrize("cell", ["5", "2022-12=5; 2022年12月=4", "2022-12=five"])
def test_past_peaks_that_cannot_be_read_refuse_their_row(tmp_path, capsys, cell):
    (table := tmp_path / "contracts.csv").write_text(f"{CONTRACTS}{CONTRACT}{cell}\n", "utf-8")
    assert main(["convert", str(table)]) == 1
    assert "過去の最大需要電力" in "".join(capsys.readouterr())
