"""What a charge tells a ledger.

The usual bill is 400 kWh in December 2018, at 8% tax. The figures of a test are worked out from its total.
"""

from collections import Counter
from decimal import Decimal

import pytest

from contracts_schema import TaxAtRate
from tests.ledger.maintenance.test_repair import repair
from tests.support.desk import Desk, adjustment, contract, edited, fuel_unit, reading
from worker.ledger import Progress, Repair
from worker.ledger.model.bookings import inferred_booking
from worker.ledger.model.facts import Issued
from worker.ledger.storage import keys
from worker.ledger.storage.bills import pack_bill, unpack_bill
from worker.ledger.storage.progress import pack_progress

EIGHT, TEN = Decimal(8), Decimal(10)


def billed(*events):
    desk = Desk(fuel_unit(), contract(), *events, reading())
    return desk, desk.charges[-1]


def cut_off(desk, month):
    desk.store[keys.PROGRESS] = pack_progress(Progress(cut_off=month))
    desk.use(desk.catalog)
    desk.ledger.flush()


def as_release_1_1_stored_it(desk):
    for key, record in desk.store.scan(keys.BILLS):
        (bill := unpack_bill(record)).bookings = ()
        desk.store[key] = pack_bill(bill)


def in_books(charges):
    sums = Counter()
    for x in charges:
        sums[x.posting_month, x.customer_id, "untaxed"] += x.untaxed_delta
        for rate in x.taxes:
            sums[x.posting_month, x.customer_id, rate.percent, "taxable"] += rate.taxable_delta
            sums[x.posting_month, x.customer_id, rate.percent, "tax"] += rate.tax_delta
    return sums


def test_a_first_charge_splits_its_total_into_taxable_and_untaxed():
    _, charge = billed(adjustment(1_234, taxable=False))
    taxable = charge.total - 1_234
    assert charge.taxes == (TaxAtRate(EIGHT, taxable, taxable * 8 // 108, taxable, taxable * 8 // 108),)
    assert (charge.untaxed, charge.untaxed_delta, charge.posting_month, charge.issued_at) == (
        1234,
        1234,
        "2018-12",
        None,
    )


def test_a_bill_that_changes_hands_leaves_one_customer_and_comes_to_the_other_in_the_first_open_month():
    desk, first = billed()
    cut_off(desk, "2019-02")
    back, anew = desk.send(contract(customer_id="C-2", revision=1))
    assert back.taxes == (TaxAtRate(EIGHT, 0, 0, -first.total, -first.tax_included),)
    assert (anew.taxes, back.posting_month, anew.posting_month) == (first.taxes, "2019-03", "2019-03")
    assert (anew.bill_month, anew.basis.cut_off) == ("2018-12", "2019-02")


def test_a_cutoff_makes_no_unchanged_bill_a_new_revision():
    desk, _ = billed()
    cut_off(desk, "2018-12")
    assert desk.replay() == desk.send(reading(revision=1)) == []


def test_a_rate_that_a_bill_no_longer_has_stays_for_one_revision():
    desk, first = billed()
    desk.use(edited("statutory.toml", "percent = 8", "percent = 10"))
    [second] = desk.replay()
    [third] = desk.send(reading("401", revision=1))
    tax = second.total * 10 // 110
    assert second.taxes == (
        TaxAtRate(EIGHT, 0, 0, -first.total, -first.tax_included),
        TaxAtRate(TEN, second.total, tax, second.total, tax),
    )
    assert [rate.percent for rate in third.taxes] == [TEN]


@pytest.mark.parametrize(
    "correction",
    [
        reading("300", revision=1),
        reading(revision=1, withdrawn=True),
        adjustment(777, taxable=False, revision=1),
        adjustment(1_234, revision=1),
        contract(customer_id="C-2", revision=1),
    ],
)
def test_the_changes_from_a_charge_of_release_1_1_are_those_from_a_charge_of_this_one(correction):
    (new, _), (old, _) = billed(adjustment(1_234, taxable=False)), billed(adjustment(1_234, taxable=False))
    as_release_1_1_stored_it(old)
    assert old.replay() == []
    assert old.send(correction) == new.send(correction) != []


def test_the_roundest_untaxed_sum_is_taken_where_only_the_tax_tells_of_it():
    issued = Issued(1, "C-1", "plan", None, "2022-07", 351, 12_501 + 3_000, 1_136, b"digest")
    assert inferred_booking(issued, [TEN], 0).untaxed == 3_000


@pytest.mark.parametrize("losses", range(1, 32))
def test_whichever_charges_are_lost_a_repair_brings_every_month_back(losses):
    desk, _ = billed(adjustment(1_234, taxable=False))
    desk.send(reading("300", revision=1))
    cut_off(desk, "2018-12")
    desk.send(contract(customer_id="C-2", revision=1))
    cut_off(desk, "2019-01")
    desk.send(adjustment(777, taxable=False, revision=1))
    kept, booked = [x for x in desk.charges if not losses >> (x.revision - 1) & 1], Counter()
    for charge in kept:
        booked[charge.customer_id] += charge.delta
    lost = tuple(x.revision for x in desk.charges if x not in kept)
    again = repair(desk, Repair(desk.charges[0].bill_id, 5, 0, dict(booked), lost))
    assert in_books(kept + again) == in_books(desk.charges)
    assert sorted(x.revision for x in kept + again) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("lost", [(1,), (2,), (1, 2), (1, 3), (1, 2, 3)])
def test_lost_charges_of_release_1_1_come_back_in_their_bill_month(lost):
    desk, _ = billed()
    desk.send(reading("300", revision=1))
    as_release_1_1_stored_it(desk)
    cut_off(desk, "2018-12")
    desk.send(reading("350", revision=2))
    kept = [x for x in desk.charges if x.revision not in lost]
    again = repair(desk, Repair(desk.charges[0].bill_id, 3, 0, {"C-1": sum(x.delta for x in kept)}, lost))
    for month in ("2018-12", "2019-01"):
        now, before = (sum(x.delta for x in own if x.posting_month == month) for own in (kept + again, desk.charges))
        assert now == before
