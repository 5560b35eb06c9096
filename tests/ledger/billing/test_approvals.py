"""An approval covers what its reviewer saw, and nothing else."""

import datetime as dt

import msgspec
import pytest
from msgspec.structs import replace

from contracts_schema import Refusal, from_fields
from tests.support.desk import (
    POINT,
    Desk,
    adjustment,
    approval,
    contract,
    dearer,
    fuel_unit,
    held_by,
    reading,
)
from worker.ledger import PartitionState
from worker.ledger.storage import keys, records
from worker.ledger.storage.bills import pack_bill, unpack_bill
from worker.operations.bills.holds import hold_of

START = dt.date(2018, 11, 10)


def approve(desk, by="desk", *checks):
    """Make the approval that `ryokin approve` would send."""
    [estimate] = desk.estimates
    return hold_of(estimate).approval(checks, by, None)


def by_feed(desk):
    return replace(approve(desk), as_seen=None)


def forget_coverage(desk):
    """Leave the bill as releases 1.0 and 1.1 stored it."""
    bill = unpack_bill(desk.store[key := keys.bill_key(POINT, START)])
    bill.coverage = None
    desk.store[key] = pack_bill(bill)
    desk.use(desk.catalog)


def mean(yen, revision=0):
    return {"type": "spot_average", "area": "tokyo", "month": "2022-12", "yen_per_kwh": yen, "revision": revision}


def market_desk():
    """Hold 184,415 yen: 72,400 for 2,250 kWh, 2,250 × (120 - 22) / 2 for the JEPX mean, and a fee of 1,765."""
    usage, fee = reading("2250", "2022-11-10", "2022-12-10"), adjustment(1_765, date="2022-11-10")
    return Desk(fuel_unit("2022-12"), mean("120"), contract("tokyo/m/lighting-b", start="2021-03-10"), fee, usage)


@pytest.fixture
def desk():
    return Desk(fuel_unit(), contract(), reading("4000"))


@pytest.mark.parametrize("make", [approve, by_feed])
def test_a_price_that_is_corrected_to_another_wrong_value_is_held_again(make):
    desk = market_desk()
    assert [charge.total for charge in desk.send(make(desk))] == [184_415]
    assert desk.send(mean("920", 1)) == []
    assert [(x.total, x.charged) for x in desk.estimates] == [(1_084_415, 184_415)]
    assert held_by(desk) == ["implausible_price"]


CHANGES = {
    "customer": contract(customer_id="C-2", revision=1),
    "period": reading("4000", end="2018-12-09", revision=1),
    "kwh": reading("4001", revision=1),
    "doubted capacity": contract(amperes=20, revision=1),
}


@pytest.mark.parametrize("make", [approve, by_feed])
@pytest.mark.parametrize("change", CHANGES)
def test_an_approved_bill_that_changes_is_held_until_it_is_approved_again(desk, make, change):
    assert len(desk.send(make(desk))) == 1
    assert (desk.send(CHANGES[change]), held_by(desk)) == ([], ["usage_above_capacity"])
    assert desk.send(make(desk))[-1].causes == ("approval",)


@pytest.mark.parametrize("change", CHANGES)
def test_an_approval_does_not_release_a_correction_that_its_reviewer_did_not_see(desk, change):
    stale = approve(desk)
    assert (desk.send(CHANGES[change], stale), held_by(desk)) == ([], ["usage_above_capacity"])


@pytest.mark.parametrize("make", [approve, by_feed])
def test_what_no_check_doubted_may_change_under_an_approval(desk, make):
    desk.send(make(desk))
    assert [(c.delta, c.reason, c.causes) for c in desk.send(fuel_unit(yen="1", revision=1))] == [(4000, "price", ())]
    assert [(c.delta, c.reason, c.causes) for c in desk.send(adjustment())] == [(-1000, "contract", ("adjustment",))]


def test_an_approval_that_comes_first_covers_the_bill_as_it_first_stands():
    desk = Desk(approval(4000), contract(), reading("4000"))
    assert len(desk.send(fuel_unit())) == 1
    assert (desk.send(CHANGES["doubted capacity"]), held_by(desk)) == ([], ["usage_above_capacity"])


def test_a_bill_that_still_waits_for_a_price_cannot_change_under_its_approval():
    desk = Desk(contract(), reading("4000"), approval(4000))
    assert (desk.send(CHANGES["customer"], fuel_unit()), held_by(desk)) == ([], ["usage_above_capacity"])


def test_a_correction_in_the_same_turn_is_not_covered_by_the_approval_before_it():
    desk = Desk(fuel_unit(), contract(), reading())
    desk.send(reading("4000", revision=1))
    assert (desk.send(approval(4000), CHANGES["customer"]), held_by(desk)) == ([], ["usage_above_capacity"])


def test_approving_one_check_does_not_renew_another_whose_values_have_changed():
    desk = Desk(fuel_unit("2019-01"), contract(), reading("9000", end="2019-01-10"))
    desk.send(approve(desk, "first", "usage_above_capacity"))
    desk.send(CHANGES["doubted capacity"])
    assert desk.send(approve(desk, "second", "long_period")) == []
    assert held_by(desk) == ["usage_above_capacity"]
    [charge] = desk.send(approve(desk, "third"))
    assert [own.by for own in charge.basis.approvals] == ["first", "second", "third"]


def test_an_approval_of_an_earlier_release_keeps_its_bill_standing_and_covers_no_new_price():
    desk = market_desk()
    desk.send(by_feed(desk))
    key = keys.bill_key(POINT, dt.date(2022, 11, 10))
    for step in (desk.replay, lambda: desk.send(mean("920", 1))):
        (bill := unpack_bill(desk.store[key])).coverage = None
        desk.store[key] = pack_bill(bill)
        assert desk.estimates == []
        assert step() == []
    assert held_by(desk) == ["implausible_price"]


def test_an_approval_of_an_earlier_release_still_covers_a_new_catalog_and_an_adjustment(desk):
    desk.send(by_feed(desk))
    forget_coverage(desk)
    assert [charge.delta for charge in desk.send(adjustment())] == [-1000]
    forget_coverage(desk)
    desk.use(dearer())
    assert [charge.delta for charge in desk.replay()] == [100]


def test_every_approval_is_kept_in_one_record_that_release_1_1_can_read(desk):
    second = replace(approve(desk, "second"), revision=1)
    desk.send(second, approval(4000, by="late"))
    approvals = PartitionState(desk.restored()).account(POINT).approvals(START)
    assert [own.by for own in approvals] == ["late", "second"]
    record = records.pack_approvals(approvals)
    assert list(records.unpack_notes(record)) == approvals
    form, latest, _ = msgspec.msgpack.decode(record)
    assert (form, latest["by"], "as_seen" in latest) == (2, "second", False)


def test_endless_approvals_cannot_outgrow_a_record(desk):
    desk.send(*[approval(1, note="x" * 1000, revision=revision) for revision in range(60)])
    kept = [own.revision for own in PartitionState(desk.store).account(POINT).approvals(START)]
    assert kept == list(range(kept[0], 60))
    assert 40 < len(kept) < 50


def test_a_bad_as_seen_is_refused_by_its_field():
    with pytest.raises(Refusal, match=r"as_seen\.customer_id"):
        from_fields(approval(1, as_seen={"customer_id": " ", "end": "2018-12-10"}))
