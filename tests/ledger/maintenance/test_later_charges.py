"""State from a backup, with charges that were published after it."""

import pytest

from tests.support.desk import POINT, Desk, MemoryStore, approval, contract, dearer, fuel_unit, held_by, reading
from worker.ledger import PartitionState
from worker.ledger.maintenance.later_charges import with_later_charge

FIRST = [contract(), fuel_unit()]


def restored(before, after, change=lambda desk: None):
    live = Desk(*before)
    backup = MemoryStore(live.store)
    for event in after:
        live.send(event)
    change(live)
    state = PartitionState(backup)
    account, last = state.account(POINT), live.charges[-1]
    account.put_bill(last.start, with_later_charge(account.bill(last.start), last, 0))
    state.close()
    backup.write(state.writes)
    desk = Desk(store=backup)
    desk.send(*(event for event in before if "supply_point" not in event))
    assert desk.charges == []
    return desk


@pytest.mark.parametrize("backed_up", range(4))
@pytest.mark.parametrize(
    "last", [reading("300", revision=2), reading(revision=2, withdrawn=True), fuel_unit(yen="1", revision=1)]
)
def test_sending_the_later_input_again_publishes_nothing(backed_up, last):
    events = [*FIRST, reading("100"), reading("200", revision=1), last]
    desk = restored(events[:backed_up], events[backed_up:])
    assert [desk.send(event) for event in events[backed_up:]] == [[]] * (5 - backed_up)
    assert desk.estimates == []
    [charge] = desk.send(reading("400", revision=3))
    assert charge.revision == 4


def test_a_correction_that_is_later_still_goes_out_as_the_next_revision():
    desk = restored(FIRST, [reading("100"), reading("200", revision=1)])
    assert (desk.send(reading("100")), held_by(desk)) == ([], ["restored"])
    [charge] = desk.send(reading("300", revision=2))
    assert (charge.revision, charge.kwh, desk.estimates) == (3, 300, [])


def test_a_replay_since_the_backup_stands_until_it_is_made_again_or_the_bill_is_approved():
    def replay(desk):
        desk.use(dearer())
        desk.replay()

    again, approved = (restored([*FIRST, reading()], [], replay) for _ in range(2))
    assert (again.replay(), held_by(again)) == ([], ["restored"])
    replay(again)
    assert (again.charges, again.estimates) == ([], [])
    assert [(charge.revision, charge.delta) for charge in approved.send(approval(400, "restored"))] == [(3, -100)]
