"""A reading's `band_kwh` goes to the bands that its period has."""

import pytest

from tests.plans.support import catalog_of, plan
from tests.support.desk import Desk, bill, contract, kinds, reading

SEPTEMBER, AUTUMN, WINTER = ("2022-09-01", "2022-10-01"), ("2022-09-21", "2022-10-21"), ("2022-11-10", "2022-12-10")


def bands(summer_label):
    rows = (
        f'{{ label = "{summer_label}", season = "summer", hours = ["07:00-23:00"], price = 45 }}, '
        '{ label = "昼", hours = ["07:00-23:00"], price = 30 }, { label = "夜", price = 20 }'
    )
    return catalog_of(plan(f'code = "energy", bands = [{rows}]'))


def events(period, registers):
    return contract("p", kw="4", reading_day=int(period[0][-2:])), reading(None, *period, band_kwh=registers)


def energy(charge):
    return [(line.segment, line.quantity, line.unit_price) for line in charge.lines if line.code == "energy"]


@pytest.mark.parametrize(
    ("period", "by_price"),
    [(SEPTEMBER, {45: 210, 20: 90}), (WINTER, {30: 210, 20: 90}), (AUTUMN, {45: 70, 30: 140, 20: 90})],
)
def test_two_bands_with_one_label_share_its_register_by_their_days(period, by_price):
    charge = bill(*events(period, {"昼": "210", "夜": "90"}), catalog=bands("昼"))
    assert {price: kwh for _, kwh, price in energy(charge)} == by_price


@pytest.mark.parametrize(("period", "absent"), [(WINTER, "夏昼"), (SEPTEMBER, "昼")])
def test_kwh_in_a_band_that_the_period_lacks_wait_for_a_reading(period, absent):
    [estimate] = Desk(*events(period, {absent: "200", "夜": "100"}), catalog=bands("夏昼")).estimates
    assert kinds(estimate) == ["reading"] and f"'{absent}' has 200 kWh" in estimate.waiting_for[0].message
    assert energy(bill(*events(period, {absent: "0", "夜": "100"}), catalog=bands("夏昼"))) == [(None, 100, 20)]


def test_a_register_of_nothing_in_an_absent_band_is_a_bill_with_no_use():
    assert energy(bill(*events(WINTER, {"夏昼": "0"}), catalog=bands("夏昼"))) == []


def test_a_bands_kwh_go_to_the_segments_that_have_it():
    larger = contract("p", kw="6", reading_day=21, start="2022-10-01")
    charge = bill(larger, *events(AUTUMN, {"夏昼": "100", "昼": "110", "夜": "90"}), catalog=bands("夏昼"))
    assert energy(charge) == [(1, 100, 45), (1, 30, 20), (2, 110, 30), (2, 60, 20)]
