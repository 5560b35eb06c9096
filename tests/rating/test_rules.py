"""Rules that the cases leave out. Each figure is worked out here from the plan document."""

from decimal import Decimal as D

import pytest

from contracts_schema import Refusal
from tests.support.desk import Desk, amounts, bill, contract, edited, fuel_unit, half_hours, kinds, reading

M = {"start": "2021-03-10"}
DECEMBER_2022 = ("2022-11-10", "2022-12-10")


def mean(month, yen):
    return {"type": "spot_average", "area": "tokyo", "month": month, "yen_per_kwh": yen}


def codes(charge):
    return [warning.code for warning in charge.warnings]


def test_each_line_shows_its_quantity_unit_price_and_article():
    charge = bill(contract(), fuel_unit(yen="-0.96"), reading("351.4"))
    assert [(x.code, x.quantity, x.unit_price, x.amount, x.article) for x in charge.lines] == [
        ("basic", 1, D("800.28"), D("800.28"), "第3条(4)①"),
        ("energy", 120, D("18.54"), D("2224.80"), "第3条(4)②"),
        ("energy", 180, D("24.70"), D("4446.00"), "第3条(4)②"),
        ("energy", 51, D("28.52"), D("1454.52"), "第3条(4)②"),
        ("fuel", 351, D("-0.96"), D("-336.96"), "需給約款第11条(1)"),
        ("surcharge", 351, D("2.90"), 1017, "需給約款附則第1条(1)"),
        ("rounding", None, None, D("-0.64"), None),
    ]
    assert (charge.total, charge.tax_included, charge.warnings) == (9605, 711, ())


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            contract("tokyo/tt/lighting-b", amperes=20),
            "amperes: 20 is not offered on tokyo/tt/lighting-b; use 30, 40, 50 or 60",
        ),
        (contract("tokyo/tt/lighting-c", kva="5.4"), "kva: 5 kVA is under the 6"),
        (contract("tokyo/tt/lighting-c", amperes=60), "amperes: is not a way to size"),
        (contract("tokyo/tt/power", kw=None), "kw: missing"),
        (contract("kansai/tokuwari/lighting-a", kva="6"), "kva: 6 kVA is too much"),
        (contract("tokyo/tt/power", equipment=[{"input": "3.7"}]), "equipment[0].kind: missing"),
        (contract("tokyo/tt/lighting_b"), "did you mean tokyo/tt/lighting-b?"),
        (contract(discounts=["direct_debit"]), "discounts: 'direct_debit' is not offered"),
    ],
)
def test_a_contract_that_the_plan_does_not_offer_is_refused(terms, message):
    with pytest.raises(Refusal) as refused:
        Desk(terms)
    assert message in refused.value.message


@pytest.mark.parametrize(
    ("terms", "warnings"),
    [
        (contract("tokyo/houjinwari/lighting-c", kva="49"), []),
        (contract("tokyo/houjinwari/lighting-c", kva="49.5"), ["large_contract"]),
        (contract(amperes=60, other_contracts_kw="43"), []),
        (contract(amperes=60, other_contracts_kw="44"), ["large_combined_contracts"]),
        (contract("kansai/tokuwari/lighting-a"), ["area_differs"]),
    ],
)
def test_what_is_allowed_in_principle_only_is_rated_with_a_warning(terms, warnings):
    assert codes(bill(terms, fuel_unit(), fuel_unit(formula="kansai"), reading())) == warnings


def test_power_above_144_kwh_a_kw_is_warned_of():
    events = contract("tokyo/m/power", kw="5", **M), fuel_unit("2022-12"), mean("2022-12", "10")
    assert codes(bill(*events, reading("720", *DECEMBER_2022))) == []
    assert codes(bill(*events, reading("721", *DECEMBER_2022))) == ["usage_above_plan_limit"]


def test_a_version_printed_with_8_percent_is_rated_as_printed_under_10():
    charge = bill(contract(), fuel_unit("2019-11"), reading("100", "2019-10-10", "2019-11-10"))
    assert (charge.total, charge.tax_included, codes(charge)) == (
        2949,
        268,
        ["tax_rate_differs"],
    )  # 800.28 + 1854 + 295


def test_a_year_with_no_surcharge_waits():
    desk = Desk(contract(), fuel_unit("2027-05"), reading("1", "2027-04-10", "2027-05-10"))
    assert (desk.charges, kinds(desk.estimates[0]), desk.estimates[0].total) == ([], ["surcharge"], None)


def test_the_cancellation_fee_counts_from_joining_the_plan_in_any_size():
    events = fuel_unit("2024-03"), mean("2024-03", "10"), reading("0", "2024-02-10", "2024-03-10")
    last = contract("tokyo/m/lighting-c", kva="6", start="2023-01-10", end="2024-03-10")
    assert "cancellation_fee" not in amounts(bill(contract("tokyo/m/lighting-b", **M), last, *events))  # Month 37.
    assert amounts(bill(contract(**M), last, *events))["cancellation_fee"] == 15000  # Month 15.


def test_moving_to_another_plan_is_no_cancellation_but_another_customer_moving_in_is():
    events = (
        contract("tokyo/m/lighting-b", **M),
        fuel_unit("2022-12"),
        mean("2022-12", "10"),
        reading("0", *DECEMBER_2022),
    )
    assert bill(contract(start="2022-12-10"), *events).total == 429
    assert bill(contract(start="2022-12-10", customer_id="C-2"), *events).total == 15429


def test_a_reading_above_its_half_hours_gives_nothing_to_a_season_that_the_period_lacks():
    events = (
        contract("tokyo/houjinwari/power", kw="1"),
        fuel_unit("2018-08"),
        half_hours("2018-07-10", ["0.1"] * 31 * 48),
    )
    assert amounts(bill(*events, reading("200", "2018-07-10", "2018-08-10")))["energy"] == 200 * D("17.06")


def test_summer_kwh_in_winter_is_warned_of_and_not_billed():
    charge = bill(contract("tokyo/houjinwari/power", kw="1"), fuel_unit(), reading("200", summer_kwh="50"))
    assert (amounts(charge)["energy"], codes(charge)) == (200 * D("15.51"), ["summer_kwh_ignored"])


def test_half_hours_split_a_reading_between_segments_as_measured():
    events = contract(), contract(amperes=40, start="2018-11-20"), fuel_unit(), reading("300")
    by_days = bill(*events)
    measured = bill(half_hours("2018-11-10", ["0.5"] * 480 + ["0.05"] * 960), *events)
    assert [sum(x.quantity for x in c.lines if (x.code, x.segment) == ("energy", 1)) for c in (by_days, measured)] == [
        100,
        240,
    ]


def test_a_unit_price_net_of_relief_has_it_added_back_on_a_plan_with_no_relief():
    price = fuel_unit("2023-03", "-1.87", net_of_relief=True)
    assert amounts(bill(contract(), price, reading("100", "2023-02-10", "2023-03-10")))["fuel"] == 513


@pytest.mark.parametrize(
    ("old", "new", "events", "usual", "changed"),
    [
        ('kwh_rounding = "half_up"', 'kwh_rounding = "down"', [contract(), reading("10.5")], 1035, 1014),
        ('no_use = "billed"', 'no_use = "measured"', [contract(), reading("0.4")], 400, 800),
        ('total_rounding = "floor"', 'total_rounding = "half_up"', [contract(), reading("1")], 820, 821),
        ('surcharge_rounding = "floor"', 'surcharge_rounding = "none"', [contract(), reading("1")], 820, 821),
        ("tolerance_days = 5", "tolerance_days = 2", [contract(), reading("0", end="2018-12-13")], 400, 440),
        (
            'size_rounding = "half_up"',
            'size_rounding = "down"',
            [contract("tokyo/tt/power", kw="1.5"), reading("0")],
            885,
            442,
        ),
        (
            'summer_last = "09-30"',
            'summer_last = "12-31"',
            [contract("tokyo/tt/power", kw="1"), reading("100")],
            2933,
            3088,
        ),
    ],
)
def test_an_assumed_rule_is_a_setting(old, new, events, usual, changed):
    assert bill(fuel_unit(), *events).total == usual
    assert bill(fuel_unit(), *events, catalog=edited("rules.toml", old, new)).total == changed


def test_the_version_can_be_that_of_a_periods_last_day():
    events = contract("tokyo/tt/lighting-b"), fuel_unit("2018-09"), reading("0", "2018-08-10", "2018-09-10")
    assert kinds(Desk(*events).estimates[0]) == ["tariff"]
    assert bill(*events, catalog=edited("rules.toml", 'version_day = "first"', 'version_day = "last"')).total == 416


def test_tax_on_the_jepx_mean_and_the_share_bought_there_are_settings():
    events = (
        contract("tokyo/m/lighting-b", **M),
        fuel_unit("2022-12"),
        mean("2022-12", "30"),
        reading("100", *DECEMBER_2022),
    )
    catalogs = (
        None,
        edited("tokyo-m.toml", "percent = 50", "tax_percent = 10\ntax_first = true\npercent = 50"),
        edited("tokyo-m.toml", "percent = 50", "percent = 20"),
    )
    assert [amounts(bill(*events, catalog=catalog))["procurement"] for catalog in catalogs] == [400, 550, 160]
