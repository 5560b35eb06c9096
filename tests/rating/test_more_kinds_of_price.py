import datetime as dt
from decimal import Decimal as D
from fractions import Fraction

from contracts_schema.months import add_months
from tests.support.cases import day_events, household_days, tokyo_spot_days
from tests.support.desk import (
    Desk,
    amounts,
    bill,
    contract,
    fuel_unit,
    half_hours,
    kinds,
    reading,
    shipped,
    spot_day,
    with_file,
)

EXAMPLES = shipped("examples").never_holding()
METERED = {"billed_from": "half_hours", "reading_day": 1, "start": "2018-01-01"}


def plan(version, size='unit = "none"'):
    return with_file(f"""
        [[plan]]
        id = "test"
        name = "試験"
        area = "tokyo"
        size = {{ article = "1", {size} }}
        [[plan.versions]]
        from_date = 2018-01-01
        document = "a test"
        tax_percent = 10
        surcharge = {{ article = "2" }}
        {version}
    """)


def kwh_by_label(charge):
    return {line.label.split()[-1]: line.quantity for line in charge.lines if line.code == "energy"}


def test_bands_go_by_hour_season_weekday_and_public_holiday():
    catalog = plan("""energy = { article = "3", extra_holidays = ["07-04"], bands = [
        { label = "night", hours = ["22:00-08:00"], price = 10 },
        { label = "peak", hours = ["13:00-16:00"], season = "summer", days = ["weekday"], price = 50 },
        { label = "off", days = ["sat", "sun", "holiday"], price = 20 },
        { label = "day", price = 30 },
    ] }""")
    july = bill(contract("test", **METERED), half_hours("2022-07-01", ["1"] * 31 * 48), catalog=catalog)
    # July 2022 has 10 weekend days; with 海の日 on the 18th and the extra day, 19 working days are left.
    assert kwh_by_label(july) == {"night": 31 * 20, "peak": 19 * 6, "off": 12 * 28, "day": 19 * 22}
    may = bill(contract("test", **METERED), half_hours("2022-05-01", ["1"] * 31 * 48), catalog=catalog)
    assert kwh_by_label(may) == {"night": 31 * 20, "off": 12 * 28, "day": 19 * 28}  # 9 weekend days and Golden Week.


def test_a_reading_on_a_time_band_plan_waits_for_its_half_hours():
    desk = Desk(catalog=EXAMPLES)
    desk.send(contract("example/tepco/yorutoku-8"), fuel_unit("2022-12"), reading("150", "2022-11-10", "2022-12-10"))
    assert (desk.charges, kinds(desk.estimates[0])) == ([], ["half_hours"])
    [charge] = desk.send(half_hours("2022-11-10", ["0.1"] * 30 * 48))
    assert kwh_by_label(charge) == {"昼間": 96, "夜間": 54}  # The last band takes what the reading has over.


def test_contract_power_is_twice_the_largest_half_hour_of_twelve_periods():
    months = [add_months("2021-01", n) for n in range(15)]
    desk = Desk(contract("example/tepco/yorutoku-8", **METERED), *map(fuel_unit, months), catalog=EXAMPLES)
    days = [dt.date(2021, 1, 1) + dt.timedelta(n) for n in range(365 + 31 + 28)]
    desk.send(*(half_hours(str(day), ["0.9"] * 48) for day in days))
    assert [amounts(charge)["basic"] for charge in desk.charges] == [2 * D("214.50")] * 14

    revised = desk.send(half_hours("2021-02-15T18:00:00", ["3.3"], revision=1))
    assert [charge.bill_month for charge in revised] == months[2:14]
    assert {amounts(charge)["basic"] for charge in revised} == {7 * D("214.50")}


def test_an_earlier_customers_demand_does_not_count():
    terms = METERED | {"plan": "example/tepco/yorutoku-8"}
    events = contract(**terms), contract(**terms | {"start": "2021-02-01"}, customer_id="C-2"), fuel_unit("2021-03")
    desk = Desk(*events, half_hours("2021-01-31", ["5"] * 48 + ["0.5"] * 28 * 48), catalog=EXAMPLES)
    assert amounts(desk.charges[0])["basic"] == D("214.50")


def test_a_zero_price_is_a_price_and_a_missing_one_is_waited_for():
    desk = Desk(
        contract("example/market-linked", **METERED), half_hours("2022-02-01", ["0.5"] * 28 * 48), catalog=EXAMPLES
    )
    desk.send(
        *(spot_day(f"2022-02-{day:02}", "0") for day in range(1, 28)), spot_day("2022-02-28", ["10"] * 47 + [None])
    )
    assert (desk.charges, kinds(desk.estimates[0])) == ([], ["spot_prices"])
    [charge] = desk.send(spot_day("2022-02-28", [None] * 47 + ["0"]))
    # 10 / 0.931 × 1.1 = 11.8152…, cut at the sen.
    assert amounts(charge)["energy"] == 47 * D("0.5") * D("11.81")
    assert (amounts(charge)["wheeling"], amounts(charge)["service"]) == (672 * D("9.78"), 672 * D("5.50"))


def test_a_real_household_on_the_real_2018_market():
    days, prices = household_days("140"), tokyo_spot_days("spot_summary_2018.csv")
    spot = [spot_day(day, row) for day, row in prices.items()]
    desk = Desk(*spot, contract("example/market-linked", **METERED), *day_events(days), catalog=EXAMPLES)
    expected = {}
    for day, values in days.items():
        for kwh, price in zip(values, prices[day], strict=True):
            sen = Fraction(price) / Fraction("0.931") * 110 // 1
            expected[day[:7]] = expected.get(day[:7], 0) + kwh * sen / 100
    assert len(expected) == 9
    assert {f"{charge.start:%Y-%m}": amounts(charge)["energy"] for charge in desk.charges} == expected


FLAT = 'energy = { article = "3", tiers = [{ over = 0, price = 20 }] }\n'


def test_an_item_for_each_kw_is_pro_rated_like_the_basic_charge():
    item = 'items = [{ code = "capacity", label = "容量拠出金", per = "kw", price = 100, article = "4" }]'
    catalog = plan(FLAT + item, 'unit = "A", amperes = [30]')
    assert amounts(bill(contract("test"), reading(), catalog=catalog))["capacity"] == 300
    half = bill(contract("test", start="2018-11-25"), reading(start="2018-11-25"), catalog=catalog)
    assert amounts(half)["capacity"] == 150


def test_discounts_are_for_contracts_that_opt_in_and_never_exceed_the_charges():
    catalog = plan(f"""{FLAT}discounts = [
        {{ id = "set", label = "セット割", percent = 0.5, of = ["energy"], article = "4" }},
        {{ id = "web", label = "Web割", yen = 55, article = "5" }},
    ]""")

    def discount(kwh, *names):
        return amounts(bill(contract("test", discounts=list(names)), reading(kwh), catalog=catalog)).get("discount")

    assert [discount("333"), discount("333", "set"), discount("333", "set", "web")] == [None, D("-33.30"), D("-88.30")]
    assert discount("2", "web") == -40


def test_a_first_block_bears_its_fuel_relief_and_surcharge_whatever_the_use():
    price = fuel_unit("2025-02", "2.24", "kansai-electric", first_block_yen="33.66")
    events = contract("example/kansai-electric/lighting-a"), price, reading("3", "2025-01-10", "2025-02-10")
    lines = amounts(bill(*events, catalog=EXAMPLES))
    assert (lines["fuel"], lines["relief"], lines["surcharge"]) == (D("33.66"), D("-37.50"), 52)


def test_a_first_block_with_no_price_is_never_guessed():
    price = fuel_unit("2025-02", "2.24", "kansai-electric")
    desk = Desk(
        contract("example/kansai-electric/lighting-a"),
        price,
        reading("3", "2025-01-10", "2025-02-10"),
        catalog=EXAMPLES,
    )
    assert not desk.charges
    assert "first_block_yen" in desk.estimates[0].waiting_for[0].message


def test_a_version_that_splits_cuts_the_period_at_its_date():
    prices = fuel_unit("2024-04"), fuel_unit("2024-04", formula="tepco-2023")
    charge = bill(
        contract("example/tepco/lighting-b"), *prices, reading("93", "2024-03-10", "2024-04-10"), catalog=EXAMPLES
    )
    assert [(s.version, s.factor) for s in charge.basis.segments] == [("2019-11", "22/31"), ("2024-04-01", "9/31")]
    assert amounts(charge)["basic"] == D("608.90") + D("271.52")  # 858 × 22/31 and 935.25 × 9/31, each cut at the sen.
    assert amounts(charge)["energy"] == 66 * D("19.88") + 27 * D("29.80")
