"""Parts of bills that retailers have published, and the ways in which they pro-rate (日割計算)."""

import datetime as dt
from decimal import Decimal as D

import msgspec
import pytest

from contracts_schema import Line
from tests.plans.support import EXAMPLES, catalog_of, fuel_prices, month_on, plan
from tests.support.desk import amounts, bill, contract, edited, reading, spot_day
from worker.market import Market
from worker.rating import Period, Rater, Stretch, Terms, Usage

BASIC = 'code = "basic", price = 1000'
I_GRID = 'prorating = { prorate_by = "month_of_change" }'
ENEOS = 'prorating = { prorate_by = "start_month", prorate_ends = "beyond_tolerance", prorate_tolerance_days = 4 }'


def factors(own, start, end, *contracts, catalog=None):
    events = [contract("p", **{"kw": 15, "reading_day": 21} | terms) for terms in contracts]
    charge = bill(*events, reading("100", start, end), catalog=catalog or catalog_of(plan(BASIC, own=own)))
    return [segment.factor for segment in charge.basis.segments]


def test_i_grids_basic_charge_is_cut_at_the_sen():
    events = contract("p", kw=15, start="2024-10-01", reading_day=21), reading("100", "2024-10-01", "2024-10-21")
    assert amounts(bill(*events, catalog=catalog_of(plan(BASIC, own=I_GRID))))["basic"] == D("9677.41")


@pytest.mark.parametrize(
    ("start", "end", "terms", "usual", "eneos", "i_grid"),
    [
        ("2024-10-01", "2024-10-21", [{"start": "2024-10-01"}], ["20/30"], ["20/31"], ["20/31"]),
        ("2024-09-24", "2024-10-21", [{"start": "2024-09-24"}], ["27/30"], [None], ["27/30"]),
        ("2024-09-26", "2024-10-21", [{"start": "2024-09-26"}], ["25/30"], ["25/30"], ["25/30"]),
        ("2024-09-21", "2024-10-11", [{"end": "2024-10-11"}], ["20/30"], ["20/30"], ["20/31"]),
        ("2024-09-21", "2024-10-26", [{}], [None], ["35/30"], [None]),
        (
            "2024-09-21",
            "2024-10-21",
            [{}, {"start": "2024-10-06", "kw": 9}],
            ["15/30"] * 2,
            ["15/30"] * 2,
            ["15/31"] * 2,
        ),
    ],
    ids=["a start", "3 days short", "5 days short", "an end", "5 days long", "a change of size"],
)
def test_the_denominator_and_the_threshold_are_choices(start, end, terms, usual, eneos, i_grid):
    assert [factors(own, start, end, *terms) for own in ("", ENEOS, I_GRID)] == [usual, eneos, i_grid]


def test_a_plans_prorating_goes_over_the_rules_key_by_key():
    catalog = catalog_of(plan(BASIC, own='prorating = { prorate_by = "start_month" }'))
    strict = edited("rules.toml", "prorate_tolerance_days = 5", "prorate_tolerance_days = 2", catalog)
    assert factors("", "2024-09-21", "2024-10-25", {}, catalog=strict) == ["34/30"]


def test_eneos_scales_each_tiers_width_half_up():
    def half_a_month(name, catalog, **size):
        events = contract(name, start="2024-09-25", **size), reading("400", "2024-09-25", "2024-10-10")
        lines = bill(fuel_prices("2024-10"), *events, catalog=catalog).lines
        return [line.quantity if line.code == "energy" else line.label for line in lines if "energy" in line.code]

    assert half_a_month("example/eneos/tokyo-v", EXAMPLES) == [60, 90, 250]
    tiers = "{ over = 0, up_to = 15, flat = 1 }, { over = 15, up_to = 120, price = 1 }, "
    tiers += "{ over = 120, up_to = 300, price = 1 }, { over = 300, price = 1 }"
    kansai = catalog_of(plan(f'code = "energy", tiers = [{tiers}]', own=ENEOS))
    assert half_a_month("p", kansai, kw=1) == ["電力量料金 最初の8kWhまで", 53, 90, 400 - 151]


def test_kansais_bill_before_fuel_and_surcharge():
    charge = month_on("example/kansai/regulated", "2024-08", 260, fuel_prices("2024-08"), discounts=["direct_debit"])
    assert int(sum(amounts(charge)[code] for code in ("energy_flat", "energy", "discount"))) == 6175


def test_an_extra_high_voltage_basic_charge():
    """No contract event can be this large, and the 15% is given: a percent for each point cannot be written."""
    rule = "base = 85, percent = 15, equipment = { capacitor = 90, no_capacitor = 80, heater = 100 }"
    catalog = catalog_of(plan('code = "basic", price = 1630.80', f'code = "power_factor", power_factor = {{ {rule} }}'))
    days = dt.date(2024, 7, 1), dt.date(2024, 8, 1)
    period = Period(*days, (Stretch(Terms("p", kw=D(3000), power_factor=D(100)), *days),), 1)
    lines = Rater(catalog, Market()).rate(period, Usage(D(1))).figures.lines_json
    assert sum(line.amount for line in msgspec.json.decode(lines, type=list[Line])[:2]) == 4_158_540


def test_symenergys_market_term_runs_from_the_21st_to_the_20th():
    days = [dt.date(2023, 7, 15) + dt.timedelta(n) for n in range(45)]
    spot = [spot_day(str(day), "12.63" if "2023-07-21" <= str(day) <= "2023-08-20" else "50") for day in days]
    charge = month_on("p", "2023-09", 100, *spot, catalog=catalog_of(plan('use = "symenergy/market"')), kw=1)
    assert (charge.lines[0].unit_price, charge.lines[0].amount) == (D("1.22"), 122)
    assert charge.basis.segments[0].spot.first_day == dt.date(2023, 7, 21)
