"""The recipes of docs/recipes.md, each with a bill worked out by hand. The June 2025 surcharge is 3.98."""

from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, catalog_of, faults_of, month_on, plan
from tests.pricing.test_windows import half_a_month, working
from tests.support.desk import amounts, bill, contract, reading, shipped
from worker.catalog.plans import WorkedBill
from worker.catalog.slips import likely_slips
from worker.cli.main import main
from worker.rating.quote import quote

ENERGY = 'code = "energy", price = 30'
TIERS = "[{ over = 0, up_to = 120, price = 30 }, { over = 120, up_to = 300, price = 36 }, { over = 300, price = 40 }]"
FLAT = 'code = "energy", tiers = [{ over = 0, up_to = 400, flat = 14000 }, { over = 400, price = 39 }]'
INCLUDED = '{ code = "surcharge", article = "9", in_prices = true }'


def off(terms):
    return f'code = "discount", label = "割引", {terms}'


def quoted(*charges, kwh=400, month="2025-06", text=None, **given):
    catalog = catalog_of(plan(*charges, **(text or {})))
    return quote("p", WorkedBill(**{"kw": 4} | given, bill_month=month, kwh=kwh, total=0), catalog).bill


def discounts(charge):
    return [line.amount for line in charge.lines if line.code == "discount"]


def test_each_tier_has_its_own_percent_off():
    steps = [off(f'percent = {percent}, of = ["energy#{n}"]') for n, percent in enumerate((-0.5, -1, -10), 1)]
    charge = quoted(f'code = "energy", tiers = {TIERS}', *steps)
    assert discounts(charge) == [-18, D("-64.80"), -400]
    assert charge.total == int(3600 + 6480 + 4000 - D("482.80") + 1592)
    (fault,) = faults_of(plan(f'code = "energy", tiers = {TIERS}', off('percent = -1, of = ["energy#4"]')))
    assert "use energy, energy#1, energy#2, energy#3" in fault


def test_a_band_a_season_and_their_tiers_can_be_named():
    bands = f'bands = [{{ label = "昼", hours = ["07:00-23:00"], tiers = {TIERS} }}, {{ label = "夜", price = 20 }}]'
    named = off('percent = -10, of = ["energy/昼#2", "energy/夜"]')
    assert discounts(quoted(f'code = "energy", {bands}', named, band_kwh={"昼": 300, "夜": 100})) == [-648 - 200]
    seasons = f'code = "energy", seasons = {{ summer = 50, other = {{ tiers = {TIERS} }} }}'
    named = off('percent = -10, of = ["energy/summer", "energy/other#3"]')
    assert [discounts(quoted(seasons, named, month=month)) for month in ("2025-06", "2025-08")] == [[-400], [-2000]]


def test_tiers_after_a_flat_block_are_numbered_as_on_the_bill():
    assert discounts(quoted(FLAT, off('percent = -10, of = ["energy#1"]'), kwh=500)) == [-390]


@pytest.mark.parametrize(("spot", "yen"), [(20, 8800), (50, 12000)])
def test_the_mean_of_half_hourly_prices_is_capped(spot, yen):
    market = 'code = "energy", market = { by = "half_hour", tax_percent = 10 }, cap = 30, limits_per = "kwh"'
    charge = quoted(market, spot_price=spot)
    assert charge.total == yen + 1592
    assert ("at most 12,000 (400 × 30)" in working(charge, "energy")[0]) == (spot == 50)


def test_a_discount_is_capped_for_each_kva_of_heater():
    winter = off('percent = -10, of = ["energy"], cap = 300, limits_per = "discount_kva", when = { discount = "hp" }')
    given = [discounts(quoted(ENERGY, winter, discounts=["hp"], discount_kva={"hp": kva})) for kva in (D("2.5"), 5)]
    assert given == [[-750], [-1200]]
    assert [warning.code for warning in quoted(ENERGY, winter, discounts=["hp"]).warnings] == ["discount_kva_missing"]


@pytest.mark.parametrize(("per", "yen"), [("kw", 4 * 100 // 2), ("kwh", 10 * 100), ("day", 15 * 100)])
def test_only_a_monthly_floor_is_pro_rated(per, yen):
    catalog = catalog_of(plan(f'code = "energy", price = 1, floor = 100, limits_per = "{per}"'))
    assert amounts(half_a_month("p", 10, catalog, kw=4))["energy"] == yen


@pytest.mark.parametrize(("kwh", "total", "surcharge"), [(60, 0, 238), (260, 13200, 1034)])
def test_a_price_includes_the_surcharge(kwh, total, surcharge):
    charge = quoted('code = "energy", price = 70', off("price = -5000"), kwh=kwh, text={"last": INCLUDED})
    assert (charge.total, charge.warnings) == (total, ())
    assert (amounts(charge)["surcharge"], amounts(charge)["surcharge_in_prices"]) == (surcharge, -surcharge)
    assert "since the other prices include it, rounded down" in working(charge, "surcharge_in_prices")[0]


def test_a_surcharge_in_the_prices_is_still_reduced():
    catalog = catalog_of(plan(ENERGY, last=INCLUDED))
    assert month_on("p", "2025-06", 500, catalog=catalog, kw=4, surcharge_reduction_percent=80).total == 15000 - 1592


@pytest.mark.parametrize("last", ['{ code = "surcharge", article = "9", price = 0 }', ""])
def test_a_plan_with_no_surcharge_is_told_of_in_prices(last):
    (fault,) = faults_of(plan(ENERGY, last=last))
    assert "in_prices = true" in fault


@pytest.mark.parametrize(("terms", "yen"), [("", -60), (", prorate = false", -120), (", cap = 50", -50)])
def test_the_window_of_a_discount_is_pro_rated_and_its_cap_is_not(terms, yen):
    catalog = catalog_of(plan(ENERGY, off("price = -1, window = { up_to = 120 }" + terms)))
    assert discounts(half_a_month("p", 130, catalog, kw=1)) == [yen]


@pytest.mark.parametrize(("kwh", "unused"), [(100, "5,000"), (0, "8,000"), (300, None)])
def test_a_credit_that_the_bill_is_too_small_for_is_reported(kwh, unused):
    referral = off('price = -8000, when = { age = { by = "bill", last = 1 } }')
    warnings = quoted(ENERGY, referral, kwh=kwh).warnings
    assert [w.code for w in warnings if f"too small for {unused} yen" in w.message] == ["credit_unused"] * bool(unused)
    assert len(warnings) == bool(unused)


def test_the_unused_credit_of_an_earlier_plan_is_reported():
    catalog = catalog_of(plan(ENERGY, off('price = -8000, when = { discount = "gift" }')), plan(ENERGY, name="q"))
    contracts = contract("p", start="2025-01-10", kw=4, discounts=["gift"]), contract("q", start="2025-06-25", kw=4)
    charge = bill(*contracts, reading("200", "2025-06-10", "2025-07-10"), catalog=catalog)
    assert ["5,000 yen" in w.message for w in charge.warnings if w.code == "credit_unused"] == [True]


def test_open_prices_by_season_name_their_seasons():
    bounds = "open_price = { at_least = 10, at_most = 40, default = 20 }"
    charges = [f'code = "energy", id = "{x}", within = {{ season = "{x}" }}, {bounds}' for x in ("summer", "other")]
    lines = quoted(*charges, kwh=300, month="2025-07").lines[:2]
    assert [(line.label, line.amount) for line in lines] == [("電力量料金 夏季", 1800), ("電力量料金 その他季", 4200)]


@pytest.mark.parametrize(
    ("when", "holds", "fails"),
    [
        ('discount = "a", also = ["b"]', {"discounts": ["a", "b"]}, {"discounts": ["a"]}),
        ('unless = ["web"]', {}, {"discounts": ["web"]}),
        ("kwh_over = 200, kwh_up_to = 400", {"kwh": 400}, {"kwh": 401}),
        ("size_over = 3", {"kw": 4}, {"kw": 3}),
        ("size_up_to = 3", {"kw": 3}, {"kw": 4}),
        ('first_bill_month = "2025-07"', {"month": "2025-07"}, {"month": "2025-06"}),
        ('last_bill_month = "2025-06"', {"month": "2025-06"}, {"month": "2025-07"}),
    ],
)
def test_a_condition_holds_up_to_its_bound(when, holds, fails):
    charges = ENERGY, off(f"price = -100, when = {{ {when} }}")
    assert (discounts(quoted(*charges, **holds)), discounts(quoted(*charges, **fails))) == ([-100], [])


def test_taking_an_option_ends_a_fee_by_the_day():
    catalog = catalog_of(plan(ENERGY, 'code = "paper", label = "紙", per = "day", price = 10, when.unless = ["web"]'))
    options = [{"id": "web", "start": "2025-05-20"}]
    assert amounts(month_on("p", "2025-06", 310, catalog=catalog, kw=4, dated_options=options))["paper"] == 100


def test_a_price_is_grossed_up_for_losses():
    """400 × 9 ÷ 0.931 is 3,866.809…, and 9 ÷ 0.931 is 9.667…."""
    wheeling = 'code = "wheeling", label = "託送料金", per = "kwh", price = 9, loss_percent = 6.9'
    assert amounts(charge := quoted(wheeling))["wheeling"] == D("3866.80")
    assert "divided by (1 − 6.9% loss)" in working(charge, "wheeling")[0]
    assert amounts(quoted(wheeling + ', round_price = { way = "half_up", to = 0.01 }'))["wheeling"] == 3868


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ('limits_per = "kwh"', "no cap or floor"),
        ('cap = 1, limits_per = "discount_kva"', "and no discount"),
        ('cap = 1, limits_per = "kw"', "goes by size"),
        ("when.size_over = 30", "goes by size"),
        ("in_prices = true", "for the renewable surcharge"),
        ('per = "contract", loss_percent = 5', "one price a kWh"),
        ("when = { kwh_over = 5, kwh_up_to = 5 }", "never holds"),
        ('when = { discount = "a", unless = ["a"] }', "never holds"),
        ('when.also = ["a"]', "has also and no discount"),
    ],
)
def test_a_term_that_could_do_nothing_is_a_fault(terms, words):
    (fault,) = faults_of(plan(f"{ENERGY}, {terms}", size='unit = "none"'))
    assert words in fault


FEE = 'code = "cancellation_fee", price = 1100, when.cancelled = { term = "t", term_months = 24, free_months = 1 }'


@pytest.mark.parametrize(
    ("charges", "words"),
    [
        ((FLAT, off('percent = -5, of = ["energy"]')), ['add "energy_flat" to of']),
        ((FLAT, off('percent = -5, of = ["energy_flat", "energy"]')), []),
        ((FLAT, off('percent = -5, of = ["energy"], but = ["energy_flat"]')), []),
        ((f'{FEE}, tax = "included"',), ["the label says 不課税"]),
        ((f'{FEE}, tax = "included", label = "解約金"',), []),
        ([f'{ENERGY}, within.season = "{name}"' for name in ("summer", "other")], ["the same label"]),
    ],
)
def test_a_likely_slip_is_pointed_out(charges, words):
    slips = [slip.text for slip in likely_slips(catalog_of(plan(*charges)))]
    assert all(word in slip for word, slip in zip(words, slips, strict=True))


def test_check_warns_of_a_slip_and_still_passes(tmp_path, capsys):
    text = plan(FLAT, off('percent = -5, of = ["energy"]'))
    (tmp_path / "own.toml").write_text(f'format = 2\nextends = "shipped"\n{text}')
    assert main(["tariffs", "check", "--strict", str(tmp_path)]) == 0
    assert "leaves out the flat first block" in capsys.readouterr().err
    assert [slip.text for catalog in (shipped(), EXAMPLES) for slip in likely_slips(catalog)] == []
