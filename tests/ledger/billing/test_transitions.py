"""The table of transitions, walked from every status, and the status of a bill as it is stored and read back."""

import datetime as dt

import pytest
from msgspec.structs import replace

from contracts_schema import Wait
from tests.support.desk import POINT, Desk, approval, contract, fuel_unit, reading
from worker.ledger import Bill, BillStatus, PartitionState
from worker.ledger.billing.appraisal import Appraisal, Verdict
from worker.ledger.billing.transitions import transition
from worker.ledger.maintenance.later_charges import with_later_charge
from worker.ledger.model.facts import Issued
from worker.ledger.storage.bills import pack_bill, unpack_bill

VOID, WAITING, HELD, CHARGED, RESTORED, PARKED = BillStatus
START, END = dt.date(2018, 11, 10), dt.date(2018, 12, 10)
LAST = Issued(1, "C-1", "plan", END, "2018-12", 100, 3000, 222, b"lines")
DEARER, ANOTHERS = replace(LAST, total=3100), replace(LAST, customer_id="C-2")
WITHDRAWAL = LAST.withdrawal(2, "C-1")
MISSING, DOUBT = (Wait("fuel_prices", "a price"),), (Wait("reading", "too high", "usage_jump"),)


def rated(charge=None, waits=(), holds=()):
    appraisal = Appraisal(waits, customer_id=charge.customer_id if charge else "C-1", holds=holds)
    appraisal.charge = charge
    return appraisal


# Each row has the appraisal, the next status, whether a standing charge is withdrawn, and whether one is issued.
TABLE = {
    "the period no longer exists": (Appraisal(verdict=Verdict.NO_PERIOD), VOID, True, False),
    "it met a bug": (Appraisal(verdict=Verdict.FAULT), PARKED, False, False),
    "the last charge is later than the state": (
        Appraisal(MISSING, verdict=Verdict.BEHIND_CHARGE),
        RESTORED,
        False,
        False,
    ),
    "the state has caught up": (Appraisal(holds=DOUBT, verdict=Verdict.CAUGHT_UP), CHARGED, False, False),
    "input is missing": (rated(waits=MISSING), WAITING, True, False),
    "input is missing, and a check doubts it": (rated(waits=MISSING, holds=DOUBT), HELD, True, False),
    "it differs, and a check doubts it": (rated(DEARER, holds=DOUBT), HELD, False, False),
    "it is another customer's": (rated(ANOTHERS), CHARGED, True, True),
    "it differs": (rated(DEARER), CHARGED, False, True),
}
BILLS = [(status, last) for status in (VOID, WAITING, HELD, RESTORED, PARKED) for last in (None, WITHDRAWAL)]
BILLS += [(status, LAST) for status in (HELD, CHARGED, RESTORED, PARKED)]


@pytest.mark.parametrize("row", TABLE)
def test_each_row_holds_from_every_status(row):
    appraisal, after, withdraws, charges = TABLE[row]
    for before, last in BILLS:
        step = transition(bill := Bill(END, status=before, issued=last), appraisal)
        assert (step.status, step.withdraws, step.charges) == (after, withdraws and last is LAST, charges)
        assert step.publishes_estimate == (after in (WAITING, HELD, RESTORED, PARKED))
        assert step.clears_estimate == (after in (VOID, CHARGED) and before not in (VOID, CHARGED))
        assert (bill.status, bill.issued) == (before, last)


@pytest.mark.parametrize("holds", [(), DOUBT])
@pytest.mark.parametrize("before", [HELD, CHARGED, RESTORED, PARKED])
def test_a_bill_that_is_as_last_charged_publishes_no_charge_whatever_the_checks_say(before, holds):
    step = transition(Bill(END, status=before, issued=LAST), rated(replace(LAST), holds=holds))
    assert (step.status, step.withdraws, step.charges) == (CHARGED, False, False)
    assert (step.publishes_estimate, step.clears_estimate) == (False, before is not CHARGED)


def test_each_status_of_a_real_bill_survives_its_record():
    desk = Desk(fuel_unit())
    for event, status in [
        (reading("100"), WAITING),
        (contract(), CHARGED),
        (reading("90000", revision=1), HELD),
        (approval(90000), CHARGED),
        (reading(revision=2, withdrawn=True), VOID),
    ]:
        desk.send(event)
        bill = PartitionState(desk.store).account(POINT).bill(START)
        assert bill.status is status
    assert unpack_bill(pack_bill(with_later_charge(None, desk.charges[0], 0))).status is RESTORED
    bill.status, bill.waiting_for = PARKED, ("fault",)
    assert unpack_bill(pack_bill(bill)).status is PARKED
