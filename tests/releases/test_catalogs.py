"""Release 1.1 reads a catalog that uses nothing newer, and refuses any other whole. It never leaves a part out."""

import json
import re

import pytest

from tests.releases.comparison import differences, python_in, rate_on_both
from tests.support.desk import contract, fuel_unit, reading, shipped
from tests.support.released import released
from tests.support.rig import until
from worker.catalog import export_catalog, load_catalog, parse_catalog

_READ_EACH_CATALOG = """
import json, sys
from worker.tariffs import CatalogError, parse_catalog
def faults_in(files):
    try:
        parse_catalog(files)
    except CatalogError as error:
        return list(error.faults)
    return []
print(json.dumps({name: faults_in(files) for name, files in json.load(sys.stdin).items()}))
"""
_PLAN = """format = 2
[[plan]]
id = "p"
name = "p"
area = "tokyo"
size = {{ article = "1", {size} }}
{more}
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
charges = [{{ code = "energy", article = "2", price = 20 }}, {{ article = "3", {charge} }}{last}]
"""
FEE = 'code = "fee", label = "料金", per = "contract", price = 100'
OF_ENERGY = 'label = "割引", of = ["energy"]'


def plan(charge=FEE, size='unit = "kW"', more="", last=', { code = "surcharge", article = "4" }'):
    return _PLAN.format(charge=charge, size=size, more=more, last=last)


NEW_PARTS = {
    "open_price": plan('code = "basic", open_price = { at_least = 0, at_most = 50 }'),
    "open_percent": plan(f'code = "fee", {OF_ENERGY}, open_percent = {{ at_least = -10, at_most = 0 }}'),
    "age": plan(f'{FEE}, when = {{ age = {{ by = "bill", last = 3 }} }}'),
    "on": plan(f'{FEE}, once = true, when = {{ discount = "gas", on = "every_day" }}'),
    "window": plan('code = "fuel", fuel = "tokyo", window = { over = 200 }'),
    "per": plan('code = "basic", per = "size_day", price = 9.7'),
    "yen_brackets": plan(f'code = "fee", {OF_ENERGY}, yen_brackets = [{{ up_to = 9, flat = 0 }}, {{ percent = -3 }}]'),
    "points": plan(
        'code = "surcharge"', last=f', {{ article = "4", code = "miles", points = true, {OF_ENERGY}, percent = 1 }}'
    ),
    "label": plan('code = "surcharge"', last=', { article = "4", code = "points", of = ["energy"], percent = 1 }'),
    "per_point": plan(
        'code = "basic", price = 9 }, { article = "3", code = "power_factor", '
        "power_factor = { base = 85, percent = 1, per_point = true }"
    ),
    "weights": plan(
        'code = "procurement", market = { by = "month", below = 9, above = 9, '
        'weights = [{ percent = 60 }, { hours = ["08:00-16:00"], percent = 40 }] }'
    ),
    "purchase": plan(size='unit = "none"', more="purchase = true", last=""),
    "devices": plan(size='unit = "devices", devices = [{ id = "lamp", label = "灯", kwh = 4 }]').replace(
        "price = 20", "devices = { lamp = 20 }"
    ),
}
"""A plan with each part that is new in release 1.2, by the word that a refusal must name."""


def without_new_keys():
    """Return the shipped files without the keys that the upgrade notes name, so that every plan and price stays."""
    files = dict(shipped().files)
    old_checks = (released("1.1") / "worker/tariffs/shipped/checks.toml").read_text("utf-8")
    statutory = re.sub(r"(?m)^relief_known_through = .*|, new_supplies_from = [\d-]+", "", files["statutory.toml"])
    return files | {"checks.toml": old_checks, "statutory.toml": statutory}


def with_plan(text):
    """Return a small catalog that has this plan."""
    files = without_new_keys()
    return {name: files[name] for name in ("rules.toml", "statutory.toml", "fuel.toml")} | {"p.toml": text}


@pytest.fixture(scope="module")
def faults():
    catalogs = {"shipped": dict(shipped().files), "older": without_new_keys(), "plain": with_plan(plan())}
    catalogs |= {name: with_plan(text) for name, text in NEW_PARTS.items()}
    done = python_in(released("1.1"), released("1.1"), "-c", _READ_EACH_CATALOG, input=json.dumps(catalogs).encode())
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def test_the_shipped_plans_and_prices_are_read_without_the_new_keys(faults):
    assert (faults["older"], faults["plain"]) == ([], [])
    assert {fault.partition(":")[0] for fault in faults["shipped"]} == {"checks.toml", "statutory.toml"}


@pytest.mark.parametrize("part", NEW_PARTS)
def test_a_new_part_is_refused_by_its_file_and_name(faults, part):
    assert "p" in parse_catalog(with_plan(NEW_PARTS[part])).plans
    assert [fault for fault in faults[part] if fault.startswith("p.toml") and re.search(rf"\b{part}\b", fault)]


@pytest.mark.parametrize("yen", [100, pytest.param(-100, marks=pytest.mark.lengthy)])
def test_a_labelled_charge_that_is_coded_points_is_still_money_and_is_warned_of(tmp_path, caplog, yen):
    charge = f'code = "points", label = "ポイント充当", per = "contract", price = {yen}'
    export_catalog(parse_catalog(with_plan(plan(charge))), folder := tmp_path / "written")
    events = "".join(json.dumps(event) + "\n" for event in (contract("p", kw="5"), reading("300")))
    theirs, ours = rate_on_both(tmp_path, {"events.jsonl": events.encode()}, folder)
    assert (differences(theirs, ours), json.loads(ours[0])["total"]) == ([], 6_000 + yen + 870)
    load_catalog(folder)
    assert "add points = true" in caplog.text


@pytest.mark.slow
def test_a_worker_of_release_1_1_stops_rather_than_rate_under_a_catalog_that_it_cannot_read(rig):
    old = rig.worker(source=released("1.1")).ready()
    export_catalog(parse_catalog(with_plan(plan())), rig.folder / "plain")
    rig.run("tariffs", "publish", rig.folder / "plain")
    rig.produce([fuel_unit(yen="1"), contract("p", kw="5"), reading("300", "2018-11-10", "2018-12-10")])
    rig.settle()
    export_catalog(parse_catalog(with_plan(NEW_PARTS["window"])), rig.folder / "new")
    rig.run("tariffs", "publish", rig.folder / "new")
    rig.produce([reading("400", revision=1)])
    until(lambda: not old.alive, what="the worker of release 1.1 to stop")
    [stopped] = old.logged("cannot go on")
    assert old.process.poll() == 1
    assert all(words in stopped["cause"] for words in ("cannot read catalog", "window", "upgrade"))

    rig.worker().ready()
    rig.settle()
    # The first is 6,000 + 100 + a surcharge of 870. The second is 8,000 + fuel on 200 kWh + 1,160.
    assert [charge.total for charge in rig.events("charges")] == [6_970, 9_360]
