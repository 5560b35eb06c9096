"""The recipes of docs/recipes.md, each with a bill worked out by hand. The June 2025 surcharge is 3.98."""

from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, catalog_of, faults_of, month_on, plan
from tests.pricing.test_windows import half_a_month, working
from tests.support.desk import amounts, bill, contract, half_hours, reading, shipped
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
OPTION_FEE = FEE.replace("when.", 'when.discount = "two", when.')
STEPS = [f"{ENERGY}, window = {{ {bounds} }}" for bounds in ("up_to = 5", "over = 5, up_to = 10", "over = 10")]


@pytest.mark.parametrize(
    ("charges", "words"),
    [
        ((FLAT, off('percent = -5, of = ["energy"]')), ['add "energy_flat" to of']),
        ((FLAT, off('percent = -5, of = ["energy_flat", "energy"]')), []),
        ((FLAT, off('percent = -5, of = ["energy"], but = ["energy_flat"]')), []),
        ((f'{FEE}, tax = "included"',), ["the label says 不課税"]),
        ((f'{FEE}, tax = "included", label = "解約金"',), []),
        ([f'{ENERGY}, within.season = "{name}"' for name in ("summer", "other")], ["the same label"]),
        ((OPTION_FEE,), ['give cancelled of = "option"']),
        ((OPTION_FEE.replace("term =", 'of = "plan", term ='),), []),
        ((OPTION_FEE.replace("free_months = 1", "free_months = 0"),), []),
        (STEPS, ["give it lower_bounds = [5]"]),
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


@pytest.mark.parametrize(
    ("start", "option", "fee"),
    [
        ("2023-11-10", "2025-01-10", 1100),
        ("2023-06-10", "2023-07-10", 0),
        ("2023-06-10", None, 0),
        ("2023-07-10", "2025-01-10", 1100),
    ],
)
def test_an_exit_fee_counts_its_term_from_the_start_of_its_option(start, option, fee):
    """The supply ends in June 2025, which is month 24 from July 2023."""
    catalog = catalog_of(plan(ENERGY, OPTION_FEE.replace("term =", 'of = "option", term =')))
    options = [{"id": "two", "start": option}] if option else []
    signed = contract("p", start=start, end="2025-06-10", bill_from="2025-05-10", kw=4, dated_options=options)
    assert bill(signed, reading("100", "2025-05-10", "2025-06-10"), catalog=catalog).total == 3000 + 398 + fee


def tier(name, season, bounds):
    terms = f'within.season = "{season}", window = {{ {bounds}, per_kw = true }}'
    return f'code = "energy", id = "{name}", label = "{name}", {terms}, open_price = {{ at_least = 10, at_most = 40 }}'


def energy(*charges, start="2025-09-10", kwh=1000, **terms):
    """Return the kWh and price of each energy line up to 10 October. Summer ends with September."""
    events = contract("p", start=start, **terms), reading(str(kwh), start, "2025-10-10")
    lines = bill(*events, catalog=catalog_of(plan(*charges))).lines
    return [(D(line.quantity), D(line.unit_price)) for line in lines if line.code == "energy"]


def test_negotiated_tiers_for_each_kw_are_as_wide_as_their_season_has_days():
    """Of 650 kWh, 21 of 30 days have 455, and 9 have 195. A supply from 25 September has 6 days of summer, so 130."""
    bounds = {1: "up_to = 130", 2: "over = 130"}
    charges = [tier(f"{season}{n}", season, bounds[n]) for season in ("summer", "other") for n in bounds]
    terms = {"kw": 5, "prices": {"summer1": "24", "summer2": "28", "other1": "19", "other2": "27"}}
    assert energy(*charges, **terms) == [(455, 24), (245, 28), (195, 19), (105, 27)]
    assert energy(*charges, start="2025-09-25", kwh=500, **terms) == [(130, 24), (70, 28), (195, 19), (105, 27)]


def test_three_windows_meet_as_three_tiers_do():
    """Each width of 15 is 10.5 for 21 of 30 days, and so 11. The third tier starts at 22, and not at 21."""
    bounds = "up_to = 15", "over = 15, up_to = 30", "over = 30, lower_bounds = [15]"
    charges = [tier(f"t{n}", "summer", own) for n, own in enumerate(bounds)]
    assert energy(*charges, kw=1, prices={"t0": "10", "t1": "20", "t2": "30"}) == [(11, 10), (11, 20), (678, 30)]


def test_a_window_on_some_days_of_a_season_goes_by_all_the_days_of_the_season():
    charge = f'{ENERGY}, within = {{ season = "summer", days = ["weekday"] }}, window.up_to = 100'
    events = contract("p", start="2025-09-10", kw=1), half_hours("2025-09-10", ["0.25"] * 48 * 30)
    usage = reading("360", "2025-09-10", "2025-10-10")
    assert amounts(bill(*events, usage, catalog=catalog_of(plan(charge))))["energy"] == 70 * 30


@pytest.mark.parametrize(
    ("charge", "words"),
    [
        (f"{ENERGY}, window = {{ over = 1, per_kw = true }}", "give the plan a unit"),
        (f"{ENERGY}, window = {{ over_percent = 1, per_kw = true }}", "has per_kw, which is for over"),
        (f"{ENERGY}, window = {{ over = 5, lower_bounds = [5] }}", "give rising bounds"),
        (FEE.replace("term =", 'of = "option", term ='), "give the ID of the option"),
    ],
)
def test_a_window_or_a_term_with_nothing_to_count_by_is_refused(charge, words):
    (fault,) = faults_of(plan(charge, size='unit = "none"'))
    assert words in fault
