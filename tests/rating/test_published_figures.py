"""Figures that utilities and JEPX published."""

from decimal import Decimal

import pytest

from contracts_schema import FuelPrices, from_fields
from contracts_schema.months import add_months
from tests.support.cases import tokyo_spot_days
from tests.support.desk import amounts, bill, contract, fuel_unit, reading, shipped, spot_day
from worker.exact import half_up_to
from worker.market import Market
from worker.rating.preparation.fuel_price import fuel_from_imports


@pytest.mark.parametrize(
    ("bill_month", "formula", "imports", "average", "unit"),
    [
        ("2017-03", "tokyo", (31767, 40564, 8917), 26500, "-4.04"),
        ("2017-10", "tokyo", (36032, 48639, 11035), 31400, None),
        ("2018-06", "tokyo", (45737, 51334, 11935), 34800, "-2.14"),
        ("2018-12", "tokyo", (53505, 58849, 13457), 40000, "-0.96"),
        ("2019-09", "tokyo", (49687, 54271, 12665), 37000, None),
        ("2024-12", "tepco-2023", (82043, 93635, 23209), 51500, "-6.33"),
        ("2020-01", "kansai-electric", (44242, 53804, 10980), 27300, "0.03"),
        ("2020-02", "kansai-electric", (43888, 52866, 10744), 26800, "-0.05"),
        ("2023-03", "kansai-electric", (90114, 141672, 55946), 91000, None),
        ("2023-04", "kansai-electric", (82572, 132509, 53189), 85700, None),
        ("2023-06", "kansai-electric", (72625, 117760, 47001), 76000, None),
        ("2023-07", "kansai-electric", (71300, 106865, 43744), 69800, None),
    ],
)
def test_a_published_fuel_price_is_reproduced(bill_month, formula, imports, average, unit):
    rule = shipped("examples").fuel_formula(formula, bill_month)
    found = fuel_from_imports(rule, FuelPrices(add_months(bill_month, -5), *map(Decimal, imports)))
    assert found.average == average
    assert unit is None or str(found.unit_price) == unit


def test_tokyos_mean_for_january_2021():
    market = Market()
    for day, prices in tokyo_spot_days("spot_summary_2020.csv").items():
        market.apply(from_fields(spot_day(day, prices)))
    mean = market.mean("tokyo", "2021-01")
    assert (half_up_to(mean.exact, 4), mean.half_hours, mean.complete) == (Decimal("66.5334"), 1488, True)


def model_bill(plan, month, price, discounts, **size):
    terms = contract(plan, discounts=discounts, **size)
    return bill(terms, price, reading("260", f"{add_months(month, -1)}-10", f"{month}-10"), catalog=shipped("examples"))


@pytest.mark.parametrize(
    ("month", "formula", "unit", "discounts", "total"),
    [
        ("2020-03", "tokyo", "-2.13", ["direct_debit"], 7109),
        ("2020-04", "tokyo", "-2.09", ["direct_debit"], 7119),
        ("2022-03", "tokyo", "1.83", ["direct_debit"], 8244),
        ("2022-04", "tokyo", "2.27", ["direct_debit"], 8359),
        ("2024-08", "tepco-2023", "-6.31", [], 8873),
    ],
)
def test_tepcos_model_bill(month, formula, unit, discounts, total):
    price = fuel_unit(month, unit, formula, net_of_relief=True)
    assert model_bill("example/tepco/lighting-b", month, price, discounts).total == total


@pytest.mark.parametrize(
    ("month", "unit", "block", "total"), [("2025-01", "2.24", "33.66", 7664), ("2025-02", "-0.26", "-3.84", 7014)]
)
def test_kansai_electrics_model_bill(month, unit, block, total):
    """From the published unit prices, and from import prices above the cap: the same lines."""
    plan = "example/kansai-electric/lighting-a"
    published = fuel_unit(month, unit, "kansai-electric", first_block_yen=block, net_of_relief=True)
    imports = {"type": "fuel_prices", "first_month": add_months(month, -5), "crude": 80000, "lng": 90000, "coal": 23000}
    one, other = (model_bill(plan, month, price, ["direct_debit"], amperes=None) for price in (published, imports))
    assert one.total == total
    assert one.lines == other.lines
    assert amounts(one)["fuel"] + amounts(one).get("relief", 0) == Decimal(block) + 245 * Decimal(unit)
