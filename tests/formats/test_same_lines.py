"""Format 1 goes through the format 2 engine, and gives the first release's lines byte for byte."""

import datetime as dt
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from contracts_schema.months import add_months
from tests.support.desk import contract, fuel_unit, half_hours, reading, spot_day
from tests.support.released import released
from tests.support.rig import ROOT
from worker.catalog import differences, load_catalog
from worker.cli.main import main

OLD = Path(__file__).parent / "v1" / "catalog"
EVERYTHING = """format = 1
[[plan]]
id = "everything"
name = "全部"
area = "tokyo"
size = { article = "1", unit = "kW" }
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
basic = { article = "2", per_unit = 1001.123457, half_when_unused = false }
power_factor = { article = "3", base = 85, percent = 4.1234, equipment = { capacitor = 90, no_capacitor = 80, heater = 100 } }
load_factor = { article = "4", kwh_per_kw_up_to = 70.5, per_kw = 108.5 }
energy = { article = "5", tiers = [{ over = 0, up_to = 11, flat = 100.005 }, { over = 11, price = 19.123 }] }
minimum = { article = "6", price = 2500 }
fuel = { article = "7", formula = "kansai-electric", first_block = true }
relief = { article = "8" }
procurement = { article = "9", below = 9, above = 11, percent = 33.3333, bought_on_jepx_percent = 77.7, add_tax = true }
items = [{ article = "10", code = "a", label = "甲", per = "kw", price = 0.000001 }, { article = "11", code = "b", label = "乙", per = "contract", price = 7 }]
discounts = [{ article = "12", id = "x", label = "率", percent = 60.5, of = ["energy", "fuel", "a"] }, { article = "13", id = "y", label = "額", yen = 3000 }]
surcharge = { article = "14", first_block = true }
[[plan.versions]]
from_date = 2024-07-15
splits_periods = true
document = "-"
tax_percent = 10
basic = { article = "2", per_contract = 500 }
surcharge = { article = "14" }
discounts = [{ article = "12", id = "x", label = "率", percent = 1, of = ["basic", "minimum"] }]
energy = { article = "5", extra_holidays = ["08-13"], bands = [
  { label = "峰", hours = ["13:00-16:00"], season = "summer", days = ["weekday"], price = 50 },
  { label = "休", days = ["sun", "holiday"], price = 0 }, { label = "他", price = 20.5 }] }
"""
ADDED_TO_A_LINE = re.compile(rb',"role":"\w+"(,"tax":"\w+")?(,"steps":\[\{.*?\}\])?')
RULES = {
    'surcharge_rounding = "floor"': 'surcharge_rounding = "none"',
    'total_rounding = "floor"': 'total_rounding = "half_up"',
}


def events(catalog, rng):
    for month in (add_months("2024-03", n) for n in range(8)):
        yield {
            "type": "fuel_prices",
            "first_month": add_months(month, -5),
            "crude": 80000,
            "lng": rng.randrange(30000, 90000),
            "coal": 13000,
        }
        if rng.random() < 0.5:
            yield fuel_unit(month, "-1.234", "kansai-electric", first_block_yen="-13.5", net_of_relief=True)
    for day in (dt.date(2024, 3, 1) + dt.timedelta(n) for n in range(245)):
        yield spot_day(str(day), [f"{rng.uniform(1, 5 * day.month):.2f}" for _ in range(48)])
    plans = [*catalog.plans.values(), *[catalog.plans["everything"]] * 6]
    for number in range(700):
        point, start = {"supply_point": f"03{number:020}"}, dt.date(2024, 4, 1) + dt.timedelta(rng.randrange(120))
        end = start + dt.timedelta(days := rng.choice([30, 31, rng.randint(1, 45)]))
        for offset in sorted({rng.choice([0, -99]), *(rng.randrange(days) for _ in range(rng.choice([0, 0, 1, 2])))}):
            plan = rng.choice(plans)
            size = {
                "A": {"amperes": rng.choice([30, 40, 60])},
                "kVA": {"kva": f"{rng.uniform(6, 30):.1f}"},
                "kW": {"kw": rng.choice(["0.4", "2", "7.5"]), "power_factor": rng.choice([80, 85, 90])},
            }.get(plan.size.unit, {"amperes": None})
            terms = {"start": str(start + dt.timedelta(offset)), "reading_day": rng.choice([1, end.day, end.day, 31])}
            terms |= {
                "end": rng.choice([None, str(end)]),
                "discounts": [x for x in sorted(plan.discounts) if rng.random() < 0.6],
            }
            yield contract(plan.id, **point, **size, **terms)
        if rng.random() < 0.6:
            yield half_hours(str(start), [f"0.{rng.randrange(400):03}" for _ in range(48)] * days, **point)
        kwh = rng.choice([0, 5, rng.randrange(900)])
        yield reading(kwh, str(start), str(end), **point, summer_kwh=rng.choice([None, None, kwh // 3]))


def charges(source, folder, file):
    command = [sys.executable, "-m", "worker", "rate", "--json", "--tariffs", folder, file]
    lines = subprocess.run(command, cwd=source, capture_output=True, check=True).stdout.splitlines()
    found = [ADDED_TO_A_LINE.sub(b"", line) for line in lines if line.startswith(b'{"type":"charge"')]
    return {json.loads(line)["charge_id"]: line[line.index(b'"kwh"') : line.index(b',"basis"')] for line in found}


def points_with_discounts_on_two_plans(file):
    """The release gave the last plan's discounts on the whole bill, and now each plan gives its own."""
    plans, discounted = {}, set()
    for event in map(json.loads, file.read_text().splitlines()):
        if event["type"] == "contract":
            plans.setdefault(event["supply_point"], set()).add(event["plan"])
            discounted |= {event["supply_point"]} if event["discounts"] else set()
    return {point for point in discounted if len(plans[point]) > 1}


@pytest.mark.parametrize(
    "rules", [pytest.param({}, id="usual rules"), pytest.param(RULES, id="other rules", marks=pytest.mark.slow)]
)
@pytest.mark.lengthy
def test_random_bills_are_the_same_as_released_and_in_format_2(rules, tmp_path):
    (old := tmp_path / "old").mkdir()
    for name, text in {**load_catalog(OLD).files, "everything.toml": EVERYTHING}.items():
        for usual, other in rules.items():
            text = text.replace(usual, other)
        (old / name).write_text(text)
    catalog, file = load_catalog(old), tmp_path / "events.jsonl"
    file.write_text("".join(json.dumps(event) + "\n" for event in events(catalog, random.Random(len(rules)))))
    assert main(["tariffs", "export", "--tariffs", str(old), "--format", "2", str(tmp_path / "new")]) == 0
    rewritten = load_catalog(tmp_path / "new")
    assert (rewritten.written, differences(catalog, rewritten)) == ({}, [])

    expected = charges(released(), old, file)
    assert len(expected) > 400
    ours = charges(ROOT, old, file)
    assert charges(ROOT, tmp_path / "new", file) == ours and ours.keys() == expected.keys()
    corrected = points_with_discounts_on_two_plans(file)
    same = [name for name in expected if name.partition("/")[0] not in corrected]
    assert len(same) > 350 and [name for name in same if ours[name] != expected[name]] == []
