"""Lamps and devices with no meter (定額電灯, 公衆街路灯A), and the schedule that bills them."""

import datetime as dt
import json
from decimal import Decimal
from itertools import pairwise

import pytest

from contracts_schema import Refusal, from_fields
from tests.lifecycle.sites import run_here
from tests.plans.support import EXAMPLES, catalog_of, decimals, faults_of, fuel_prices, plan
from tests.rating.test_working import redo
from tests.support.desk import Desk, amounts, fuel_unit, reading
from worker.ledger import PartitionState
from worker.ledger.storage.records import pack_contract
from worker.operations.inputs.schedule import ReadingSchedule

LAMPS = "example/kansai/street-lighting-a"
POINT = "0600000000000000000001"
FUEL = [fuel_unit(f"2025-{month:02}", "2.24", "kansai-electric") for month in range(5, 13)]
ONE_LAMP = 'unit = "devices", devices = [{ id = "lamp", label = "灯", kwh = 38.84 }]'
PRICED = 'code = "lamps", label = "電灯料金", devices = { lamp = 100 }'


def lamps(start="2025-05-10", name=LAMPS, **fields):
    usual = {"supply_point": POINT, "customer_id": "C-1", "plan": name, "start": start, "reading_day": 10}
    return {"type": "contract", **usual, "devices": {"lamp_20w": 3, "device_50va": 1}, **fields}


def bill_through(desk, day):
    schedule = ReadingSchedule(desk.catalog, dt.date.fromisoformat(day))
    due = [own for account in PartitionState(desk.store).all_accounts() for own in schedule.readings_for(account)]
    return desk.send(*due), schedule.totals


def periods(desk):
    return [f"{own.start:%m-%d}..{own.end:%m-%d}" for _, own in sorted(desk.standing.items())]


def test_three_lamps_and_a_device_are_billed_with_fuel_relief_and_surcharge_by_the_device():
    """The August bill has relief of 2.00 and the surcharge at 3.98. A lamp counts as 7.768 kWh, a device as 11.601.

    69.30 + 3 × 121.03 + 212.05 = 644.44. Fuel is 3 × 17.40 + 25.99 = 78.19, and relief 3 × 15.54 + 23.20 = 69.82.
    The surcharge is 3 × 30.92 + 46.17 = 138.93, floored once to 138. That makes 790.81.
    """
    [charge], _ = bill_through(Desk(*FUEL, lamps("2025-07-10"), catalog=EXAMPLES), "2025-08-10")
    sums = amounts(charge)
    assert [sums["fuel"], sums["relief"], sums["surcharge"]] == decimals("78.19 -69.82 138")
    assert (charge.total, charge.tax_included, charge.kwh, charge.warnings) == (790, 71, 0, ())
    assert charge.basis.segments[0].size == "device_50va × 1, lamp_20w × 3"
    for line in charge.lines:
        assert redo(line, charge.lines) == line.amount


@pytest.mark.parametrize(
    ("rate", "published"),
    [("0.35", "1.36 2.72 5.44 8.16 13.59 4.06 8.12"), ("0.75", "2.91 5.83 11.65 17.48 29.13 8.70 17.40")],
)
def test_the_kwh_of_each_device_give_the_published_surcharges_of_2013_and_2014(rate, published):
    devices = EXAMPLES.plans[LAMPS].size.devices
    assert [round(Decimal(rate) * device.kwh, 2) for device in devices] == decimals(published)


def test_a_change_of_count_is_prorated_and_the_surcharge_is_floored_once():
    """One lamp for 10 days of 30, then two: 40.34 + 161.37, with a surcharge of 10.30 + 41.22."""
    first, second = lamps("2025-06-10", devices={"lamp_20w": 1}), lamps("2025-06-20", devices={"lamp_20w": 2})
    [charge], _ = bill_through(Desk(*FUEL, first, second, catalog=EXAMPLES), "2025-07-10")
    assert (amounts(charge)["lamps"], amounts(charge)["surcharge"]) == (Decimal("201.71"), 51)


@pytest.mark.parametrize(
    ("price", "yen"),
    [
        (fuel_prices("2025-06", figures=(70_000, 40_000, 20_000)), "-296.92"),
        (fuel_unit("2025-06", "-7.63", "own"), "-296.92"),
        (fuel_unit("2025-06", "-7.62", "own"), "-295.96"),
    ],
)
def test_a_device_with_its_own_base_unit_follows_the_average_fuel_price(price, yen):
    """(40,000 − 81,700) × 7.1204 / 1,000 is −296.92. No average gives −7.62, so that is taken 38.84 times."""
    formula = "alpha = 0\nbeta = 1\ngamma = 0\nbase_price = 81700\nbase_unit = 0.183\ndevice_base_units.lamp = 7.1204"
    text = plan(PRICED, 'code = "fuel", fuel = "own"', size=ONE_LAMP)
    catalog = catalog_of(f'[[fuel_formula]]\nid = "own"\narticle = "1"\n{formula}', text).never_holding()
    [charge], _ = bill_through(Desk(price, lamps(name="p", devices={"lamp": 1}), catalog=catalog), "2025-06-10")
    assert amounts(charge)["fuel"] == Decimal(yen)


def test_the_schedule_gives_the_same_bills_however_often_it_is_run():
    contracts = lamps("2025-05-20", bill_from="2025-05-20"), lamps("2025-08-01", customer_id="C-2", end="2025-09-25")
    once, often = (Desk(*FUEL, *contracts, catalog=EXAMPLES) for _ in range(2))
    bill_through(once, "2025-12-31")
    for days in range(0, 200, 9):
        bill_through(often, str(dt.date(2025, 5, 1) + dt.timedelta(days)))
    assert once.charges == often.charges
    ends = ["05-20", "06-10", "07-10", "08-01", "08-10", "09-10", "09-25"]
    assert periods(once) == [f"{start}..{end}" for start, end in pairwise(ends)]
    assert bill_through(once, "2025-12-31")[0] == []


def test_rate_and_quote_bill_lamps_from_a_table_with_no_reading(tmp_path):
    header = "供給地点特定番号,お客さま番号,プラン,供給開始日,検針日,灯数"
    (table := tmp_path / "lamps.csv").write_text(
        f"{header}\n{POINT},C-1,{LAMPS},2025-07-10,10,lamp_20w=3; device_50va=1"
    )
    (fuel := tmp_path / "fuel.jsonl").write_text("\n".join(map(json.dumps, FUEL)))
    command = ["rate", table, fuel, "--tariffs", "examples", "--json"]
    assert "--unmetered-through" in run_here(command).errors
    assert json.loads(run_here([*command, "--unmetered-through", "2025-09-09"]).output)["total"] == 790
    devices = ["--device", "lamp_20w=3", "--device", "device_50va=1", "--fuel-unit", "kansai-electric=2.24"]
    assert json.loads(run_here(["quote", LAMPS, "--month", "2025-08", "--json", *devices]).output)["total"] == 790


def test_an_end_that_is_reported_late_is_put_right_by_the_next_run():
    desk = Desk(*FUEL, lamps(), catalog=EXAMPLES)
    bill_through(desk, "2025-08-10")
    desk.send(lamps(end="2025-06-25", revision=1))
    _, totals = bill_through(desk, "2025-08-10")
    assert (totals.new, totals.corrected, totals.withdrawn) == (0, 1, 1)
    assert (periods(desk), desk.estimates) == (["05-10..06-10", "06-10..06-25"], [])


def test_the_days_before_a_meter_is_fitted_are_a_bill_of_their_own():
    metered = lamps("2025-05-25", "example/kansai-electric/lighting-a", devices=None)
    desk = Desk(*FUEL, lamps(), metered, catalog=EXAMPLES)
    bill_through(desk, "2025-07-10")
    assert periods(desk) == ["05-10..05-25"]
    desk.send(reading("90", "2025-05-10", "2025-06-10", supply_point=POINT, revision=1))
    assert "cannot share a bill" in desk.estimates[0].waiting_for[0].message


def test_an_old_contract_is_not_billed_from_its_start_without_bill_from():
    desk = Desk(*FUEL, lamps("2020-01-10"), catalog=EXAMPLES)
    charges, totals = bill_through(desk, "2025-07-10")
    assert (charges, totals.lacking_bill_from) == ([], [POINT])
    desk.send(lamps("2020-01-10", bill_from="2025-06-10", revision=1))
    bill_through(desk, "2025-07-10")
    assert periods(desk) == ["06-10..07-10"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"devices": None}, "devices is missing"),
        ({"devices": {"lamp_25w": 1}}, "'lamp_25w' is not priced"),
        ({"devices": {"lamp_20w": 0}}, "lamp_20w"),
        ({"amperes": 30}, "amperes"),
        ({"plan": "example/market-linked"}, "has a meter"),
    ],
)
def test_a_contract_whose_devices_do_not_fit_is_refused(fields, words):
    with pytest.raises(Refusal, match=words):
        Desk(lamps(**fields), catalog=EXAMPLES)


def test_a_contract_with_devices_is_stored_in_the_format_that_stops_earlier_releases():
    assert pack_contract(from_fields(lamps()))[1] == 3


@pytest.mark.parametrize(
    ("charges", "size", "words"),
    [
        ([PRICED], 'unit = "none"', "size lists none"),
        (['code = "x", label = "x", per = "contract", price = 1'], ONE_LAMP, "no price for the device lamp"),
        ([PRICED.replace("100", "1, lump = 2")], ONE_LAMP, "prices lump, which size does not list"),
        ([PRICED, 'code = "energy", price = 30'], ONE_LAMP, "the plan has no meter"),
        ([PRICED, 'code = "basic", per = "contract", price = 55'], ONE_LAMP, "set half_when_unused = false"),
    ],
)
def test_a_plan_that_needs_a_meter_or_leaves_a_device_out_is_refused(charges, size, words):
    [fault] = faults_of(plan(*charges, size=size))
    assert words in str(fault)
