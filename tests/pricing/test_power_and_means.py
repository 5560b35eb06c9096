"""A power factor by the point, and a JEPX mean that weights the daytime. The June 2025 surcharge is 3.98."""

import datetime as dt
from decimal import Decimal as D

import pytest

from tests.plans.support import EXAMPLES, catalog_of, faults_of, month_on, plan
from tests.support.desk import Desk, amounts, bill, contract, kinds, reading, spot_day
from worker.operations.arithmetic.bill import arithmetic

NAME, JUNE = "example/tokyo/business-power", reading("1000", "2025-05-10", "2025-06-10")
SUNNY = ["15"] * 16 + ["6"] * 16 + ["15"] * 16
"""The all-day mean is 12, and that of 08:00 to 16:00 is 6."""


def days(first, count, prices):
    return [spot_day(str(dt.date.fromisoformat(first) + dt.timedelta(n)), prices) for n in range(count)]


APRIL = days("2025-04-01", 30, SUNNY)


def test_the_example_by_hand():
    """12 × 65.66% + 6 × 34.34% is 9.9396, or 9.94. That is 7.50 under the base, of which 33.7% is 2.53."""
    charge = month_on(NAME, "2025-06", 1000, *APRIL, kw=10, power_factor="91.5")
    assert amounts(charge) == {
        "basic": 11000,
        "power_factor": -770,
        "energy": 25000,
        "procurement": -2530,
        "surcharge": 3980,
    }
    text = "\n".join(arithmetic(charge, None))
    for words in (
        "power factor above 85 by 7",
        "11,000.00 × -0.07 = -770, at 1% for each of 7 points",
        "mean from 2025-04-01, 08:00-16:00: 6.0000 (2,880.00 / 480 half-hours)",
        "with 65.66% on the all-day mean of 12.00, with 34.34% on the 08:00-16:00 mean of 6.00",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("terms", "kwh", "yen"),
    [
        ({"kw": 10, "power_factor": 100}, 1, -1650),
        ({"kw": 10, "power_factor": 80}, 1, 550),
        ({"kw": 10, "power_factor": 85}, 1, 0),
        ({"kw": 10, "power_factor": 100}, 0, 0),
        ({"kw": 10}, 1, 0),
        ({"breaker": {"amperes": 30, "wiring": "three_phase_200"}}, 1, 0),
        ({"breaker": {"amperes": 30, "wiring": "three_phase_200"}, "power_factor": 86}, 1, -110),
    ],
)
def test_each_point_of_power_factor_counts(terms, kwh, yen):
    assert amounts(month_on(NAME, "2025-06", kwh, *APRIL, **terms)).get("power_factor", 0) == yen


def test_a_change_of_one_point_cuts_the_period():
    events = contract(NAME, kw=31, power_factor=90), contract(NAME, kw=31, power_factor=91, start="2025-05-20")
    assert amounts(bill(*APRIL, *events, JUNE, catalog=EXAMPLES))["power_factor"] == -(11000 * 5 + 23100 * 6) / D(100)


def test_a_weighted_mean_waits_for_every_half_hour_and_follows_a_correction_that_keeps_the_plain_mean():
    average = {"type": "spot_average", "area": "tokyo", "month": "2025-04", "yen_per_kwh": 12}
    desk = Desk(average, *APRIL[1:], contract(NAME, kw=10), JUNE, catalog=EXAMPLES.never_holding())
    assert kinds(*desk.estimates) == ["spot_prices"]
    assert [amounts(charge)["procurement"] for charge in desk.send(APRIL[0])] == [-2530]
    # The daytime mean becomes 6.20, and the weighted one 10.01.
    assert [charge.delta for charge in desk.send(spot_day("2025-04-01", "12", revision=1))] == [30]


def test_a_mean_over_three_months_from_the_21st():
    catalog = catalog_of(
        plan('code = "procurement", market = { by = "month", lag_months = 2, first_day = 21, mean_months = 3 }')
    )
    prices = (
        days("2025-01-20", 1, "99")
        + days("2025-01-21", 30, "16")
        + days("2025-02-20", 60, "10")
        + days("2025-04-21", 1, "99")
    )
    assert amounts(month_on("p", "2025-06", 100, *prices, catalog=catalog, kw=1))["procurement"] == 1200


def test_a_quote_takes_a_power_factor(ryokin):
    """10 is 7.44 under the base, of which 33.7% is 2.51."""
    command = f"quote {NAME} --month 2025-06 --kwh 1000 --kw 10 --spot-price 10 --power-factor"
    assert f"{11000 - 550 + 25000 - 2510 + 3980:,}" in ryokin(f"{command} 90")
    assert "--power-factor" in ryokin(f"{command} 0.9", status=2)


@pytest.mark.parametrize(
    ("charge", "fault"),
    [
        ('code = "power_factor", power_factor = { base = 85, percent = 5 }', "has no equipment"),
        ('code = "power_factor", power_factor = { base = 85.5, percent = 1, per_point = true }', "a whole number"),
        ('code = "power_factor", power_factor = { base = 85, percent = 7, per_point = true }', "over 100%"),
        ('code = "procurement", market = { by = "month", weights = [{ percent = 60 }] }', "come to 100"),
        ('code = "procurement", market = { by = "half_hour", mean_months = 3 }', "are for a mean"),
        ('code = "procurement", market = { by = "month", weights = [{ percent = 100, hours = ["8-16"] }] }', "span"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_a_fault(charge, fault):
    [found] = faults_of(plan(charge))
    assert fault in found
