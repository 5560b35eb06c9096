"""JEPX's own files and real households. They may not be redistributed, so these tests skip where they are absent."""

import csv
import datetime as dt
import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from contracts_schema import AREAS, JST
from tests.files.samples import CONTRACT_ROWS, FUEL, POINT, events, workbook
from worker.cli.main import main

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real JEPX and household files are not in ../shared/data")


def printed_prices(path):
    """By position, not by header: both layouts have the nine areas in columns G to O."""
    prices = {}
    with path.open(encoding="cp932", newline="") as file:
        for row in list(csv.reader(file))[1:]:
            if row[0]:
                day = dt.date(*map(int, row[0].split("/")))
                for area, price in zip(AREAS, row[6:15], strict=True):
                    prices.setdefault((area, day), [None] * 48)[int(row[1]) - 1] = Decimal(price) if price else None
    return prices


@pytest.mark.parametrize(
    ("name", "blanks"),
    [
        ("spot_summary_2018.csv", 20 * 48),
        ("spot_summary_2020.csv", 0),
        ("spot_summary_2022.csv", 0),
        ("legacy_spot_2019.csv", 0),
        ("excel_resaved_spot_summary_2022.csv", 0),
    ],
)
@pytest.mark.lengthy
def test_a_jepx_file_converts_exactly_and_its_blanks_stay_missing(name, blanks):
    path = DATA / "jepx" / name
    days, printed = events(path.read_bytes()), printed_prices(path)
    assert len(days) == len(printed)
    assert {(day.area, day.date): list(day.prices) for day in days} == printed
    assert sum(day.prices.count(None) for day in days) == blanks


def test_a_households_watt_hours_become_the_same_kwh():
    paths = sorted(DATA.glob("households/*/*.csv"))
    assert len(paths) == 45
    for path in paths[::4]:
        rows = [line.split(",") for line in path.read_text().splitlines()]
        printed = {dt.datetime.fromisoformat(when).replace(tzinfo=JST): Decimal(wh) / 1000 for when, _, wh in rows}
        days = events(path.read_bytes(), columns=("timestamp", "", "wh"), supply_point=POINT)
        read = {day.start + dt.timedelta(minutes=30 * at): kwh for day in days for at, kwh in enumerate(day.kwh)}
        assert read == printed


def test_a_workbook_two_csv_files_and_jepx_give_an_m_plan_bill_in_one_command(tmp_path, capsys):
    jepx = DATA / "jepx" / "spot_summary_2022.csv"
    files = {
        "契約.xlsx": workbook({"契約": CONTRACT_ROWS}),
        "検針.csv": f"供給地点特定番号,前回検針日,今回検針日,使用電力量\n{POINT},2022/11/10,2022/12/10,351.4\n".encode(
            "cp932"
        ),
        "fuel.csv": FUEL.encode(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert main(["rate", *(str(tmp_path / name) for name in files), str(jepx), "--json"]) == 0
    (charge,) = map(json.loads, capsys.readouterr().out.splitlines())

    printed = printed_prices(jepx)
    december = [price for day in range(1, 32) for price in printed["tokyo", dt.date(2022, 12, day)]]
    procurement = math.floor((Fraction(sum(december)) / (31 * 48) - 22) * 351 / 2 + Fraction(1, 2))
    energy = 120 * Decimal("19.88") + 180 * Decimal("26.48") + 51 * Decimal("29.04")
    fuel = 351 * Decimal("5.13")  # At the cap: (66,300 - 44,200) × 0.232 / 1,000 = 5.1272.
    surcharge = math.floor(351 * Decimal("3.45"))
    assert (charge["type"], charge["plan"], charge["kwh"]) == ("charge", "tokyo/m/lighting-b", 351)
    assert charge["total"] == math.floor(858 + energy + fuel + procurement + surcharge)
