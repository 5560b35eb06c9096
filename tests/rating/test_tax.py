"""Consumption tax across a change of rate and on credits, and rules that go by what a charge is, not by its code."""

import pytest

from tests.plans.support import catalog_of, faults_of, month_on, plan
from tests.support.cases import ROOT
from tests.support.desk import adjustment, amounts, bill, contract, edited, fuel_unit, reading
from worker.catalog import CatalogError, load_catalog

ENERGY = 'code = "energy", price = 20'
BEFORE_TAX = "tax_excluded = true"
FEE = 'price = 10000, when = { cancelled = { term = "t", term_months = 999, free_months = 1 } }'


@pytest.mark.parametrize(
    ("began", "start", "end", "month", "percent"),
    [
        ("2018-04-30", "2019-09-30", "2019-10-30", "2019-10", 8),
        ("2019-09-30", "2019-09-30", "2019-10-30", "2019-10", 8),
        ("2019-09-30", "2019-10-01", "2019-10-30", "2019-10", 8),
        ("2019-10-01", "2019-10-01", "2019-10-30", "2019-10", 10),
        ("2019-10-01", "2019-10-05", "2019-10-30", "2019-10", 10),
        ("2019-09-30", "2019-10-30", "2019-11-30", "2019-11", 10),
    ],
)
def test_only_a_continuing_supply_keeps_the_old_rate_in_the_month_of_a_change(began, start, end, month, percent):
    events = contract("p", kw="4", start=began, reading_day=30), reading("100", start, end)
    charge = bill(*events, catalog=catalog_of(plan(ENERGY, version=BEFORE_TAX)))
    # 2,000 yen before tax, and 100 × 2.95 of surcharge, which includes 21 yen of tax at 8% and 26 at 10%.
    assert (charge.bill_month, charge.basis.tax_percent) == (month, percent)
    assert (charge.total, charge.tax_included) == {8: (2455, 160 + 21), 10: (2495, 200 + 26)}[percent]


def test_a_new_contract_of_the_same_customer_is_no_new_supply():
    contracts = contract("p", kw="4"), contract("p", kw="4", start="2019-10-01", reading_day=30)
    charge = bill(*contracts, reading("100", "2019-10-01", "2019-10-30"), catalog=catalog_of(plan(ENERGY)))
    assert charge.basis.tax_percent == 8


@pytest.mark.parametrize(("began", "total"), [("2019-09-30", 7001), ("2019-10-01", 7117)])
def test_shikokus_two_published_bills_of_october_2019(began, total):
    def charges(block, first, second, fuel, debit):
        tiers = f"{{ over = 0, up_to = 11, flat = {block} }}, {{ over = 11, up_to = 120, price = {first} }}"
        return (
            f'code = "energy", tiers = [{tiers}, {{ over = 120, price = {second} }}]',
            f'code = "block", label = "燃料費調整額", per = "contract", price = {fuel}',
            f'code = "discount", label = "口座振替割引", price = -{debit}',
        )

    # The fuel adjustment is the block's, and -0.02 yen for each of the other 249 kWh.
    old = plan(*charges("403.92", "20.00", "26.50", "-5.19", 54)).replace("tax_percent = 10", "tax_percent = 8")
    new = plan(*charges("411.40", "20.37", "26.99", "-5.20", 55)).partition("[[plan.versions]]")[2]
    catalog = catalog_of(
        old, "[[plan.versions]]" + new.replace("from_date = 2014-01-01", 'from_bill_month = "2019-11"')
    )
    events = contract("p", kw="4", start=began, reading_day=int(began[-2:]))
    charge = bill(events, reading("260", "2019-10-01", "2019-10-30", bill_month="2019-10"), catalog=catalog)
    assert (charge.total, [x.code for x in charge.warnings if x.code == "tax_rate_differs"]) == (total, [])


def test_the_next_change_of_rate_needs_only_a_row():
    rows = (
        'last_bill_month = "2026-04", percent = 10, new_supplies_from = 2019-10-01 },\n'
        '{ first_bill_month = "2026-05", percent = 12, new_supplies_from = 2026-04-01'
    )
    catalog = edited("statutory.toml", "percent = 10, new_supplies_from = 2019-10-01", rows)
    usage = fuel_unit("2026-04"), reading("100", "2026-04-01", "2026-04-10")
    rates = [
        bill(contract(start=day), *usage, catalog=catalog).basis.tax_percent for day in ("2026-03-31", "2026-04-01")
    ]
    assert rates == [10, 12]


def test_a_stored_catalog_with_no_day_of_change_goes_by_the_bill_month():
    stored = load_catalog(ROOT / "tests" / "formats" / "v1" / "catalog")
    events = contract(start="2019-10-01"), fuel_unit("2019-10"), reading("100", "2019-10-01", "2019-10-10")
    assert (bill(*events, catalog=stored).basis.tax_percent, bill(*events).basis.tax_percent) == (8, 10)


def test_a_day_of_change_that_does_not_fit_the_first_bill_month_is_a_fault():
    with pytest.raises(CatalogError, match=r'tax\[2\]: has new_supplies_from = 2018-10-01, .* = "2018-11"'):
        edited("statutory.toml", "= 2019-10-01", "= 2018-10-01")
    assert "without quotes" in faults_of('[[tax]]\npercent = 5\nnew_supplies_from = "1997-04-01"')[0]


@pytest.mark.parametrize(("total", "tax"), [(-1000, -90), (-1100, -100), (-10, 0), (1000, 90)])
def test_the_tax_in_a_total_is_cut_toward_zero(total, tax):
    credit = adjustment(total - 2345, date="2022-11-20")
    charge = month_on("p", "2022-12", 100, credit, catalog=catalog_of(plan(ENERGY)), kw="4")
    assert (charge.total, charge.tax_included) == (total, tax)


def test_the_tax_line_on_a_credit_is_cut_toward_zero():
    catalog = catalog_of(plan('code = "buyback", label = "買取", per = "kwh", price = -10.05', version=BEFORE_TAX))
    assert amounts(month_on("p", "2022-12", 100, catalog=catalog, kw="4"))["tax"] == -100


@pytest.mark.parametrize(
    ("version", "fee", "total", "tax"),
    [("", f'{{ code = "cancellation_fee", article = "2", {FEE} }},', 10000, 0), (BEFORE_TAX, "", 345, 31)],
)
def test_a_credit_is_limited_to_the_lines_that_are_taxed_as_it_is(version, fee, total, tax):
    coupon = '{ code = "discount", article = "3", label = "特典", price = -5000 }'
    catalog = catalog_of(plan(ENERGY, version=version, last=f'{{ code = "surcharge", article = "1" }}, {fee} {coupon}'))
    charge = month_on("p", "2022-12", 100, catalog=catalog, kw="4", end="2022-12-10")
    assert (charge.total, charge.tax_included) == (total, tax)


@pytest.mark.parametrize(
    "codes", [("fuel", "relief", "surcharge", "cancellation_fee"), ("nencho", "shien", "saiene", "kaiyaku")]
)
@pytest.mark.parametrize(
    ("kwh", "total", "tax"),
    [
        (300, 6600 + 600 - 2100 + 1035 - 828 + 10000, 600 - 118),  # The lines with tax in them come to -1,293.
        (10, 550 + 34 - 27 + 10000, 50),  # The minimum takes the place of the energy, the fuel and the relief.
    ],
)
def test_a_catalogs_own_codes_change_nothing(codes, kwh, total, tax):
    fuel, relief, surcharge, fee = (f'code = "{code}", label = "-"' for code in codes)
    charges = (
        ENERGY,
        f'{fuel}, fuel = "tokyo"',
        f'{relief}, statutory = "relief"',
        'code = "minimum", minimum = { price = 500 }',
        f'{surcharge}, statutory = "surcharge", once = true',
        f'{fee}, per = "contract", once = true, {FEE}',
    )
    terms = {"kw": "4", "end": "2023-03-10", "surcharge_reduction_percent": "80"}
    catalog = catalog_of(plan(*charges, version=BEFORE_TAX, last=""))
    charge = month_on("p", "2023-03", kwh, fuel_unit("2023-03", "2"), catalog=catalog, **terms)
    assert (charge.total, charge.tax_included) == (total, tax)


def test_another_price_under_the_surcharges_code_is_not_reduced():
    catalog = catalog_of(plan(ENERGY, 'code = "surcharge", per = "kwh", price = 1'))
    charge = month_on("p", "2022-12", 100, catalog=catalog, kw="4", surcharge_reduction_percent="80")
    assert amounts(charge)["surcharge_reduction"] == -276  # 80% of 345.
