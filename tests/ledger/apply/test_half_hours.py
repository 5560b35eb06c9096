import datetime as dt

import pytest

from contracts_schema import Refusal, from_fields
from contracts_schema.months import add_months
from tests.support.desk import POINT, Desk, MemoryStore, contract, fuel_unit, half_hours, kinds, reading, shipped
from worker.ledger import Ledger
from worker.rating import Rater

MONTH = 30 * 48


@pytest.fixture
def desk():
    return Desk(contract(billed_from="half_hours"), *map(fuel_unit, ["2018-11", "2018-12", "2019-01"]))


def ranges(estimate):
    return [f"{gap.start:%m-%d %H:%M} {gap.end:%m-%d %H:%M}" for gap in estimate.missing]


def test_a_period_closes_on_its_last_half_hour_and_no_gap_is_zero(desk):
    assert desk.send(half_hours("2018-11-10", ["0.1"] * 50 + [None] * 3 + ["0.1"] * 947)) == []
    [estimate] = desk.estimates
    assert (kinds(estimate), ranges(estimate)) == (
        ["half_hours"],
        ["11-11 01:00 11-11 02:30", "11-30 20:00 12-10 00:00"],
    )
    assert (estimate.kwh, estimate.total) == (100, 2944)  # 99.7 kWh so far.
    assert desk.send(half_hours("2018-11-30T20:00", ["0"] * 440), half_hours("2018-11-11T01:00", ["0", "0"])) == []
    assert [charge.total for charge in desk.send(half_hours("2018-11-11T02:00", ["0"]))] == [2944]
    assert desk.estimates == []


def test_half_hours_wait_for_their_contract():
    desk = Desk(fuel_unit(), half_hours("2018-11-10", ["0.1"] * MONTH))
    assert {kind for estimate in desk.estimates for kind in kinds(estimate)} == {"contract"}
    assert [charge.kwh for charge in desk.send(contract(billed_from="half_hours"))] == [144]
    assert desk.estimates == []


def test_on_a_contract_billed_from_readings_they_only_give_an_estimate():
    desk = Desk(contract(), fuel_unit(), half_hours("2018-11-10", ["0.1"] * MONTH))
    assert (desk.charges, kinds(desk.estimates[0]), desk.estimates[0].kwh) == ([], ["reading"], 144)


def test_null_overwrites_nothing_and_a_withdrawal_reopens_the_bill(desk):
    desk.send(half_hours("2018-11-10", ["0.1"] * MONTH))
    assert desk.send(half_hours("2018-11-10", [None, None], revision=5)) == []
    assert [
        charge.total for charge in desk.send(half_hours("2018-11-10", [None, None], revision=1, withdrawn=True))
    ] == [0]
    assert ranges(desk.estimates[0]) == ["11-10 00:00 11-10 01:00"]


def test_a_conflicting_half_hour_is_named_and_those_beside_it_are_kept(desk):
    desk.send(half_hours("2018-11-11T00:30", ["1"]))
    with pytest.raises(Refusal, match=r"kwh\[49\] \(2018-11-11 00:30\): 0 differs from 1"):
        desk.send(half_hours("2018-11-10", ["0"] * MONTH))
    assert [charge.kwh for charge in desk.charges] == [1]


def test_a_correction_in_the_same_batch_is_still_its_own_revision(desk):
    charges = desk.send(half_hours("2018-11-10", ["0.1"] * MONTH), half_hours("2018-11-10", ["10.1"], revision=1))
    assert [(charge.revision, charge.kwh) for charge in charges] == [(1, 144), (2, 154)]


def test_a_reading_for_the_same_dates_corrects_the_bill_and_its_withdrawal_restores_it(desk):
    desk.send(half_hours("2018-11-10", ["0.1"] * MONTH), reading("150"), reading(revision=1, withdrawn=True))
    assert [(charge.revision, charge.kwh) for charge in desk.charges] == [(1, 144), (2, 150), (3, 144)]


def test_a_reading_for_other_dates_withdraws_the_bills_it_overlaps_and_the_days_left_wait(desk):
    desk.send(half_hours("2018-10-10", ["0.1"] * 61 * 48))
    charges = desk.send(reading("150", "2018-11-08", "2018-12-08"))
    assert [(str(c.start), c.kwh) for c in charges] == [("2018-10-10", 0), ("2018-11-10", 0), ("2018-11-08", 150)]
    left = [(str(e.start), str(e.end), kinds(e)) for e in desk.estimates]
    assert left == [("2018-10-10", "2018-11-08", ["reading"]), ("2018-12-08", "2018-12-10", ["reading"])]


def test_a_change_of_customer_closes_the_period_for_the_first(desk):
    desk.send(
        contract(billed_from="half_hours", start="2018-11-20", customer_id="C-2"),
        half_hours("2018-11-10", ["0.1"] * MONTH),
    )
    assert [(c.customer_id, c.kwh, c.basis.segments[0].factor) for c in desk.charges] == [
        ("C-1", 48, "10/30"),
        ("C-2", 96, "20/30"),
    ]


def one_transaction(desk, *events):
    ledger = Ledger(desk.store, Rater(shipped(), desk.market))
    for event in events:
        ledger.apply(from_fields(event))
    ledger.close()
    return ledger


def test_several_updates_in_one_transaction_publish_one_estimate_and_no_charge(desk):
    ledger = one_transaction(desk, *(half_hours(f"2018-11-{day}", ["1"] * 48) for day in (10, 11, 12)))
    assert (list(ledger.outbox.estimates), ledger.outbox.charges) == ([f"{POINT}/2018-11-10".encode()], [])
    assert max(map(len, ledger.state.changes.values())) < 256


class CountingStore(MemoryStore):
    reads = 0

    def get(self, key):
        self.reads += 1
        return super().get(key)


def test_one_event_reads_and_writes_as_much_after_three_years_as_after_two_months():
    def cost(months):
        first = dt.date.fromisoformat(f"{add_months('2021-06', -months)}-10")
        days = [first + dt.timedelta(n) for n in range((dt.date(2021, 6, 15) - first).days)]
        prices = [fuel_unit(add_months("2021-07", -n)) for n in range(40)]
        desk = Desk(contract(billed_from="half_hours"), *prices, store=CountingStore())
        desk.send(*(half_hours(str(day), ["0.2"] * 48) for day in days))
        assert len(desk.charges) == months
        desk.store.reads = 0
        ledger = one_transaction(desk, half_hours("2021-06-15", ["0.2"]))
        return desk.store.reads, sum(map(len, ledger.state.writes.values())), len(ledger.outbox.estimates)

    assert cost(36) == cost(2)
