"""No input makes a record that is too large for its topic. `Turns` fails on any that is."""

import datetime as dt
import sys

import pytest
from msgspec.structs import replace

from tests.support.desk import POINT, adjustment, approval, contract, fuel_unit, reading
from tests.support.turns import Turns
from worker.ledger.storage.records import pack, unpack_stored_bill

BILLED = fuel_unit(), contract(), reading()


def adjustments(count, date="2018-11-20", letter="割"):
    """Each is for 1 yen, with the longest ID and label."""
    return [adjustment(1, id=f"{date}{n:04}".ljust(200, letter), date=date, label=letter * 200) for n in range(count)]


def test_of_1600_adjustments_on_one_bill_200_are_charged_and_the_rest_are_dead_letters():
    turns = Turns(*BILLED)
    assert [charge.delta for charge in turns.turn(*adjustments(1600))] == [200]
    assert [letter.code for letter in turns.letters] == ["too_many_adjustments"] * 1400
    assert "the limit is 200; add the yen to one of them" in turns.letters[0].message


def test_at_the_limit_a_repeat_a_correction_and_a_withdrawal_are_taken_and_the_withdrawal_makes_room():
    *taken, extra = adjustments(201)
    turns = Turns(*BILLED, *taken)
    turns.restart()
    assert turns.turn(taken[0]) == []
    assert turns.turn(taken[0] | {"yen": 11, "revision": 1})[0].delta == 10
    assert turns.turn(taken[1] | {"withdrawn": True, "revision": 1}, extra | {"yen": 5})[0].delta == 4
    assert turns.letters == []
    assert (turns.turn(taken[1] | {"revision": 2}), len(turns.letters)) == ([], 1)


def test_two_full_months_of_the_longest_japanese_labels_fit_one_charge():
    turns = Turns(*BILLED)
    assert [charge.delta for charge in turns.turn(*adjustments(200), *adjustments(200, "2018-12-01"))] == [400]


@pytest.mark.parametrize("start", [BILLED, (contract(), reading())], ids=["charged", "waiting"])
def test_ten_times_the_adjustments_take_at_most_ten_times_the_calls(start):
    def calls(count):
        turns, events, made = Turns(*start), adjustments(count), []
        sys.setprofile(lambda *_: made.append(None))
        try:
            turns.turn(*events)
        finally:
            sys.setprofile(None)
        return len(made)

    assert calls(200) <= 10 * calls(20)


def test_a_bill_that_grows_over_months_of_adjustments_waits_until_it_is_small_again():
    later = [event for month in range(1, 5) for event in adjustments(200, f"2019-0{month}-01")]
    turns = Turns(fuel_unit("2019-04"), *BILLED, *later)
    [first] = turns.charges
    assert [charge.reason for charge in turns.turn(reading(end="2019-04-10", revision=1))] == ["withdrawn"]
    [estimate] = turns.estimates.values()
    assert "withdraw some of its adjustments" in estimate.waiting_for[0].message
    assert [charge.total for charge in turns.turn(reading(revision=2))] == [first.total]
    assert (turns.estimates, turns.letters) == ({}, [])


def test_labels_and_ids_that_json_spells_in_six_bytes_a_character_make_no_record_too_large():
    checks = approval(400) | {"checks": [f"{n:02}".ljust(200, "\1") for n in range(50)], "note": "\1" * 1000}
    turns = Turns(*BILLED, checks)
    assert [charge.delta for charge in turns.turn(*adjustments(200, letter="\1"))] == [200]
    assert [charge.reason for charge in turns.turn(*adjustments(200, "2018-12-01", "\1"))] == ["withdrawn"]


def test_a_contract_a_day_with_500_items_of_equipment_each_makes_no_record_too_large():
    def terms(day):
        equipment = [{"input": f"0.0{3 + day % 2}000000000000000001", "kind": "no_capacitor"}] * 500
        return contract("tokyo/houjinwari/power", start=str(start + dt.timedelta(day)), equipment=equipment)

    start = dt.date(2018, 11, 10)
    turns = Turns(fuel_unit("2019-05"), *map(terms, range(186)), reading(end="2019-05-15"))
    [bill] = [*turns.charges, *turns.estimates.values()]
    assert (len(bill.basis.segments), turns.letters) == (186, [])


def test_the_record_of_a_bill_that_is_revised_without_end_stays_small():
    turns, key = Turns(*BILLED), f"b/{POINT}/2018-11-10".encode()
    turns.store[key] = pack(replace(unpack_stored_bill(turns.store[key]), charge_offsets=(2**40,) * 120_000))
    assert [charge.revision for charge in turns.turn(reading("300", revision=1))] == [2]
