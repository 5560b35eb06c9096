import datetime as dt
from itertools import pairwise

import pytest

from contracts_schema import Refusal
from tests.support.desk import (
    POINT,
    Desk,
    adjustment,
    approval,
    contract,
    dearer,
    fuel_unit,
    half_hours,
    held_by,
    kinds,
    reading,
    shipped,
)
from worker.ledger import PartitionState, Selection
from worker.ledger.maintenance.closing import batches, close_batch
from worker.ledger.storage.queries import count_closed_bills

DAYS = [dt.date(2018, month, 10) for month in range(4, 13)]
PRICES = [fuel_unit(f"2018-{month:02}") for month in range(5, 13)]
READINGS = [reading("100", start, end) for start, end in pairwise(DAYS)]


def closed_to(desk):
    return PartitionState(desk.store).account(POINT).closed_to


@pytest.fixture
def desk():
    """Its bills of May to October are closed, and those of November and December are open."""
    desk = Desk(contract(), adjustment(date="2018-05-01"), *PRICES, *READINGS)
    desk.close("2018-11")
    assert closed_to(desk) == dt.date(2018, 10, 10)
    return desk


def test_only_open_bills_stay_and_only_those_are_replayed(desk):
    assert [key[-10:] for key in sorted(desk.store) if key.startswith(b"b/")] == [b"2018-10-10", b"2018-11-10"]
    desk.use(dearer())
    assert [charge.bill_month for charge in desk.replay()] == ["2018-11", "2018-12"]
    assert desk.send(fuel_unit("2018-06", "1", revision=1)) == []
    selections = [Selection(), Selection(first_month="2018-09"), Selection("tokyo/m"), Selection(supply_point=POINT)]
    assert [count_closed_bills(desk.store, selection) for selection in selections] == [6, 2, 0, 6]


@pytest.mark.parametrize(
    "event",
    [
        reading("101", "2018-05-10", "2018-06-10"),
        reading("100", "2018-05-10", "2018-06-10", revision=1),
        reading("100", "2018-10-01", "2018-11-01"),
        reading("100", "2015-01-10", "2015-02-10"),
        half_hours("2018-10-09T23:30", ["0.1"]),
        approval(100, start="2018-05-10"),
        adjustment(id="b", date="2018-10-09"),
        adjustment(date="2018-11-20", revision=1),
        contract(amperes=40, revision=1),
        contract(start="2018-08-01", amperes=40),
        contract(end="2018-10-09", revision=1),
        contract(revision=1, withdrawn=True),
    ],
)
def test_input_for_closed_days_is_refused_and_changes_nothing(desk, event):
    before = dict(desk.store)
    with pytest.raises(Refusal, match="closed before 2018-10-10") as refusal:
        desk.send(event)
    assert (refusal.value.code, desk.store) == ("closed_period", before)


@pytest.mark.parametrize(
    "change", [contract(customer_id="C-2", start="2018-10-10"), contract(end="2018-10-10", revision=1)]
)
def test_a_supply_can_end_on_the_first_open_day(desk, change):
    desk.send(change)
    assert {charge.bill_month for charge in desk.standing.values() if charge.customer_id == "C-1"} == {
        f"2018-{month:02}" for month in range(5, 11)
    }


def test_all_that_was_sent_can_be_sent_again(desk):
    before = dict(desk.store)
    assert desk.send(contract(), adjustment(date="2018-05-01"), *READINGS, READINGS[0] | {"kwh": "100.0"}) == []
    assert desk.store == before


def test_a_supply_can_still_end_and_owes_the_fee_of_a_term_that_began_in_closed_days():
    days = [dt.date(2022, month, 10) for month in range(4, 9)]
    events = [contract("tokyo/m/lighting-b", start="2022-04-10"), *(reading("100", *span) for span in pairwise(days))]
    for month in range(4, 9):
        mean = {"type": "spot_average", "area": "tokyo", "month": f"2022-{month:02}", "yen_per_kwh": "10"}
        events += [mean, fuel_unit(mean["month"])]
    desk, whole = Desk(*events), Desk(*events)
    assert len(desk.close("2022-08")[0].bills) == 3
    ending = events[0] | {"end": "2022-08-10", "revision": 1}
    [last] = desk.send(ending)
    assert [last.lines] == [charge.lines for charge in whole.send(ending)]
    assert "cancellation_fee" in [line.code for line in last.lines]


@pytest.mark.parametrize(
    ("events", "to"),
    [
        ([*PRICES[:2], *PRICES[3:], *READINGS], DAYS[2]),
        ([*PRICES, *READINGS[:3], *READINGS[4:]], DAYS[3]),
        ([*PRICES, *READINGS, READINGS[1] | {"kwh": "90000", "revision": 1}], DAYS[1]),
        ([*PRICES, *READINGS, reading("5", "2018-07-20", "2018-07-25")], DAYS[3]),
        ([*PRICES, *READINGS[1:]], None),
    ],
    ids=["a price", "a reading", "a hold", "an overlap", "the first reading"],
)
def test_closing_stops_at_the_first_bill_that_waits(events, to):
    desk = Desk(contract(), *events)
    waiting = desk.estimates
    desk.close("2019-01")
    assert waiting
    assert (closed_to(desk), desk.estimates) == (to, waiting)


def test_a_gap_and_a_jump_after_the_closed_days_are_still_seen():
    desk = Desk(contract(), *PRICES, *READINGS[:5])
    desk.close("2019-01")
    [charge] = desk.send(READINGS[6] | {"kwh": "2000"})
    assert [kinds(estimate) for estimate in desk.estimates] == [["reading"]]
    assert ([warning.code for warning in charge.warnings], held_by(desk)) == (["usage_jump"], [])


def test_measured_demand_remembers_a_peak_whose_half_hours_are_gone():
    days = [day.replace(2021) for day in DAYS]
    months = [half_hours(str(start), ["0.1"] * 48 * (end - start).days) for start, end in pairwise(days)]
    months[0]["kwh"][5] = "4"
    prices = [fuel_unit(f"2021-{month:02}") for month in range(5, 13)]
    desk = Desk(contract(billed_from="half_hours"), *prices, *months[:-1], catalog=shipped("examples"))
    desk.close("2021-12")
    assert [key for key in desk.store if key.startswith(b"h/")] == []
    assert desk.send(half_hours("2021-06-01", ["0.1"] * 48), months[-2]) == []
    [charge] = desk.send(contract("example/tepco/yorutoku-8", start="2021-11-10", billed_from="half_hours"), months[-1])
    assert charge.basis.segments[0].size == "8 kW"


def test_a_lot_that_has_changed_since_it_was_archived_stays():
    desk = Desk(contract(), *PRICES, *READINGS)
    [(batch, _)] = batches(desk.store, "2018-11")
    desk.send(READINGS[-1] | {"kwh": "101", "revision": 1})
    assert close_batch(PartitionState(desk.store), batch, "2018-11")
    desk.send(READINGS[0] | {"kwh": "101", "revision": 1})
    assert close_batch(PartitionState(desk.store), batch, "2018-11") is None
