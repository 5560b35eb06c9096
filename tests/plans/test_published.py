"""Published totals and unit prices. docs/example-plans.md says what they bear out, and what they do not."""

from decimal import Decimal as D
from functools import cache

import pytest

from tests.plans.support import catalog_of, decimals, fuel_prices, month_on, plan
from tests.support.desk import amounts, fuel_unit
from worker.catalog.plans import PLAN_AREAS

# Bill month, area, kWh, direct debit, fuel and island unit prices, the sum before flooring, the published total.
FROM_IMPORT_PRICES = [
    ("2023-07", "hokkaido", 230, False, "-2.40", "-0.01", "8122.80", 8122),
    ("2023-07", "tohoku", 260, False, "-3.01", "-0.01", "7537.20", 7537),
    ("2023-07", "tokyo", 260, False, "-2.95", "0.00", "7386.72", 7386),
    ("2023-07", "hokuriku", 230, False, "-2.34", "0.00", "6600.10", 6600),
    ("2023-07", "chugoku", 260, False, "-3.03", "-0.01", "7444.73", 7444),
    ("2023-07", "shikoku", 260, True, "-2.16", "0.00", "7155.58", 7155),
    ("2023-07", "okinawa", 260, False, "-4.04", "-0.21", "8092.87", 8092),
    ("2024-08", "hokkaido", 230, False, "-5.69", "0.00", "9523.50", 9523),
    ("2024-08", "tohoku", 260, False, "-7.13", "0.00", "8808.20", 8808),
    ("2024-08", "chubu", 260, True, "2.54", "0.00", "8613.62", 8613),
    ("2024-08", "hokuriku", 230, False, "-6.50", "0.00", "7740.20", 7740),
    ("2024-08", "kansai", 260, True, "2.24", "0.00", "7664.49", 7664),
    ("2024-08", "chugoku", 260, False, "-8.25", "0.00", "8480.53", 8480),
    ("2024-08", "shikoku", 260, True, "-5.76", "0.00", "8579.94", 8579),
    ("2024-08", "kyushu", 250, True, "1.86", "0.01", "7553.72", 7553),
    ("2024-08", "okinawa", 260, False, "-10.65", "0.07", "9625.00", 9625),
    ("2024-12", "tokyo", 260, False, "-6.33", "0.00", "8868.45", 8868),
    ("2024-12", "okinawa", 260, False, "-10.87", "0.07", "9567.79", 9567),
    ("2026-01", "hokkaido", 230, False, "-7.35", "-0.01", "9376.80", 9376),
    ("2026-01", "tohoku", 260, False, "-8.75", "-0.01", "8511.40", 8511),
    ("2026-01", "tokyo", 260, False, "-7.72", "0.00", "8634.05", 8634),
    ("2026-01", "chubu", 260, True, "0.79", "0.00", "8285.62", 8285),
    ("2026-01", "hokuriku", 230, False, "-7.95", "0.00", "7519.70", 7519),
    ("2026-01", "kansai", 260, True, "2.24", "0.00", "7791.49", 7791),
    ("2026-01", "shikoku", 260, True, "-7.15", "0.00", "8345.59", 8345),
]
# The basic charge for 30 A or the first block, the block's kWh, two tiers, the debit discount. Most are unverified.
PRICE_SETS = {
    "Hokkaido 2020": ("1023.00", 0, "23.97", "30.26", 0),
    "Tohoku 2014": ("972.00", 0, "18.24", "24.87", 0),
    "Tohoku 2019": ("990.00", 0, "18.58", "25.33", 0),
    "Tokyo 2023-04": ("885.72", 0, "19.91", "26.51", 55),
    "Chubu 2023": ("891.00", 0, "21.33", "25.80", 55),
    "Kansai 2023": ("433.41", 15, "20.31", "25.71", 55),
    "Shikoku 2016": ("403.92", 11, "20.00", "26.50", 54),
    "Shikoku 2019": ("411.40", 11, "20.37", "26.99", 55),
    "Kyushu 2014": ("874.80", 0, "17.13", "22.63", 54),
    "Kyushu 2016": ("874.80", 0, "17.19", "22.69", 54),
    "Kyushu 2019": ("891.00", 0, "17.46", "23.06", 55),
    "Kyushu 2023": ("948.72", 0, "18.28", "23.88", 55),
    "Okinawa 2019": ("402.40", 10, "22.95", "28.49", 0),
}
# Bill month, price set, kWh, fuel and island unit prices, the block's fuel, the sum before flooring, the total.
FROM_UNIT_PRICES = [
    ("2014-07", "Tohoku 2014", 280, "1.91", "0.00", "0", "7898.80", 7898),
    ("2015-11", "Tohoku 2014", 280, "-0.69", "0.00", "0", "7388.80", 7388),
    ("2016-04", "Tohoku 2014", 280, "-1.50", "0.00", "0", "7162.00", 7162),
    ("2015-06", "Kyushu 2014", 300, "0.30", "0.00", "0", "7513.80", 7513),
    ("2019-01", "Kyushu 2016", 250, "0.05", "0.00", "0", "6570.80", 6570),
    ("2020-01", "Kyushu 2019", 250, "-0.72", "-0.02", "0", "6481.00", 6481),
    ("2020-05", "Kyushu 2019", 250, "-0.87", "-0.01", "0", "6454.00", 6454),
    ("2022-10", "Kyushu 2019", 250, "1.86", "0.08", "0", "7276.00", 7276),
    ("2019-10", "Shikoku 2016", 260, "-0.02", "0.00", "-0.21", "7001.73", 7001),
    ("2019-10", "Shikoku 2019", 260, "-0.02", "0.00", "-0.22", "7117.13", 7117),
    ("2022-08", "Tohoku 2019", 260, "3.47", "0.00", "0", "8565.00", 8565),
    ("2023-05", "Hokkaido 2020", 230, "3.66", "0.00", "0", "6781.80", 6781),
    ("2023-05", "Tohoku 2019", 260, "3.47", "0.00", "0", "6212.00", 6212),
    ("2023-05", "Tokyo 2023-04", 260, "5.13", "0.00", "0", "6809.12", 6809),
    ("2023-05", "Chubu 2023", 260, "5.36", "0.00", "0", "6945.20", 6945),
    ("2023-05", "Kansai 2023", 260, "2.24", "0.00", "33.66", "5236.82", 5236),
    ("2023-05", "Shikoku 2019", 260, "2.55", "0.00", "28.00", "5562.28", 5562),
    ("2023-05", "Kyushu 2023", 250, "1.86", "-0.01", "0", "5254.22", 5254),
    ("2023-05", "Okinawa 2019", 260, "3.98", "0.00", "39.78", "6494.28", 6494),
]
# Octopus Energy's, before relief, from Hokkaido to Kyushu.
UNIT_PRICES = {
    "2023-03": "9.69 12.99 11.69 11.28 10.13 10.54 14.99 11.74 8.22",
    "2023-04": "8.57 11.80 10.25 9.93 9.34 9.67 13.77 10.76 7.56",
    "2023-06": "6.70 9.64 7.91 7.60 7.82 8.07 11.44 8.90 6.25",
    "2023-07": "6.07 8.42 6.54 6.06 7.18 7.05 10.24 8.06 5.49",
    "2024-08": "4.00 4.62 4.38 2.54 3.96 3.89 5.49 4.27 2.28",
    "2024-10": "4.51 4.86 4.80 2.75 4.17 4.01 5.76 4.53 2.36",
    "2024-12": "3.86 4.55 4.48 2.59 3.78 3.86 5.32 4.10 2.18",
    "2025-04": "3.21 4.60 4.50 2.94 3.54 4.06 5.19 3.86 2.27",
    "2025-05": "3.19 4.49 4.45 2.84 3.48 3.96 5.07 3.76 2.18",
    "2025-06": "3.09 4.27 4.34 2.63 3.30 3.78 4.80 3.57 1.99",
    "2026-01": "1.79 2.72 2.44 0.79 2.33 2.61 3.21 2.33 1.11",
    "2026-03": "1.91 2.85 2.60 0.96 2.42 2.71 3.36 2.45 1.19",
}
OLDER_FORMULAS = {"chubu": '"chubu"', "kansai": '"kansai-uncapped"', "kyushu": '["kyushu", "kyushu-island-old"]'}


def before_flooring(charge):
    return charge.total - amounts(charge).get("rounding", 0)


def test_none_is_left_out():
    assert (len(FROM_IMPORT_PRICES), len(FROM_UNIT_PRICES), 9 * len(UNIT_PRICES)) == (25, 19, 108)


@pytest.mark.parametrize(("month", "area", "kwh", "debit", "fuel", "island", "exact", "total"), FROM_IMPORT_PRICES)
def test_a_model_bill_from_import_prices(month, area, kwh, debit, fuel, island, exact, total):
    terms = {"supply_point": f"{PLAN_AREAS.index(area) + 1:02}{1:020}", "discounts": ["direct_debit"] * debit}
    charge = month_on(f"example/{area}/regulated", month, kwh, fuel_prices(month), **terms)
    [segment] = charge.basis.segments
    assert (charge.total, before_flooring(charge), charge.warnings) == (total, D(exact), ())
    assert segment.fuel.unit_price == D(fuel) + D(island)
    assert [term.unit_price for term in segment.fuel_terms] in ([], [D(fuel), D(island)])


@pytest.mark.parametrize(("month", "prices", "kwh", "fuel", "island", "block_fuel", "exact", "total"), FROM_UNIT_PRICES)
def test_a_model_bill_from_given_unit_prices(month, prices, kwh, fuel, island, block_fuel, exact, total):
    fixed, block, first, second, debit = PRICE_SETS[prices]
    in_full, flat = f"first_block = {str(bool(block)).lower()}", f"{{ over = 0, up_to = {block}, flat = {fixed} }}, "
    tiers = f"{{ over = {block}, up_to = 120, price = {first} }}, {{ over = 120, price = {second} }}"
    charges = [] if block else [f'code = "basic", amperes = {{ 30 = {fixed} }}']
    charges += [
        f'code = "energy", tiers = [{flat * bool(block)}{tiers}]',
        f'code = "fuel", fuel = ["fuel", "island"], {in_full}',
        f'code = "relief", {in_full}',
        *['code = "solar", label = "太陽光発電促進付加金", per = "kwh", price = 0.05'] * (month == "2014-07"),
        f'code = "discount", label = "口座振替割引", price = -{debit}',
    ]
    unused = "alpha = 0, beta = 0, gamma = 0, base_price = 0, base_unit = 0, first_block_base_unit = 0"
    catalog = catalog_of(
        f'fuel_formula = [{{ id = "fuel", article = "1", {unused} }}, {{ id = "island", article = "1", {unused} }}]',
        'surcharge = [{ last_bill_month = "2015-04", price = 0.75 },',
        '  { first_bill_month = "2015-05", last_bill_month = "2016-04", price = 1.58 }]',
        plan(*charges, size='unit = "A", amperes = [30]'),
    )
    given = (
        fuel_unit(month, fuel, "fuel", first_block_yen=block_fuel),
        fuel_unit(month, island, "island", first_block_yen="0"),
    )
    charge = month_on("p", month, kwh, *given, catalog=catalog)
    assert (charge.total, before_flooring(charge)) == (total, D(exact))


@cache
def older_formulas():
    formulas = {area: OLDER_FORMULAS.get(area, f'"{area}-old"') for area in PLAN_AREAS[:9]}
    return catalog_of(*(plan(f'code = "fuel", fuel = {terms}', name=area) for area, terms in formulas.items()))


@pytest.mark.parametrize("month", UNIT_PRICES)
def test_unit_prices_of_the_older_formulas_from_import_prices(month):
    charges = [month_on(area, month, 1, fuel_prices(month), catalog=older_formulas(), kw=1) for area in PLAN_AREAS[:9]]
    assert [amounts(charge)["fuel"] for charge in charges] == decimals(UNIT_PRICES[month])


def test_the_cap_belongs_to_the_plan():
    """Kyushu's 2024-06 average was 45,100: 1.86 on the regulated plan, and 2.41 on the others."""
    imports = fuel_prices("2024-06", figures=(79300, 90000, 25960))
    free = catalog_of(plan('code = "fuel", fuel = ["kyushu", "kyushu-island"]'))
    for price in ([imports], [fuel_unit("2024-06", "2.41", "kyushu"), fuel_unit("2024-06", "0", "kyushu-island")]):
        capped = month_on("example/kyushu/regulated", "2024-06", 100, *price)
        uncapped = month_on("p", "2024-06", 100, *price, catalog=free, kw=1)
        assert (amounts(capped)["fuel"], amounts(uncapped)["fuel"]) == (186, 241)


def test_okinawas_relief_is_its_own_and_is_added_back_to_a_net_price():
    month = "2023-08"
    net = fuel_unit(month, "-15.87", "okinawa-2023", first_block_yen="-158.65", net_of_relief=True)
    island = fuel_unit(month, "-0.20", "okinawa-island", first_block_yen="-1.98")
    lines = amounts(month_on("example/okinawa/regulated", month, 260, net, island))
    assert (lines["fuel"], lines["relief"]) == (D("-58.65") - D("1.98") + 250 * (D("-5.87") - D("0.20")), -2600)
    elsewhere = month_on("example/tokyo/regulated", month, 260, fuel_unit(month, "0", "tepco-2023"))
    assert amounts(elsewhere)["relief"] == -7 * 260
    assert "relief" not in amounts(month_on("example/okinawa/regulated", "2024-08", 260, fuel_prices("2024-08")))
