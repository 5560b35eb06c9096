"""Records that once stopped every worker, and what happens to an event that meets a bug."""

import datetime as dt
import itertools
import sys
from contextlib import nullcontext
from copy import deepcopy
from decimal import Decimal

import pytest
from msgspec.structs import replace

from contracts_schema import Adjustment, Contract, Reading, Refusal, from_fields
from tests.support.desk import POINT, adjustment, approval, contract, fuel_unit, half_hours, reading, spot_day
from tests.support.turns import Turns
from worker.build import IS_COMPILED
from worker.failure import Failure
from worker.ledger import Ledger, Replay, Selection
from worker.ledger.storage.bills import pack_bill, unpack_bill
from worker.ledger.storage.records import StoredNote, pack, pack_contract
from worker.ledger.storage.store import StoreError
from worker.market import Market

BILLED = fuel_unit(), contract(), reading()
TAKEN_BACK = {"withdrawn": True, "revision": 1}


def test_a_withdrawal_dated_9999_12_31_takes_its_adjustment_back():
    turns = Turns(*BILLED, adjustment(-1000))
    assert [charge.delta for charge in turns.turn(adjustment(date="9999-12-31", **TAKEN_BACK))] == [1000]
    assert turns.letters == []


def test_a_price_that_is_withdrawn_twice_with_snan_is_withdrawn():
    turns = Turns(*BILLED)
    assert [charge.reason for charge in turns.turn(*[fuel_unit(yen="sNaN", **TAKEN_BACK)] * 2)] == ["withdrawn"]
    assert turns.letters == []


@pytest.mark.parametrize("fields", [{"digits": 2**64}, {"kwh": None, "meters": [{"kwh": "1", "digits": -(2**64)}]}])
def test_an_integer_over_64_bits_is_a_dead_letter_that_names_its_field(fields):
    turns = Turns(fuel_unit(), contract(), reading() | fields)
    assert [(x.code, "digits: " in x.message) for x in turns.letters] == [("invalid_value", True)]
    assert len(turns.turn(reading(digits=99))) == 1  # Release 1.1 took this, since the digits are unused.


@pytest.mark.parametrize("stray", [2**64, "sNaN", "9999-12-31", [{}], True])
@pytest.mark.parametrize(
    ("event", "identity"),
    [
        (contract(), "supply_point start"),
        (reading(), "supply_point start"),
        (approval(400), "supply_point start"),
        (adjustment(), "supply_point id"),
        (spot_day("2018-11-10", "9"), "area date"),
        (fuel_unit(), "formula bill_month"),
    ],
)
def test_only_the_identity_and_revision_of_a_withdrawal_are_read(event, identity, stray):
    bare = {name: event[name] for name in ("type", *identity.split())} | TAKEN_BACK
    others = dict.fromkeys([*from_fields(event).__struct_fields__, "Plan", "KWH"], stray)
    assert from_fields(others | bare | {"schema_version": 1}) == from_fields(bare)


def test_a_withdrawal_of_half_hours_counts_its_values_and_a_misspelt_revision_is_still_refused():
    assert from_fields(half_hours("2018-11-10", ["sNaN", {}], **TAKEN_BACK)).kwh == (None, None)
    with pytest.raises(Refusal, match="misspelt revision"):
        from_fields(reading(withdrawn=True, revison=1))


def test_withdrawals_that_an_earlier_release_stored_with_stray_fields_still_work():
    turns, nan, start = Turns(*BILLED), Decimal("sNaN"), dt.date(2018, 11, 10)
    turns.turn(reading(**TAKEN_BACK))
    key = f"b/{POINT}/{start}".encode()
    stray = Reading(POINT, start, dt.date(2018, 12, 10), nan, **TAKEN_BACK)
    (bill := unpack_bill(turns.store[key])).reading = stray
    turns.state += [
        (key, pack_bill(bill)),
        (f"c/{POINT}/{start}".encode(), pack_contract(Contract(POINT, start, kva=nan, reading_day=99, **TAKEN_BACK))),
        (f"o/{POINT}/adjustment/a".encode(), pack(StoredNote(Adjustment(POINT, "a", dt.date.max, 5, **TAKEN_BACK)))),
    ]
    turns.restart()
    turns.store[key] = turns.state[-3][1]  # The disk of an earlier release has it as it was.
    assert turns.turn(reading(**TAKEN_BACK), contract(start=str(start), **TAKEN_BACK)) == []
    [charge] = turns.turn(reading(revision=2), adjustment(-1000, revision=2))
    assert (charge.total, turns.letters) == (turns.charges[0].total - 1000, [])


@pytest.mark.parametrize("revision", [0, 1])
def test_an_event_that_cannot_be_stored_is_a_dead_letter_and_brings_no_charge(revision):
    turns = Turns(fuel_unit(), contract())
    ledger = Ledger(turns.store, turns.rater)
    with pytest.raises(Refusal, match="OverflowError") as refused:
        ledger.apply(replace(from_fields(reading(revision=revision)), digits=2**64))
    assert (refused.value.code, refused.value.supply_point, turns.commit(ledger)) == ("fault", POINT, [])
    assert [charge.revision for charge in turns.turn(reading())] == [1]


class Bug:
    """Within its block, the `count`th call of a Python function below the function `inside` raises the error."""

    def __init__(self, inside, count, error=ZeroDivisionError):
        self.inside, self.left, self.error = inside, count, error

    def __enter__(self):
        sys.setprofile(self.watch)

    def __exit__(self, *_):
        sys.setprofile(None)

    def watch(self, frame, event, _):
        # Counting is the last step and only adds integers. An error in rating parks the bill, and takes the event.
        if event == "call" and frame.f_code.co_name != "recount" and not frame.f_code.co_flags & 0x20:  # No generator.
            callers = set()
            while frame := frame.f_back:
                callers.add(frame.f_code.co_name)
            if self.inside in callers and callers.isdisjoint(("appraise", "recount")):
                self.left -= 1
                if not self.left:
                    raise self.error


DAY = half_hours("2018-12-10", ["0.1"] * 48)
NEXT = reading(start="2018-12-10", end="2019-01-10")


@pytest.mark.skipif(IS_COMPILED, reason="a bug cannot be put into a compiled function")
@pytest.mark.parametrize(
    ("earlier", "event"),
    [
        ([], NEXT),
        ([NEXT], reading(start="2019-02-10", end="2019-03-10")),
        ([DAY], half_hours("2018-12-11", ["0.2"] * 96)),
        ([DAY], NEXT),
        ([reading("300", revision=1)], reading("200", revision=2)),
        ([adjustment(id="b")], contract(amperes=40, revision=1)),
        ([NEXT, adjustment(id="b")], adjustment()),
    ],
)
def test_a_bug_at_any_step_of_an_event_leaves_nothing_of_it_and_all_of_the_events_before(earlier, event):
    def outcome(bug):
        turns = Turns()
        turns.store, turns.rater = deepcopy(billed.store), billed.rater
        ledger = Ledger(turns.store, turns.rater)
        for own in earlier:
            turns.take(ledger, own)
        if bug:
            with bug:
                turns.take(ledger, event)
        turns.commit(ledger)
        return [letter.code for letter in turns.letters], (turns.charges, turns.estimates, turns.state, turns.store)

    billed, undone = Turns(*BILLED), 0
    without = outcome(None)[1]
    for count in itertools.count(1, 3):
        codes, left = outcome(bug := Bug("_apply", count))
        if bug.left > 0:
            break
        if codes:
            assert (codes, left) == (["fault"], without), count
            undone += 1
    assert undone > 3


@pytest.mark.skipif(IS_COMPILED, reason="a bug cannot be put into a compiled function")
@pytest.mark.parametrize(
    "events",
    [
        [reading("300", revision=1)],
        [reading(**TAKEN_BACK)],
        [contract(customer_id="C-2", revision=1)],
        [half_hours("2018-12-10", ["0.1"] * 48 * 31)],
    ],
)
def test_a_bug_in_settling_deferred_bills_parks_them_and_a_replay_then_charges_the_same(events):
    def outcome(bug):
        turns = Turns()
        turns.store, turns.rater = deepcopy(billed.store), billed.rater
        ledger = Ledger(turns.store, turns.rater)
        for event in events:
            turns.take(ledger, event)
        with bug:
            turns.commit(ledger)
        if is_parked := bool(turns.faults):
            waits = [wait.kind for estimate in turns.estimates.values() for wait in estimate.waiting_for]
            assert (turns.charges, waits) == ([], ["fault"])
            turns.progress.replays.append(Replay("after the upgrade", Selection()))
            turns.turn()
        return is_parked, ([(x.charge_id, x.customer_id, x.delta) for x in turns.charges], turns.estimates)

    billed, parked = Turns(fuel_unit(), fuel_unit("2019-01"), contract(billed_from="half_hours"), reading()), 0
    without = outcome(nullcontext())[1]
    assert without[0]
    for count in itertools.count(1, 3):
        is_parked, left = outcome(bug := Bug("_settle", count))
        if bug.left > 0:
            break
        assert left == without, count
        parked += is_parked
    assert parked > 3


@pytest.mark.skipif(IS_COMPILED, reason="a bug cannot be put into a compiled function")
def test_a_bug_at_any_step_of_a_price_leaves_the_market_as_it_was():
    first, second = from_fields(spot_day("2018-11-10", "9")), from_fields(spot_day("2018-11-10", "8", revision=1))
    for count in itertools.count(1):
        market = Market()
        market.apply(first)
        before = deepcopy(vars(market.spot["tokyo", "2018-11"]))
        with (bug := Bug("_store", count)):
            groups, refusal = market.apply(second)
        if bug.left > 0:
            break
        assert (groups, refusal.code, vars(market.spot["tokyo", "2018-11"])) == ([], "fault", before)
    assert count > 3


@pytest.mark.parametrize("error", [StoreError, OSError, MemoryError, Failure])
def test_a_storage_error_or_unreadable_state_goes_up_to_recovery(error):
    def get(key):
        if key.startswith(b"b/"):
            raise error("the disk")
        return dict.get(turns.store, key)

    turns = Turns(*BILLED)
    turns.store.get = get
    with pytest.raises(error):
        turns.turn(reading(revision=1))


@pytest.mark.skipif(IS_COMPILED, reason="a bug cannot be put into a compiled function")
def test_running_out_of_memory_is_not_blamed_on_a_price():
    price = from_fields(fuel_unit())
    with pytest.raises(MemoryError), Bug("_store", 1, MemoryError):
        Market().apply(price)
