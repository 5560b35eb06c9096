"""The checks on fuel prices, relief and sums of money, and how a doubt names its price."""

import csv

import pytest

from contracts_schema.months import add_months
from tests.support.cases import ROOT
from tests.support.desk import (
    Desk,
    adjustment,
    approval,
    contract,
    edited,
    fuel_unit,
    held_by,
    reading,
    shipped,
    spot_day,
    with_file,
)
from worker.catalog import CatalogError, parse_catalog
from worker.checks import doubted_values

FUEL = ["implausible_fuel_price"]
M_PLAN = contract("tokyo/m/lighting-b", start="2021-03-10")


def imports(first_month="2018-07", crude="53505", lng="58849", coal="13457", **fields):
    """By default, those of December 2018's bill, which give -0.96 yen in Tokyo."""
    return {"type": "fuel_prices", "first_month": first_month, "crude": crude, "lng": lng, "coal": coal, **fields}


def held(*events, catalog=None):
    return held_by(Desk(*events, contract(), reading(), catalog=catalog))


def values(desk):
    return [wait.wording.values for estimate in desk.estimates for wait in estimate.waiting_for]


@pytest.mark.parametrize(("yen", "holds"), [("25", []), ("25.01", FUEL), ("-25", []), ("-25.01", FUEL)])
def test_a_fuel_price_may_be_25_yen_either_way(yen, holds):
    assert held(fuel_unit(yen=yen)) == holds
    assert held(fuel_unit(yen=yen, confirmed=True)) == []


@pytest.mark.parametrize(("before", "holds"), [("3.04", []), ("3.05", FUEL), ("-4.96", []), ("-4.97", FUEL)])
@pytest.mark.parametrize("december", [fuel_unit(yen="-0.96"), imports()], ids=["given", "worked out"])
def test_a_fuel_price_may_move_4_yen_in_a_month(december, before, holds):
    assert held(fuel_unit("2018-11", before), december) == holds
    assert held(fuel_unit("2018-11", before), december | {"confirmed": True}) == []
    assert held(fuel_unit("2018-11", before, confirmed=True), december) == holds


def test_a_catalog_sets_the_fuel_limits_and_one_that_does_not_name_the_check_only_warns():
    prices = fuel_unit("2018-11", "20"), fuel_unit(yen="26")
    wider = with_file('[checks]\nimplausible_fuel_price = { action = "hold", yen = 26, step = 6 }')
    assert held(*prices, catalog=wider) == []
    stored = edited("checks.toml", 'implausible_fuel_price = "hold"\n', "")
    [charge] = Desk(*prices, contract(), reading(), catalog=stored).charges
    assert [warning.code for warning in charge.warnings] == FUEL


def test_fuel_prices_are_compared_before_relief():
    february = contract(), reading("300", "2023-01-10", "2023-02-10"), fuel_unit("2023-01", "5.13")
    assert held_by(Desk(fuel_unit("2023-02", "-1.87", net_of_relief=True), *february[::-1])) == []
    assert held_by(Desk(fuel_unit("2023-02", "-1.87"), *february[::-1])) == FUEL


def test_a_price_is_not_compared_across_a_revision_of_its_formula():
    def step_into(month):
        prices = [fuel_unit(add_months(month, n), yen, "kansai") for n, yen in ((-1, "5"), (0, "0"))]
        period = f"{add_months(month, -1)}-10", f"{month}-10"
        return held_by(Desk(*prices, contract("kansai/tokuwari/lighting-a", amperes=None), reading("300", *period)))

    assert (step_into("2018-08"), step_into("2018-09")) == ([], FUEL)


@pytest.mark.parametrize(("april", "holds"), [("10.25", []), ("5.13", []), ("-10.25", FUEL), ("15.70", FUEL)])
def test_a_published_price_may_follow_the_month_before_with_or_without_the_cap(april, holds):
    march = imports("2022-10", "90114", "141672", "55946")  # These give 5.13 yen at Tokyo's cap, and 11.69 without it.
    desk = Desk(march, fuel_unit("2023-04", april), contract(), reading("260", "2023-03-10", "2023-04-10"))
    assert held_by(desk) == holds


def test_coal_may_not_cost_more_than_lng_in_import_prices_that_the_bill_uses():
    assert held(imports(coal="58849")) == []
    assert held(swapped := imports(coal="58850")) == FUEL
    assert held(swapped | {"confirmed": True}) == held(swapped, fuel_unit()) == []


@pytest.mark.parametrize(
    "mend",
    [
        fuel_unit(yen="-5.13", revision=1, confirmed=True),
        fuel_unit(yen="5.13", revision=1),
        fuel_unit("2018-11", "-5.13", revision=1),
        fuel_unit("2018-11", revision=1, withdrawn=True),
    ],
    ids=["confirmed", "corrected", "the month before corrected", "the month before withdrawn"],
)
def test_one_price_event_releases_every_bill_that_the_price_held(mend):
    desk = Desk(fuel_unit("2018-11", "5.13"), fuel_unit(yen="-5.13"))
    for point in (f"03{n:020}" for n in range(3)):
        desk.send(contract(supply_point=point), reading(supply_point=point))
    assert [own["price"] for own in values(desk)] == ["fuel_unit_price/tokyo/2018-12"] * 3
    assert (len(desk.send(mend)), desk.estimates) == (3, [])


def test_the_month_befores_import_prices_release_a_bill_whatever_the_formulas_lag():
    catalog = edited("fuel.toml", "base_unit = 0.228", "base_unit = 0.228\nlag_months = 3")
    desk = Desk(imports("2018-08", lng="158849"), fuel_unit(yen="-0.96"), contract(), reading(), catalog=catalog)
    assert held_by(desk) == FUEL
    assert (len(desk.send(imports("2018-08", revision=1))), desk.estimates) == (1, [])


def test_the_month_befores_price_never_moves_a_standing_charge():
    desk = Desk(fuel_unit("2018-11"), fuel_unit(), contract(), reading())
    desk.use(parse_catalog({name: text.replace("800.28", "900.28") for name, text in shipped().files.items()}))
    assert (desk.send(fuel_unit("2018-11", "9", revision=1)), desk.estimates) == ([], [])


def test_a_doubt_names_each_jepx_price_that_it_doubts():
    december = fuel_unit("2022-12"), M_PLAN, reading("300", "2022-11-10", "2022-12-10")
    days = [spot_day(f"2022-12-{day:02}", "0" if day in (5, 9) else "10") for day in range(1, 32)]
    [first] = values(desk := Desk(*days, *december))
    assert first["price"] == "spot_prices/tokyo/2022-12-05"
    assert [other["values"]["price"] for other in first["others"]] == ["spot_prices/tokyo/2022-12-09"]
    assert "floor" not in str(doubted_values(first))
    desk.send(days[4] | {"confirmed": True})
    assert [(own["price"], own["yen"]) for own in values(desk)] == [("spot_prices/tokyo/2022-12-09", "0")]
    desk.send({"type": "spot_average", "area": "tokyo", "month": "2022-12", "yen_per_kwh": "150"})
    assert [(own["price"], own["yen"]) for own in values(desk)] == [("spot_average/tokyo/2022-12", "150")]


@pytest.mark.slow
def test_no_check_doubts_a_published_fuel_price():
    if not (path := ROOT.parent / "shared" / "reference" / "fuel-unit-prices.csv").exists():
        pytest.skip("the published fuel prices are not beside this checkout")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    prices = [imports(add_months(row["bill_month"], -5), row["crude"], row["lng"], row["coal"]) for row in rows]
    given = [
        fuel_unit(row["bill_month"], row["published_unit"], row["formula"]) for row in rows if row["published_unit"]
    ]
    # This plan exists only to use one formula, so that each formula meets every month's prices.
    plan = """format = 2
        [[plan]]
        id = "probe"
        name = "probe"
        area = "tokyo"
        size = { article = "1", unit = "none" }
        [[plan.versions]]
        from_date = 2016-05-01
        document = "-"
        tax_percent = 10
        charges = [
          { code = "energy", article = "2", price = 30 },
          { code = "fuel", article = "3", fuel = "FORMULA" },
          { code = "surcharge", article = "4" },
        ]
    """
    for formula in sorted({row["formula"] for row in rows}):
        catalog = parse_catalog(dict(shipped("examples").files) | {"probe.toml": plan.replace("FORMULA", formula)})
        months = [row["bill_month"] for row in rows if catalog.fuel_formula(formula, row["bill_month"])]
        for events in (prices, prices + given):
            desk = Desk(*events, catalog=catalog)
            for number, month in enumerate(months):
                start, point = f"{add_months(month, -1)}-10", f"03{number:020}"
                desk.send(contract("probe", amperes=None, start=start, supply_point=point))
                desk.send(reading("260", start, f"{month}-10", supply_point=point))
            assert months and (len(desk.charges), desk.estimates) == (len(months), [])


def relief_warnings(catalog, plan="example/tepco/lighting-b"):
    events = fuel_unit("2023-03"), contract(plan), reading("300", "2023-02-10", "2023-03-10")
    [charge] = Desk(*events, catalog=catalog).charges
    return [warning.code for warning in charge.warnings if warning.code.startswith("relief")]


def knowing_relief_through(*months):
    files = {name: text.replace("\nrelief_known_through =", "\n# ") for name, text in shipped("examples").files.items()}
    return parse_catalog(
        files | {f"{n}.toml": f'format = 2\nrelief_known_through = "{month}"' for n, month in enumerate(months)}
    )


def test_relief_is_unknown_after_the_latest_month_that_any_file_gives():
    assert relief_warnings(stale := knowing_relief_through("2023-02")) == ["relief_unknown"]
    assert relief_warnings(stale, "tokyo/houjinwari/lighting-b") == []
    assert relief_warnings(knowing_relief_through("2023-03", "2023-02")) == []
    assert relief_warnings(knowing_relief_through()) == []
    with pytest.raises(CatalogError, match="relief_known_through: '2023-13' is not a bill month"):
        knowing_relief_through("2023-13")


@pytest.mark.parametrize(
    ("amounts", "is_held"),
    [
        ([100_000], False),
        ([-100_000], False),
        ([60_000, 40_001], True),
        ([-100_001], True),
        ([150_000, -50_000], False),
    ],
)
def test_adjustments_may_come_to_100_000_yen_either_way(amounts, is_held):
    adjustments = [adjustment(yen, id=str(number)) for number, yen in enumerate(amounts)]
    assert held(fuel_unit(), *adjustments) == ["large_adjustment"] * is_held


def test_an_approval_outlasts_a_change_of_the_limit_but_not_of_the_amount():
    desk = Desk(fuel_unit(), contract(), adjustment(200_000), reading(), approval(400, "large_adjustment"))
    desk.use(with_file('[checks]\nlarge_adjustment = { action = "hold", yen = 150000 }'))
    assert (len(desk.send(fuel_unit(yen="1", revision=1))), desk.estimates) == (1, [])
    assert (desk.send(adjustment(300_000, revision=1)), held_by(desk)) == ([], ["large_adjustment"])


def test_a_total_below_zero_is_held_unless_an_adjustment_is_the_cause():
    absurd = fuel_unit(yen="-45", confirmed=True)
    assert held(absurd) == held(absurd, adjustment(-1)) == held(absurd, adjustment(1)) == ["negative_total"]
    assert held(absurd, adjustment(50_000)) == held(fuel_unit(), adjustment(-50_000)) == []
