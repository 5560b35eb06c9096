"""Terms that none of the example plans shows."""

import os
import shutil
import subprocess
import sys
from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, catalog_of, fuel_prices, month_on, plan
from tests.support.cases import ROOT
from tests.support.desk import Desk, amounts, bill, contract, fuel_unit, kinds, reading
from worker.operations.arithmetic.bill import account_for, arithmetic

JULY = reading("100", "2024-07-10", "2024-08-10")
HALF_A_MONTH = contract("p", kw=1, start="2024-09-25"), reading("400", "2024-09-25", "2024-10-10")


def lagged(lag):
    formula = "alpha = 1, beta = 0, gamma = 0, base_price = 50000, base_unit = 0.1"
    own = f'fuel_formula = [{{ id = "own", article = "1", {formula}, lag_months = {lag} }}]'
    return catalog_of(own, plan('code = "fuel", fuel = "own"')).never_holding()


def imports(lag, crude, **fields):
    return fuel_prices("2024-08", lag, (crude, 90000, 20000)) | fields


@pytest.mark.parametrize("lag", [0, 3, 4, 5, 6])
def test_another_fuel_lag_waits_for_its_own_months_and_follows_their_correction(lag):
    desk = Desk(imports(lag - 1, 90000), imports(lag + 1, 60000), contract("p", kw=1), JULY, catalog=lagged(lag))
    [estimate] = desk.estimates
    assert f"first_month {imports(lag, 0)['first_month']}" in estimate.waiting_for[0].message
    assert (amounts(estimate)["fuel"], "bill month 2024-07" in estimate.stand_ins[0]) == (100, True)
    [charge] = desk.send(imports(lag, 70000))
    assert amounts(charge)["fuel"] == 200
    assert "(70,000 − 50,000) × 0.1" in "".join(arithmetic(charge, lagged(lag)))
    assert [revised.delta for revised in desk.send(imports(lag, 80000, revision=1))] == [100]


@pytest.mark.parametrize("lag", [3, 7])
def test_a_published_unit_price_stands_in_whatever_the_lag(lag):
    [estimate] = Desk(fuel_unit("2024-07", "1.5", "own"), contract("p", kw=1), JULY, catalog=lagged(lag)).estimates
    assert amounts(estimate)["fuel"] == 150


def test_a_bill_waits_for_every_term_of_its_adjustment():
    events = fuel_unit("2024-08", "1.86", "kyushu"), contract("example/kyushu/regulated"), JULY
    [estimate] = Desk(*events, catalog=EXAMPLES).estimates
    assert "kyushu-island" in estimate.waiting_for[0].message


def test_a_month_that_a_schedule_lacks_waits():
    schedule = 'code = "c", label = "容量", per = "kw", by_month = [{ last_bill_month = "2024-07", price = 1 }]'
    assert kinds(*Desk(contract("p", kw=1), JULY, catalog=catalog_of(plan(schedule))).estimates) == ["tariff"]


def test_a_discount_by_kva_takes_the_contracts_figure_and_warns_without_one():
    discount = 'code = "discount", label = "機器", per = "discount_kva", price = -100, when = { discount = "heater" }'
    catalog, terms = catalog_of(plan('code = "basic", price = 1000', discount)), {"kw": 1, "discounts": ["heater"]}
    desk = Desk(contract("p", **terms), JULY, catalog=catalog)
    assert [warning.code for warning in desk.charges[0].warnings] == ["discount_kva_missing"]
    [revised] = desk.send(contract("p", **terms, discount_kva={"heater": "4.4"}, revision=1))
    line = revised.lines[1]
    assert (line.quantity, line.unit, line.amount, revised.delta, revised.warnings) == (D("4.4"), "kVA", -440, -440, ())


def test_prorate_decides_for_a_cap_and_a_threshold():
    def off(keys):
        catalog = catalog_of(plan('code = "energy", price = 10', f'code = "discount", label = "割引", {keys}'))
        charge = bill(*HALF_A_MONTH, catalog=catalog)
        return amounts(charge).get("discount"), account_for(charge.lines[1], charge, catalog)

    capped = 'percent = -50, of = "energy", cap = 1000'
    assert off(capped) == (-1000, "4,000.00 × -0.5 = -2,000, at most 1,000: -1,000.00")
    assert off(f"{capped}, prorate = true") == (-500, "4,000.00 × -0.5 = -2,000, at most 1,000 × 15/30: -500.00")
    assert off("price = -100, when = { kwh_over = 500 }")[0] is None
    assert off("price = -100, when = { kwh_over = 500 }, prorate = true")[0] == -50


def test_seasons_share_a_tiers_width_even_where_it_is_not_prorated():
    tiers = "{ tiers = [{ over = 0, up_to = 150, price = 1 }, { over = 150, price = 2 }] }"
    catalog = catalog_of(plan(f'code = "energy", prorate = false, seasons = {{ summer = {tiers}, other = {tiers} }}'))
    assert [line.quantity for line in bill(*HALF_A_MONTH, catalog=catalog).lines[:4]] == [60, 100, 90, 150]


def test_a_readings_summer_kwh_also_decides_a_charge_within_summer():
    extra = 'code = "x", label = "夏", within = { season = "summer" }, price = 1'
    catalog = catalog_of(plan('code = "energy", seasons = { summer = 2, other = 1 }', extra))
    charge = bill(contract("p", kw=1), reading("100", "2024-09-10", "2024-10-10", summer_kwh="33"), catalog=catalog)
    assert (charge.lines[0].quantity, amounts(charge)["x"]) == (33, 33)


def test_a_bands_name_covers_its_flat_block():
    night = "{ label = '夜', tiers = [{ over = 0, up_to = 50, flat = 500 }, { over = 50, price = 10 }] }"
    bands = f"code = 'energy', bands = [{{ label = '昼', hours = ['07:00-23:00'], price = 30 }}, {night}]"
    catalog = catalog_of(plan(bands, 'code = "discount", label = "夜割", percent = -10, of = "energy/夜"'))
    charge = bill(contract("p", kw=1), JULY | {"band_kwh": {"昼": 30, "夜": 70}}, catalog=catalog)
    assert amounts(charge)["discount"] == -70


def test_a_discount_may_be_in_tiers():
    tiers = "tiers = [{ over = 0, up_to = 60, price = 0 }, { over = 60, price = -1 }]"
    catalog = catalog_of(plan('code = "energy", price = 10', f'code = "discount", label = "割引", {tiers}'))
    assert amounts(month_on("p", "2024-08", 100, catalog=catalog, kw=1))["discount"] == -40


def test_tax_is_added_to_prices_before_tax_and_found_in_the_rest():
    deposit = 'code = "deposit", label = "預り金", per = "contract", price = 500, tax = "none"'
    catalog = catalog_of(plan('code = "energy", price = 20.555', deposit, version="tax_excluded = true"))
    charge = month_on("p", "2024-08", 100, catalog=catalog, kw=1)
    assert (amounts(charge)["tax"], charge.total) == (205, 2055 + 205 + 500 + 349)
    assert charge.tax_included == 205 + 349 * 10 // 110
    assert [line.code for line in charge.lines if line.taxable is False] == ["deposit"]


NEW_KIND = """
from worker.pricing.fields import Yen
from worker.pricing.prices import Price


class Doubled(Price):
    key, shape = "doubled", Yen

    def resolve(self, month):
        return self.terms.at(month.facts, 2 * self.value).add_line

    def rows(self, size_unit):
        yield self.terms.each(size_unit), f"twice {self.value}"
"""


def test_a_new_kind_of_price_is_one_new_file(tmp_path):
    shutil.copytree(ROOT / "worker", tmp_path / "worker")
    (tmp_path / "worker/pricing/prices/doubled.py").write_text(NEW_KIND)
    (tmp_path / "own.toml").write_text('format = 2\nextends = "shipped"\n' + plan('code = "energy", doubled = 21'))
    commands = "quote p --kwh 100 --kw 1 --month 2024-08 --tariffs .", "tariffs show p --tariffs .", "tariffs schema"
    script = f"from worker.cli.main import main\nfor command in {commands}: assert main(command.split()) == 0"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
    assert all(words in output for words in ("4,200.00", "twice 21", '"doubled": {'))
