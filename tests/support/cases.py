"""The cases in tests/cases, and real data where it is at hand."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.desk import POINT, amounts, kinds

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "tests" / "cases"
HOUSEHOLDS = ["137", "140", "162", "189", "208"]


def _lines(name):
    return [json.loads(line) for line in (FOLDER / name).read_text().splitlines()]


PRICES = _lines("prices.jsonl")
CASES = [case for name in ("readings", "corrections", "half-hours") for case in _lines(f"{name}.jsonl")]
DOUBTS = _lines("doubts.jsonl")
MONEY = _lines("money.jsonl")


def catalog_of(case):
    """Return what `--tariffs` takes for a doubtful case: its own folder if it names one, or else the examples."""
    return str(FOLDER / case["catalog"]) if "catalog" in case else "examples"


def assert_doubts(case, charges, estimates, refused):
    assert refused == case["refused"], case["name"]
    for bill_id, want in case["expect"].items():
        charge = next((charge for charge in reversed(charges) if charge.bill_id == bill_id), None)
        waits = [wait for estimate in estimates if estimate.bill_id == bill_id for wait in estimate.waiting_for]
        found = {
            "held": [wait.check for wait in waits],
            "waits": [wait.kind for wait in waits],
            "warns": [warning.code for warning in charge.warnings] if charge else [],
        }
        assert (charge.total if charge else 0) == want.get("total", 0), case["name"]
        assert "tax" not in want or charge.tax_included == want["tax"], case["name"]
        assert all(want[key] in found[key] for key in found if key in want), (case["name"], found)
        assert bool(waits) == ("held" in want or "waits" in want), (case["name"], waits)


def assert_as_expected(case, charges, estimates):
    point = case["events"][0]["supply_point"]
    latest = {charge.bill_id: charge for charge in charges if charge.supply_point == point}
    waiting = {estimate.bill_id: kinds(estimate) for estimate in estimates}
    charged = {bill_id for bill_id, want in case["expect"].items() if "total" in want}
    assert {bill_id for bill_id, charge in latest.items() if charge.total} == charged, case["name"]
    for bill_id, want in case["expect"].items():
        if "waiting_for" in want:
            assert want["waiting_for"] in waiting[bill_id], case["name"]
            continue
        got = latest[bill_id]
        assert amounts(got) == {code: Decimal(x) for code, x in want["lines"].items() if Decimal(x)}, case["name"]
        figures = ("bill_month", "kwh", "total", "tax_included")
        assert [getattr(got, name) for name in figures] == [want[name] for name in figures], case["name"]


def real_data(*parts):
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"the real data is not part of the project, and is not at ../shared/data/{'/'.join(parts)}")
    return path


def household_days(name):
    """Each day's 48 values in kWh, by date."""
    days = {}
    for path in sorted(real_data("households", name).glob("*.csv")):
        for time, _, watt_hours in csv.reader(path.read_text().splitlines()):
            slot = int(time[11:13]) * 2 + int(time[14:16]) // 30
            days.setdefault(time[:10], [None] * 48)[slot] = Decimal(watt_hours) / 1000
    return days


def day_events(days, point=POINT):
    return [
        {"type": "half_hours", "supply_point": point, "start": f"{day}T00:00:00", "kwh": [str(x) for x in values]}
        for day, values in days.items()
    ]


def tokyo_spot_days(file):
    """Each day's 48 Tokyo prices, by date, read without Ryokin's own reader."""
    days = {}
    for row in csv.DictReader(real_data("jepx", file).read_text("cp932").splitlines()):
        days.setdefault(row["受渡日"].replace("/", "-"), []).append(row["エリアプライス東京(円/kWh)"])
    return days
