"""SAM bills fractions of a kWh, and Ryokin whole ones. That rounding is the only difference allowed."""

import pytest

from tests.support.cases import HOUSEHOLDS, day_events, household_days
from tests.support.desk import Desk, amounts, contract, edited, fuel_unit, shipped
from tests.support.sam import monthly_energy_charges, sam_model

MONTHS = [*(f"2018-{month:02}" for month in range(5, 13)), "2019-01"]
FLOAT_NOISE = 1e-6


def assert_agree(name, plan, catalog, tolerance, *sam_rates):
    days = household_days(name)
    terms = contract(plan, start="2018-04-01", reading_day=1, billed_from="half_hours")
    desk = Desk(*map(fuel_unit, MONTHS), terms, *day_events(days), catalog=catalog)
    year = [0] * 90 * 48 + [value for day in sorted(days) for value in days[day]]
    theirs = monthly_energy_charges(sam_model(year, *sam_rates))[3:]
    assert [float(amounts(charge)["energy"]) for charge in desk.charges] == pytest.approx(
        theirs, abs=tolerance + FLOAT_NOISE
    )


@pytest.mark.parametrize("name", HOUSEHOLDS)
def test_tiers_agree_within_half_a_kwh_at_the_top_price(name):
    tiers = [(120, 18.54), (300, 24.70), (None, 28.52)]
    assert_agree(name, "tokyo/houjinwari/lighting-b", shipped(), 28.52 / 2, [tiers])


@pytest.mark.parametrize("name", HOUSEHOLDS)
def test_time_bands_agree_within_half_a_kwh_at_the_day_price(name):
    """The total and the day band are each within half a kWh: 21.16 / 2 + (32.74 - 21.16) / 2."""
    start = 'from_bill_month = "2019-11"\ndocument = "TEPCO 夜トク8"'
    catalog = edited("examples.toml", start, start.replace("2019-11", "2018-01"), shipped("examples"))
    hours = [2] * 7 + [1] * 16 + [2]
    assert_agree(name, "example/tepco/yorutoku-8", catalog, 32.74 / 2, [[(None, 32.74)], [(None, 21.16)]], hours)
