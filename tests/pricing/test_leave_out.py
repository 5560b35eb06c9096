"""Free hours, deemed kWh and discounts by size. In June 2025 the surcharge is 3.98, and fuel here is 1 yen."""

import pytest

from tests.plans.support import catalog_of, faults_of, month_on, plan
from tests.pricing.test_windows import JUNE, working
from tests.rating.test_working import redo
from tests.support.desk import amounts, bill, contract, fuel_unit, half_hours, reading
from worker.catalog.slips import likely_slips

AMPERES = 'unit = "A", amperes = [30, 40]'
BASIC, FUEL = 'code = "basic", price = 300', 'code = "fuel", fuel = "tokyo"'
ENERGY = (
    'code = "energy", tiers = [{ over = 0, up_to = 120, price = 30 }, { over = 120, up_to = 300, price = 35 }, '
    "{ over = 300, price = 40 }]"
)
OFF, SURCHARGE = 'code = "discount", label = "割"', 'code = "surcharge"'
DEEMED = 'leave_out = { hours = ["01:00-05:00"], deemed = { 30 = 20, 40 = 31 } }'
DAYTIME = 'within = { hours = ["05:00-01:00"] }'
ONE_YEN = fuel_unit("2025-06", "1", "tokyo")
EVEN = half_hours(JUNE[0], ["0.25"] * 48 * 31)
"""12 kWh a day, of which 2 are from 1:00 to 5:00."""


def own(*charges, **text):
    return plan(*charges, size=AMPERES, last="", **text)


def deeming(*once):
    counted = [f"{charge}, {DEEMED}" for charge in (ENERGY, FUEL, 'code = "relief"', SURCHARGE)]
    return own(BASIC, *counted, *once)


def slips(text):
    return [slip.text for slip in likely_slips(catalog_of(text))]


def surcharges(charge):
    return [(line.quantity, line.amount) for line in charge.lines if line.role == "surcharge"]


@pytest.mark.parametrize(("kwh", "amperes", "off"), [(200, 40, 0), (300, 30, -100), (300, 40, -150), (301, 40, -400)])
def test_a_discount_by_amperes_and_kwh(kwh, amperes, off):
    low = f"{OFF}, amperes = {{ 30 = -100, 40 = -150 }}, when = {{ kwh_over = 200, kwh_up_to = 300 }}"
    high = f"{OFF}, amperes = {{ 30 = -300, 40 = -400 }}, when = {{ kwh_over = 300 }}"
    catalog = catalog_of(own('code = "energy", price = 30', low, high, SURCHARGE))
    charge = month_on("p", "2025-06", kwh, catalog=catalog, amperes=amperes)
    assert charge.total == kwh * 30 + off + kwh * 398 // 100


@pytest.mark.parametrize(
    ("price", "yen"),
    [
        ("amperes = { 30 = -100, 40 = 0 }", -100),
        ("brackets = [{ up_to = 2, flat = -50 }, { flat = -50, price = -10 }]", -60),
        ("tiers = [{ over = 0, up_to = 90, flat = -70 }, { over = 90, price = -1 }]", -80),
        ("by_month = [{ price = -5 }]", -5),
    ],
)
def test_a_discount_is_negative_in_any_kind_of_price_and_a_positive_one_is_pointed_out(price, yen):
    text = own(ENERGY, f"{OFF}, {price}", SURCHARGE)
    charge = month_on("p", "2025-06", 100, catalog=catalog_of(text))
    assert sum(line.amount for line in charge.lines if line.role == "discount") == yen
    assert slips(text) == []
    [slip] = slips(own(ENERGY, f"{OFF}, {price.replace('-', '')}", SURCHARGE))
    assert "adds to the bill; write them negative" in slip


def test_tiers_run_over_the_use_less_the_free_kwh():
    free = f'{ENERGY}, leave_out = {{ hours = ["06:00-08:00"], up_to_percent = 16.6 }}'
    day = ["0"] * 12 + ["2"] * 4 + ["0"] * 8 + ["0.5"] * 24
    use = half_hours(JUNE[0], day * 25 + ["0"] * 48 * 6)
    charge = month_on("p", "2025-06", 500, ONE_YEN, use, catalog=catalog_of(own(BASIC, free, FUEL, SURCHARGE)))
    assert charge.total == 900 + 120 * 30 + 180 * 35 + 117 * 40 + 500 + 1990 == 17970
    assert working(charge, "energy")[2] == (
        "117 × 40.00 = 4,680, where 16.6% of the 500 kWh used is 83, "
        "counting the 500 kWh used less 83 of the 200 in 06:00-08:00: 4,680.00"
    )


@pytest.mark.parametrize(("night", "counted"), [(49, 251), (50, 250), (51, 250)])
def test_a_band_of_a_reading_is_left_out_up_to_a_limit(night, counted):
    bands = (
        'code = "energy", bands = [{ label = "夜", hours = ["01:00-05:00"], price = 0 }, { label = "昼", price = 9 }]'
    )
    catalog = catalog_of(own(bands, f'{FUEL}, leave_out = {{ bands = ["夜"], up_to = 50 }}', SURCHARGE))
    usage = reading("300", *JUNE, band_kwh={"夜": night, "昼": 300 - night})
    assert amounts(bill(ONE_YEN, contract("p"), usage, catalog=catalog))["fuel"] == counted


def test_deemed_kwh_take_the_place_of_those_measured():
    charge = month_on("p", "2025-06", 372, ONE_YEN, EVEN, catalog=catalog_of(deeming(f"{OFF}, price = -5000")))
    assert charge.total == 900 + 120 * 30 + 180 * 35 + 30 * 40 + 330 + 1313 - 5000 == 8643
    assert "less 62 of the 62 in 01:00-05:00, plus 20 deemed kWh" in working(charge, "surcharge")[0]
    assert [redo(line, charge.lines) for line in charge.lines] == [line.amount for line in charge.lines]


@pytest.mark.parametrize(("more", "deemed"), [("20", 62), ("15", 47), ('15, way = "down", up_to = 99', 46)])
def test_deemed_kwh_as_a_share_of_the_other_hours(more, deemed):
    """Of 372 kWh, 310 are in the other hours."""
    energy = f'code = "energy", price = 30, leave_out = {{ hours = ["01:00-05:00"], deemed_percent = {more} }}'
    charge = month_on("p", "2025-06", 372, EVEN, catalog=catalog_of(own(energy, SURCHARGE)))
    assert charge.total == (310 + deemed) * 30 + 1480
    assert f"plus {deemed} deemed kWh ({more[:2]}% of the other 310)" in working(charge, "energy")[0]
    assert redo(charge.lines[0], charge.lines) == charge.lines[0].amount


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ('"20%"', "deemed: '20%' is not kWh; for a share of the other hours, write deemed_percent = 20"),
        ('"x"', "deemed: 'x' does not fit; it should be a valid integer or a valid table"),
        ("-1", "deemed: -1 does not fit; it should be greater than or equal to 0"),
        ("{ a = 1 }", "deemed.a: 'a' does not fit; it should be a valid integer"),
        ("{ 30 = 1.5, 40 = 2 }", "deemed.30: 1.5 does not fit; it should be a valid integer"),
        ("20, deemed_percent = 20", "has both deemed and deemed_percent; keep one"),
    ],
)
def test_a_key_with_two_forms_has_one_plain_fault(given, words):
    (fault,) = faults_of(own(f'{ENERGY}, leave_out = {{ days = ["sun"], deemed = {given} }}', SURCHARGE))
    assert words in fault


def test_a_word_from_neither_of_two_lists_has_one_fault():
    (fault,) = faults_of(own(f'{ENERGY}, leave_out = {{ days = ["sunday"] }}', SURCHARGE))
    assert "days[1]: 'sunday' does not fit" in fault
    assert "'sun'" in fault
    assert "'weekday'" in fault


def test_relief_is_on_the_deemed_kwh_too():
    events = fuel_unit("2025-08", "1", "tokyo"), half_hours("2025-07-10", ["0.25"] * 48 * 31)
    assert amounts(month_on("p", "2025-08", 372, *events, catalog=catalog_of(deeming())))["relief"] == 330 * -2


def test_deemed_kwh_are_pro_rated_alike_for_every_charge():
    """The supply has 15 of 30 days, so 180 kWh less 30 at night and plus 10 count."""
    events = contract("p", start="2025-06-25"), half_hours("2025-06-25", ["0.25"] * 48 * 15)
    usage, fuel = reading("180", "2025-06-25", "2025-07-10"), fuel_unit("2025-07", "1", "tokyo")
    charge = bill(fuel, *events, usage, catalog=catalog_of(deeming()))
    assert (amounts(charge)["fuel"], surcharges(charge)) == (160, [(160, 636)])
    assert "plus 10 deemed kWh (20 a month × 15/30)" in working(charge, "fuel")[0]


@pytest.mark.parametrize(
    ("first", "second", "kwh"),
    [("p", "p", 100 + 6 + 210 + 21), ("p", "plain", 100 + 6 + 252), ("plain", "p", 120 + 210 + 21)],
)
def test_the_surcharge_comes_once_on_what_each_segment_counts(first, second, kwh):
    """Ten days at 30 A deem 20 × 10/31 kWh, and 21 days at 40 A deem 31 × 21/31."""
    catalog = catalog_of(deeming(), own(BASIC, ENERGY, SURCHARGE, name="plain"))
    contracts = contract(first), contract(second, amperes=40, start="2025-05-20")
    charge = bill(ONE_YEN, *contracts, EVEN, reading("372", *JUNE), catalog=catalog)
    assert surcharges(charge) == [(kwh, kwh * 398 // 100)]
    assert working(charge, "surcharge")[0].count("deemed") == [first, second].count("p")


@pytest.mark.parametrize(("first", "second", "kwh"), [("p", "plain", [100, 252]), ("plain", "p", [210, 120])])
def test_each_kwh_bears_the_surcharge_once_where_only_one_plan_charges_it_by_segment(first, second, kwh):
    """The days have 12 kWh each, of which 10 are in the daytime. The plan changes after ten of the 31."""
    catalog = catalog_of(own(ENERGY, f"{SURCHARGE}, {DAYTIME}"), own(ENERGY, SURCHARGE, name="plain"))
    contracts = contract(first), contract(second, start="2025-05-20")
    charge = bill(*contracts, EVEN, reading("372", *JUNE), catalog=catalog)
    assert surcharges(charge) == [(own_kwh, own_kwh * 398 // 100) for own_kwh in kwh]


def test_a_surcharge_within_some_hours_comes_once_if_it_says_so():
    def billed(text):
        contracts = contract("p"), contract("p", amperes=40, start="2025-05-20")
        return surcharges(bill(*contracts, EVEN, reading("372", *JUNE), catalog=catalog_of(text)))

    by_segment = own(ENERGY, f"{SURCHARGE}, {DAYTIME}")
    assert billed(by_segment) == [(100, 398), (210, 835)]
    [fault] = faults_of(own(ENERGY, f"{OFF}, price = -1", f"{SURCHARGE}, {DAYTIME}"))
    assert "(it has within)" in fault and fault.endswith("or give it once = true")
    once = own(ENERGY, f"{OFF}, price = -1", f"{SURCHARGE}, {DAYTIME}, once = true")
    assert (billed(once), slips(once)) == ([(310, 1233)], [])


def test_a_charge_that_cannot_come_once_is_only_told_to_move():
    [fault] = faults_of(own(ENERGY, SURCHARGE, f"{OFF}, price = -1, {DAYTIME}"))
    assert fault.endswith("move 割 above 再エネ発電促進賦課金")


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ("leave_out = { deemed = 20 }", "give hours, season or days, or else bands"),
        ('leave_out = { bands = ["夜"] }', "is not a band of this version; use hours"),
        ('leave_out = { days = ["sun"], deemed = { 30 = 20 } }', "but size offers [30, 40]; make them the same"),
        (f"{DEEMED}, {DAYTIME}", "give one of them"),
        (f"{DEEMED}, once = true", "set once = false, and list it above"),
    ],
)
def test_leaving_out_what_cannot_be_is_a_fault(terms, fault):
    [found] = faults_of(own(f"{ENERGY}, {terms}", SURCHARGE))
    assert fault in found
