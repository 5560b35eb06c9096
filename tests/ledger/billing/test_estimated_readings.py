"""Whole half-hours stand against an estimated reading, on a contract that is billed from them."""

from itertools import permutations

import pytest

from tests.support.desk import Desk, contract, fuel_unit, half_hours, reading

METERED = contract(billed_from="half_hours")
ESTIMATE = reading("300", estimated=True)
WHOLE = half_hours("2018-11-10", ["0.1"] * 1440)


@pytest.mark.parametrize("events", list(permutations([METERED, ESTIMATE, WHOLE])))
def test_the_half_hours_stand_in_any_order(events):
    desk = Desk(fuel_unit())
    for event in events:
        desk.send(event)
    [charge] = desk.standing.values()
    assert (charge.kwh, charge.warnings, desk.estimates) == (144, (), [])


def test_the_estimate_stands_only_while_a_half_hour_is_missing():
    desk = Desk(fuel_unit(), METERED, WHOLE)
    assert desk.send(ESTIMATE) == []
    assert [c.kwh for c in desk.send(half_hours("2018-11-20", ["0"], withdrawn=True, revision=1))] == [300]
    assert [c.kwh for c in desk.send(half_hours("2018-11-20", ["1.1"], revision=2))] == [145]


def test_a_true_reading_wins_and_so_does_an_estimate_on_a_contract_billed_from_readings():
    assert Desk(fuel_unit(), METERED, WHOLE, reading("145")).charges[-1].kwh == 145
    assert Desk(fuel_unit(), contract(), WHOLE, reading("145", estimated=True)).charges[-1].kwh == 145
