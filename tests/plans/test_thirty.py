"""Each of the thirty example plans, against a figure that is worked out here from the plan's description.

The bill is that of 2024-10 unless another is named: 10 September to 9 October, which has three weeks of summer.
"""

import re
from decimal import Decimal as D
from math import floor

import pytest

from tests.plans.home import HOLIDAYS, MONTH, Home, cut, fuel, is_summer, is_weekday, mean, tiers, to
from tests.plans.support import EXAMPLES, decimals
from tests.support.manual import table_under


@pytest.mark.parametrize(
    ("area", "month", "fixed", "bounds", "prices", "debit", "cap"),
    [
        ("hokkaido", "2026-01", "418.00", [0, 120, 280], "35.69 41.98 45.70", 0, 121200),
        ("tohoku", MONTH, "369.60", [0, 120, 300], "29.62 36.37 40.32", 0, 125300),
        ("tokyo", MONTH, "311.75", [0, 120, 300], "29.80 36.40 40.49", 0, 129200),
        ("chubu", MONTH, "321.14", [0, 120, 300], "21.20 25.67 28.62", 55, 68900),
        ("hokuriku", MONTH, "302.50", [0, 120, 300], "30.86 34.75 36.46", 0, 119700),
        ("kansai", MONTH, "522.58", [15, 120, 300], "20.21 25.61 28.59", 55, 40700),
        ("chugoku", MONTH, "759.68", [15, 120, 300], "32.75 39.43 41.55", 0, 120500),
        ("shikoku", MONTH, "666.89", [11, 120, 300], "30.65 37.27 40.78", 55, 120000),
        ("kyushu", MONTH, "316.24", [0, 120, 300], "18.37 23.97 26.97", 55, 41100),
        ("okinawa", MONTH, "643.05", [10, 120, 300], "40.20 45.74 47.72", 0, 122300),
    ],
)
def test_a_regulated_plan(area, month, fixed, bounds, prices, debit, cap):
    home = Home(f"{area}/regulated", month)
    own = D(fixed) * (1 if bounds[0] else 4) + tiers(451, bounds, prices) - debit
    expected = home.total(own, area, kwh=451, block=bounds[0], cap=cap)
    assert home.rated(kwh=451, amperes=40, discounts=["direct_debit"] * bool(debit)) == expected


def test_hokkaidos_minimum():
    assert Home("hokkaido/regulated", "2026-01").rated(kwh="0", amperes=10) == 427


@pytest.mark.parametrize(("month", "off"), [(MONTH, 0), ("2025-01", 10)])
def test_hokkaido_enetoku_smart(month, off):
    home = Home("hokkaido/enetoku-smart", month)
    energy = home.priced(
        lambda d, h: "38.22" if 8 <= h < 22 and d.weekday() < 6 and str(d) not in HOLIDAYS else "29.44"
    )
    assert home.rated(discounts=["heating"]) == home.total(12 * 450 + energy - cut(energy * off / 100), "hokkaido")


def test_tohoku_smart_time():
    home = Home("tohoku/smart-time")
    energy = home.priced(lambda day, hour: "36.86" if is_weekday(day) and 8 <= hour < 22 else "29.86")
    assert home.rated() == home.total(4356 + 2 * D("435.60") + energy, "tohoku")


@pytest.mark.parametrize(("kva", "basic"), [(6, "1500"), (7, "2457.50"), (10, "2457.50"), (13, "3357.50")])
def test_tokyo_denka_jozu(kva, basic):
    def price(day, hour):
        return ("43.93" if is_summer(day) else "40.44") if 10 <= hour < 17 else "35.87" if 7 <= hour < 23 else "28.85"

    home = Home("tokyo/denka-jozu")
    assert home.rated(kva=kva, discounts=["all_electric"]) == home.total(D(basic) + home.priced(price) - 2200, "tokyo")
    home.use = [(day, slot, int(slot % 8 == 0)) for day, slot, _ in home.use]
    home.kwh = 6 * 30
    off = cut(home.priced(lambda day, hour: 0 if price(day, hour) == "43.93" else price(day, hour)) * D("0.05"))
    assert home.rated(kva=kva, discounts=["all_electric"]) == home.total(D(basic) + home.priced(price) - off, "tokyo")


def test_tokyo_smart_life_s():
    home = Home("tokyo/smart-life-s")
    energy = home.priced(lambda _, hour: "27.86" if 1 <= hour < 6 else "35.76")
    assert home.rated(amperes=60) == home.total(6 * D("311.75") + energy, "tokyo")


def test_chubu_e_life():
    home = Home("chubu/e-life")
    terms = {"kva": 12, "discounts": ["five_hour", "controlled", "all_electric"]}
    terms["discount_kva"] = {"five_hour": "2", "controlled": "4.5"}
    fixed = 2160 + 2 * D("280.80") - 2 * D("172.80") - D("4.5") * D("151.20")

    def price(day, hour):
        return "35.61" if is_weekday(day) and 9 <= hour < 17 else "25.43" if 7 <= hour < 23 else "13.45"

    assert home.rated(**terms) == home.total(fixed + home.priced(price) - 2160, "chubu")
    home.use, home.kwh = [(day, slot, int(slot % 8 == 0)) for day, slot, _ in home.use], 180
    before = fixed + home.priced(price)
    assert home.rated(**terms) == home.total(before - cut(before * D("0.05")), "chubu")
    home.use, home.kwh = [(day, slot, 0) for day, slot, _ in home.use], 0
    assert home.rated(**terms) == floor(D("348.84"))


def test_tokyo_gas_zuttomo_3():
    """21 of the 30 days are summer's, and so is that share of the kWh and of the first tier's 130 × 5 kWh."""
    home = Home("tokyo-gas/zuttomo-3")
    energy = tiers(700, [0, 455], "27 29") + tiers(300, [0, 195], "25.5 28.5")
    assert home.rated(kwh=1000, kw=5) == home.total(5 * 1050 + energy, "tokyo", kwh=1000)


@pytest.mark.parametrize("month", [MONTH, "2025-01"])
def test_kansai_hapi_e_time_r(month):
    def price(day, hour):
        if is_weekday(day) and str(day)[5:] not in ("12-30", "12-31", "01-02", "01-03") and 10 <= hour < 17:
            return "28.87" if is_summer(day) else "26.24"
        return "22.80" if 7 <= hour < 23 else "15.37"

    home = Home("kansai/hapi-e-time-r", month)
    own = D("2409.40") + 2 * D("416.94") + home.priced(price)
    assert home.rated(discounts=["all_electric"]) == home.total(own - cut(own * D("0.05")), "kansai")


def test_chugoku_denka_style():
    home = Home("chugoku/denka-style")
    energy = home.priced(
        lambda d, h: ("46.46" if is_summer(d) else "44.40") if is_weekday(d) and 9 <= h < 21 else "30.35"
    )
    assert home.rated() == home.total(D("2018.72") + 2 * D("480.37") + energy, "chugoku")


def test_shikoku_denka_e():
    home = Home("shikoku/denka-e")
    by_day = home.priced(lambda day, hour: is_weekday(day) and 9 <= hour < 23)
    own = 12000 + 2 * 600 + (by_day - 70) * D("42.97") + (home.kwh - by_day - 240) * D("33.98")
    assert home.rated(discounts=["ih", "ecocute"]) == home.total(own - 2 * cut(own * D("0.05")), "shikoku")


@pytest.mark.parametrize(("night", "month"), [(21, MONTH), (22, MONTH), (22, "2024-12"), (23, "2024-12")])
def test_kyushu_night_select(night, month):
    def price(day, hour):
        if not night - 14 <= hour < night:
            return "14.59"
        if day.month in (7, 8, 9, 12, 1, 2):
            return "27.63" if is_weekday(day) else "22.01"
        return "24.74" if is_weekday(day) else "18.61"

    home = Home(f"kyushu/night-select-{night}", month)
    assert home.rated() == home.total(D("4758.20") + home.priced(price), "kyushu")


def test_tokyo_gas_basic():
    home = Home("tokyo-gas/basic")
    for kwh in (121, 200, 451):
        own = 3 * D("311.74") + tiers(kwh, [0, 120, 300], "29.70 35.69 39.50")
        assert home.rated(kwh=kwh, discounts=["gas"]) == home.total(own - floor(own / 200), "tokyo", kwh=kwh)


def test_osaka_gas_base_a_g():
    home, own = Home("osaka-gas/base-a-g"), D("466.57") + tiers(451, [15, 120, 350], "20.21 24.80 27.72")
    assert home.rated(kwh=451) == home.total(own, "kansai", kwh=451, block=15)


@pytest.mark.parametrize(("discounts", "off"), [([], "0"), (["two_year"], "0.20"), (["third_year"], "0.30")])
def test_eneos_tokyo_v(discounts, off):
    home, own = Home("eneos/tokyo-v"), 3 * D("311.75") + tiers(451, [0, 120, 300], "29.80 34.85 36.90")
    assert home.rated(kwh=451, discounts=discounts) == home.total(own - 451 * D(off), "tokyo", kwh=451)


def test_au_chugoku_m():
    home = Home("au/chugoku-m")
    market = to(1, 451 * to("0.01", (D("12.34") - 8) * D("0.2")))
    before_tax = floor(D("690.61") + tiers(451, [15, 120, 300], "29.77 35.84 37.77")) + market
    own = before_tax + floor(before_tax / 10) + to(1, fuel("chugoku", block=True)) + to(1, 436 * fuel("chugoku"))
    assert home.rated(mean("chugoku", "2024-08", "12.34"), kwh=451) == home.total(own, kwh=451)
    assert [cut(x * D("1.1")) for x in decimals("690.61 29.77 35.84 37.77")] == decimals("759.67 32.74 39.42 41.54")


@pytest.mark.parametrize(("spot", "outside"), [("12.50", "0"), ("15.55", "2.55"), ("5.01", "-1.99"), ("45", "17")])
def test_rakuten_plan_s(spot, outside):
    home, unit = Home("rakuten/plan-s"), D("35.28") + to("0.01", D(outside) * D("1.1"))
    assert home.rated(mean("kansai", "2024-08", spot), kwh=260) == home.total(260 * unit, kwh=260)


def test_looop_smart_time_one():
    def spot(day, hour):
        return D("5.37") * hour + day.day

    home = Home("looop/smart-time-one")
    energy = home.priced(lambda day, hour: cut(min(spot(day, hour), 100) * D("1.1") / (1 - D("0.069"))))
    own = 12 * (230 + 130) + energy + home.kwh * (D("9.78") + D("5.50"))
    assert home.rated(*home.spot(spot)) == home.total(own)


@pytest.mark.parametrize(("month", "days"), [(MONTH, 30), ("2025-01", 31)])
def test_green_octopus(month, days):
    home = Home("octopus/green-kansai", month)
    own = days * D("12.40") + tiers(451, [15, 120, 300], "20.21 23.81 26.61")
    assert home.rated(kwh=451) == home.total(own, "kansai", kwh=451)


def test_softbank_ouchi():
    def spot(day, hour):
        return D("1.01") * hour + day.day % 3

    home = Home("softbank/ouchi", "2024-12")
    market = home.priced(lambda d, h: (spot(d, h) * D("1.1") - 12) * D("0.7" if d.month == 12 else "0.3"))
    own = 900 + tiers(home.kwh, [0, 120, 300], "29 36 40") + cut(market)
    assert home.rated(*home.spot(spot)) == home.total(own, "tokyo")


@pytest.mark.parametrize("kwh", [100, 451])
def test_cd_energy_family(kwh):
    home, own = Home("cd-energy/family"), 3 * D("276.90") + D("10085.20") + tiers(kwh, [300], "35.59")
    assert home.rated(kwh=kwh) == home.total(own, "tokyo", kwh=kwh)


def test_tokyo_power():
    home, own = Home("tokyo/power"), 5 * D("1155.84") * D("0.95") + 700 * D("27.14") + 300 * D("25.57")
    assert home.rated(kwh=1000, kw=5, power_factor=90) == home.total(own, "tokyo", kwh=1000)
    later, own = Home("tokyo/power", "2025-06"), 5 * D("1098.05") + 1000 * D("25.57")
    assert later.rated(kwh=1000, kw=5, power_factor=90) == later.total(own, "tokyo", kwh=1000)


def test_the_manual_lists_the_thirty_and_says_which_rest_on_a_published_bill():
    rows = table_under("docs/example-plans.md", "## The plans")
    listed = {f"example/{row[0].partition(',')[0]}": "bill" in row[-1] for row in rows}
    files = "regulated-", "all-electric-", "new-retailers", "market-linked", "power"
    texts = "".join(text for name, text in EXAMPLES.files.items() if name.startswith(files))
    own = {name: bool(EXAMPLES.plans[name].worked_bills) for name in re.findall(r'\nid = "(example/.*)"', texts)}
    assert len(listed) == 30
    assert listed == {name: has_bills for name, has_bills in own.items() if not name.endswith(("-22", "-23"))}
