"""An adjustment that names its customer reaches that customer, and nobody else."""

import datetime as dt

import pytest

from contracts_schema import Refusal, from_fields
from tests.support.desk import POINT, Desk, adjustment, contract, fuel_unit, held_by, reading
from worker.ledger import PartitionState
from worker.ledger.model.overdue import adjustments_with_no_bill
from worker.operations.bills.holds import hold_of

MONTHS = ("2018-11", "2018-12", "2019-01", "2019-02")
NEXT_TENANT = contract(customer_id="C-2", start="2018-12-10")
LATER_READING = reading("100", "2019-01-10", "2019-02-10")


def refund(yen=-1080, **fields):
    return adjustment(yen, **{"date": "2018-12-20", "customer_id": "C-1"} | fields)


def booked(charges):
    return [(charge.customer_id, str(charge.start), charge.delta) for charge in charges]


def unbilled(desk):
    return [own.id for own in adjustments_with_no_bill(PartitionState(desk.store).account(POINT), dt.date.max)]


@pytest.fixture
def desk():
    """C-1 has two bills and moves out on 2018-12-10. C-2 has the next."""
    readings = reading("100", "2018-10-10", "2018-11-10"), reading(), reading("100", "2018-12-10", "2019-01-10")
    first = contract(end="2018-12-10", end_reason="succession")
    return Desk(*map(fuel_unit, MONTHS), first, NEXT_TENANT, *readings)


@pytest.mark.parametrize(
    ("fields", "customer", "start"),
    [
        ({}, "C-1", "2018-11-10"),
        ({"date": "2018-12-10"}, "C-1", "2018-11-10"),
        ({"date": "2025-01-01", "customer_id": " C-1 "}, "C-1", "2018-11-10"),
        ({"date": "2018-10-20"}, "C-1", "2018-10-10"),
        ({"date": "2018-10-20", "customer_id": "C-2"}, "C-2", "2018-12-10"),
        ({"customer_id": None}, "C-2", "2018-12-10"),
    ],
)
def test_it_goes_on_the_customers_bill_of_that_day_or_their_nearest(desk, fields, customer, start):
    assert booked(desk.send(refund(**fields))) == [(customer, start, -1080)]


def test_it_waits_for_a_final_bill_that_has_not_come():
    desk = Desk(*map(fuel_unit, MONTHS), contract(), NEXT_TENANT, reading("100", "2018-10-10", "2018-11-10"))
    assert desk.send(refund()) == []
    assert desk.send(reading())[0].basis.adjustments == {"a": 0}


def test_it_follows_its_customer_when_the_contracts_change(desk):
    assert (desk.send(refund(customer_id="C-3", date="2019-03-01")), unbilled(desk)) == ([], ["a"])
    *_, charge = desk.send(NEXT_TENANT | {"customer_id": "C-3", "end": "2019-01-10", "revision": 1})
    assert (charge.customer_id, charge.basis.adjustments, unbilled(desk)) == ("C-3", {"a": 0}, [])
    [charge] = desk.send(NEXT_TENANT | {"customer_id": "C-3", "revision": 2})
    assert charge.basis.adjustments == {}


def test_it_is_a_charge_of_its_own_when_the_bill_is_closed(desk):
    desk.close("2019-01")
    [charge] = desk.send(refund())
    assert (charge.customer_id, charge.kwh, charge.total, charge.tax_included) == ("C-1", 0, -1080, -80)
    assert (charge.bill_id, charge.end, charge.bill_month) == (f"{POINT}/2018-12-09", charge.start, "2019-01")
    assert ([line.label for line in charge.lines], charge.causes) == (["お詫び割引"], ("adjustment",))
    assert (desk.send(refund()), desk.replay(), desk.replay(waive=True), unbilled(desk)) == ([], [], [], [])
    [other] = desk.send(refund(500, id="b", taxable=False))
    assert (other.bill_id, other.total, other.tax_included) == (f"{POINT}/2018-12-08", 500, 0)


def test_its_own_charge_outlasts_later_closings_and_can_be_corrected_and_withdrawn(desk):
    desk.close("2019-01")
    desk.send(refund(), LATER_READING)
    assert len(desk.close("2019-03")) == 1
    assert desk.restored() == {key: value for key, value in desk.store.items() if not key.startswith(b"e/")}
    assert booked(desk.send(refund(-2000, revision=1))) == [("C-1", "2018-12-09", -920)]
    assert booked(desk.send(refund(withdrawn=True, revision=2))) == [("C-1", "2018-12-09", 2000)]


def test_a_correction_moves_it_from_its_own_charge_to_another_customers_open_bill(desk):
    desk.close("2019-01")
    desk.send(refund())
    moved = desk.send(refund(customer_id="C-2", revision=1))
    assert booked(moved) == [("C-1", "2018-12-09", 1080), ("C-2", "2018-12-10", -1080)]


def test_one_that_was_closed_with_its_bill_is_never_charged_again(desk):
    desk.send(refund())
    desk.close("2019-01")
    assert (desk.send(refund()), unbilled(desk)) == ([], [])
    desk.send(NEXT_TENANT | {"customer_id": "C-1", "revision": 1})
    assert [charge.basis.adjustments for charge in desk.standing.values()].count({"a": 0}) == 1
    with pytest.raises(Refusal, match="new id"):
        desk.send(refund(-1, revision=1))


def test_a_large_charge_of_its_own_is_held_until_it_is_approved(desk):
    desk.close("2019-01")
    assert (desk.send(refund(-900_000)), held_by(desk)) == ([], ["large_adjustment"])
    [charge] = desk.send(hold_of(desk.estimates[0]).approval((), "desk", None))
    assert (charge.total, charge.causes) == (-900_000, ("adjustment", "approval"))
    assert (desk.send(refund(-990_000, revision=1)), held_by(desk)) == ([], ["large_adjustment"])


def test_an_unknown_customer_does_not_stop_a_closing(desk):
    desk.send(refund(customer_id="C-9", date="2018-10-20"))
    assert (str(desk.close("2019-01")[0].to), unbilled(desk)) == ("2018-12-10", ["a"])


def test_a_released_feeds_own_customer_field_is_still_ignored():
    assert from_fields(adjustment(customer="Sato")).customer_id is None


def test_an_adjustment_of_a_waiting_bill_does_not_fold_its_first_charge_into_a_later_correction():
    desk = Desk(fuel_unit(), reading("100"))
    charges = desk.send(adjustment(), contract(), reading("110", revision=1))
    assert [(charge.reason, charge.kwh) for charge in charges] == [("first", 100), ("reading", 110)]
