"""An account is packed as soon as an event is done with it. The rest of the turn must find it as it was left."""

import datetime as dt

import pytest

from contracts_schema import decode_output, from_fields
from tests.support.desk import POINT, Desk, contract, dearer, fuel_unit, reading, shipped
from worker.ledger import Ledger, PartitionState, Progress, Replay, Selection
from worker.rating import Rater

JANUARY = {"start": "2018-12-10", "end": "2019-01-10"}


def turn(desk, events, catalog=None, progress=None):
    ledger = Ledger(desk.store, Rater(catalog or shipped(), desk.market))
    ledger.state.preload([POINT])
    for event in events:
        ledger.apply(from_fields(event))
    if progress:
        ledger.scheduler.work_off(progress, 100)
    ledger.close()
    desk.store.write(ledger.state.writes)
    return [decode_output(charge) for _, charge, _ in ledger.outbox.charges]


def test_a_repeat_and_a_correction_meet_a_bill_of_the_same_turn():
    desk = Desk(fuel_unit(), fuel_unit("2019-01"))
    events = [contract(), reading("100"), reading("100"), reading("50", **JANUARY), reading("50", revision=1)]
    # 800.28 + (18.54 + 2.90) a kWh.
    assert [(c.revision, c.total, c.delta) for c in turn(desk, events)] == [
        (1, 2944, 2944),
        (1, 1872, 1872),
        (2, 1872, -1072),
    ]
    assert PartitionState(desk.store).counts.bills == 2
    assert desk.store == desk.restored()


@pytest.mark.parametrize("progress", [Progress(sweeps={"w/": ""}), Progress(replays=[Replay("r", Selection())])])
def test_a_sweep_or_a_replay_does_not_charge_again_what_its_own_turn_has_charged(progress):
    desk = Desk(fuel_unit(), reading("100"))
    assert [(charge.revision, charge.total) for charge in turn(desk, [contract()], dearer(), progress)] == [(1, 3044)]
    assert PartitionState(desk.store).account(POINT).bill(dt.date(2018, 11, 10)).issued.revision == 1
    assert (PartitionState(desk.store).counts.waiting, list(desk.store.scan(b"w/"))) == ({"contract": 0}, [])
