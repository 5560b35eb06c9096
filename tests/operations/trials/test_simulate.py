"""`ryokin simulate` from files. The usual bill is 30 A on 法人割 従量電灯B, whose basic charge is 800.28 yen."""

import csv
import datetime as dt
import json
import random
from decimal import Decimal
from functools import cache

import pytest

from contracts_schema import from_fields
from tests.support import population
from tests.support.desk import Desk, contract, dearer, fuel_unit, half_hours, reading, shipped, spot_day
from worker.catalog import parse_catalog
from worker.cli.main import main
from worker.files import Entry
from worker.market import Market
from worker.operations.trials import cores, spool
from worker.operations.trials.report import CustomerRevenue, Revenue, Simulation
from worker.operations.trials.scenario import Scenario, market_in
from worker.operations.trials.simulate import SimulationOrder, simulate_files

dear = cache(dearer)
OTHER = "0300000000000000000002"
USUAL = [fuel_unit(), contract(), reading()]
IMPORTS = {"type": "fuel_prices", "first_month": "2018-07", "crude": 50000, "lng": 50000, "coal": 20000}


@pytest.fixture(autouse=True)
def _catalogs_are_parsed_once(monkeypatch):
    known = {tuple(own.files.items()): own for own in (shipped(), dear())}

    def parsed(files):
        return known.get(tuple(files.items())) or parse_catalog(files)

    monkeypatch.setattr("worker.operations.trials.rerating.parse_catalog", parsed)
    monkeypatch.setattr("worker.cli.commands.offline.simulate.load_catalog", shipped)


def simulated(events, scenario=None, **order):
    entries, rows = [Entry(from_fields(event), "in", line) for line, event in enumerate(events, 1)], []
    order = SimulationOrder(scenario or Scenario(), on_customer=rows.append, **order)
    return simulate_files(entries, shipped(), order), rows


def market_of(*events):
    market = Market()
    for event in events:
        assert market.apply(from_fields(event))[1] is None
    return market


def test_a_customers_supply_points_are_one_row():
    second = [contract(supply_point=OTHER), reading("100", supply_point=OTHER)]
    found, [row] = simulated([*second, *USUAL], Scenario(dear()))
    assert (row.customer_id, len(row.supply_points), row.revenue.kwh, row.revenue.change) == ("C-1", 2, 500, 200)
    assert found.revenue == {("tokyo/houjinwari/lighting-b", "2018-12"): row.revenue}
    assert row.revenue.before == sum(charge.total for charge in Desk(*second, *USUAL).charges)


def test_a_mapping_gives_what_the_ledger_charges_on_the_new_plans_whatever_the_order_of_the_input(monkeypatch):
    monkeypatch.setattr(spool, "_BUFFER_BYTES", 500)
    events, plans = (
        population.bills(40),
        {"tokyo/m/lighting-b": "tokyo/tt/lighting-b", "tokyo/tt/power": "tokyo/m/power"},
    )
    moved = [event | {"plan": plans[event["plan"]]} if event.get("plan") in plans else event for event in events]
    before, after = (Desk(*own, catalog=shipped().never_holding()).charges for own in (events, moved))
    random.Random(1).shuffle(events)
    found, rows = simulated(events, Scenario(plans=plans))
    assert found.total.change and {row.customer_id: (row.revenue.before, row.revenue.after) for row in rows} == {
        old.customer_id: (old.total, new.total) for old, new in zip(before, after, strict=True)
    }


def test_a_customer_who_cannot_have_the_new_plan_stays_and_is_counted():
    scenario = Scenario(plans={"tokyo/houjinwari/lighting-b": "tokyo/tt/lighting-b"})
    found, [row] = simulated([fuel_unit(), contract(amperes=20), reading()], scenario)
    assert (row.new_plans, row.revenue.change) == (row.plans, 0)
    assert "20 is not offered" in found.not_moved["tokyo/houjinwari/lighting-b"].example


def test_prices_that_start_later_reach_past_usage_only_as_of_their_day():
    plan = """format = 1
[[plan]]
id = "flat"
name = "flat"
area = "tokyo"
size = { article = "1", unit = "A", amperes = [30] }
"""
    version = """[[plan.versions]]
from_date = %s
document = "-"
tax_percent = 8
surcharge = { article = "3" }
energy = { article = "2", tiers = [{ over = 0, price = %d }] }
"""
    files = {"flat.toml": plan + version % ("2019-01-01", 20) + version % ("2019-04-01", 25)}
    catalog, plans = parse_catalog(dict(shipped().files) | files), {"tokyo/houjinwari/lighting-b": "flat"}
    # The surcharge is 2.90 yen a kWh.
    assert simulated(USUAL, Scenario(catalog, None, plans))[0].total.after == 400 * 20 + 1160
    assert simulated(USUAL, Scenario(catalog, dt.date(2019, 4, 1), plans))[0].total.after == 400 * 25 + 1160


def test_history_counts_as_past_usage_from_readings_and_from_half_hours():
    metered = {"supply_point": OTHER, "customer_id": "C-2", "billed_from": "half_hours"}
    usage = [reading(), half_hours("2018-11-10", ["0.25"] * 30 * 48, supply_point=OTHER)]
    _, billed = simulated([fuel_unit(), contract(), contract(**metered), *usage], Scenario(dear()))
    contracts = [contract(bill_from="2018-12-10"), contract(bill_from="2018-12-10", **metered)]
    found, rows = simulated([fuel_unit(), *contracts, *usage], Scenario(dear()))
    assert (rows, found.total.kwh, found.total.change, found.left_out) == (billed, 400 + 360, 200, {})


def test_a_bill_that_lacks_a_price_is_left_out_of_both_sides_unless_it_is_not_asked_for():
    events = [*USUAL, reading("1", "2018-12-10", "2019-01-10")]
    found, _ = simulated(events)
    assert (found.total.bills, found.left_out["before", "fuel_prices"].count) == (1, 1)
    assert simulated(events, last_month="2018-12")[0].left_out == {}
    assert simulated(events, plan="tokyo/tt")[0].total.bills == 0


def test_fuel_moves_a_bill_through_its_formula_whether_or_not_a_unit_price_was_published():
    # The average fuel price goes from 37,049, or 37,000, to 40,754, or 40,800. At 0.228 yen for each 1,000 from the
    # base of 44,200, the unit price goes from -1.64 to -0.78.
    for prices in ([IMPORTS], [IMPORTS, fuel_unit(yen="-1.60")]):
        found, _ = simulated([*prices, contract(), reading()], Scenario(fuel_percent=Decimal(10)))
        assert found.total.change == 400 * 86 // 100
    # A unit price of 0 implies the base, and 10% more is 48,600, which is 1.00 yen.
    assert simulated(USUAL, Scenario(fuel_percent=Decimal(10)))[0].total.change == 400


def test_a_scenarios_prices_win_over_real_ones_that_would_hide_them():
    average = {"type": "spot_average", "area": "tokyo", "month": "2018-11", "yen_per_kwh": "9"}
    real = market_of(average, spot_day("2018-11-01", "8", revision=3), fuel_unit(yen="5"))
    days = [spot_day(f"2018-11-{day:02}", "10") for day in range(1, 31)]
    tried = market_in(Scenario(prices=market_of(*days, IMPORTS), jepx_percent=Decimal(50)), real, shipped())
    assert (tried.mean("tokyo", "2018-11").exact, tried.unit("tokyo", "2018-12")) == (15, None)
    assert market_in(Scenario(jepx_percent=Decimal(-50)), real, shipped()).mean("tokyo", "2018-11").exact == 4.5
    assert (real.mean("tokyo", "2018-11").exact, real.days("tokyo", "2018-11", 0, 1)[0][0]) == (9, 8)


def test_a_band_includes_its_upper_edge():
    found = Simulation()
    for before, after in [(1000, 1010), (1000, 1011), (1000, 1201), (0, 1), (1000, 970), (5, 5)]:
        found.add_customer(CustomerRevenue("C", [], [], [], Revenue(1, 0, before, after)))
    assert [band.customers for band in found.pay_more] == [1, 1, 0, 0, 0, 2]
    assert ([band.change for band in found.pay_less], found.pay_the_same) == ([0, -30, 0, 0, 0, 0], 1)
    assert [own.revenue.change for own in found.largest_rises] == [201, 11, 10, 1]


@pytest.mark.lengthy
def test_several_processes_find_what_one_does(monkeypatch):
    monkeypatch.setattr(cores, "BATCH_BYTES", 1000)
    monkeypatch.setattr(cores, "SECONDS_ALONE", 0)
    events, scenario = population.bills(100), Scenario(dear(), jepx_percent=Decimal(30))
    alone = simulated(events, scenario, cores=1)
    assert alone[0].customers == 100 and simulated(events, scenario, cores=2) == alone


def test_the_command_reports_a_refused_row_and_writes_rows_that_excel_leaves_alone(tmp_path, capsys):
    events = [fuel_unit(), contract(customer_id="=1+1"), reading(), reading("401")]
    (book := tmp_path / "book.jsonl").write_text("\n".join(map(json.dumps, events)))
    (prices := tmp_path / "prices.jsonl").write_text(json.dumps(fuel_unit(yen="2")))
    out, none = tmp_path / "rows.csv", tmp_path / "none.csv"
    assert main(["simulate", str(book), "--prices", str(prices), "--out", str(out)]) == 1
    output, errors = capsys.readouterr()
    assert "Revenue changes by +800 yen" in output and f"{book}:4: " in errors
    [row] = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    assert (row["customer_id"], row["change"]) == ("'=1+1", "800")

    assert main(["simulate", str(book), "--prices", str(book)]) == 1
    assert "not a fuel or JEPX price" in capsys.readouterr().err
    assert main(["simulate", str(book), "--map", "tokyo/m/power=tokyo/tt/powr"]) == 2
    assert "did you mean tokyo/tt/power?" in capsys.readouterr().err
    assert main(["simulate", str(prices), "--out", str(none)]) == 1
    assert not none.exists()


def test_a_plan_that_todays_catalog_lacks_points_to_current(tmp_path, capsys):
    (book := tmp_path / "book.jsonl").write_text("\n".join(map(json.dumps, [contract("ours/flat"), reading()])))
    assert main(["simulate", str(book), "--tariffs", "examples"]) == 1
    assert "here is the shipped one. Name your own with --current DIR" in capsys.readouterr().err
