import pytest

from tests.chaos.audit import audit
from tests.chaos.faults import ON_ONE_BROKER
from tests.chaos.run import Run
from tests.support import population
from tests.support.rig import until

SHORT = [
    "kill at half sent",
    "kill at committed",
    "freeze inside a transaction",
    "corrupt a store",
    "refuse sends",
    "price with no worker",
    "replay through a kill",
]


@pytest.mark.lengthy
def test_no_charge_is_lost_doubled_or_wrong_through_faults(rig, kafka):
    faults, figures = Run(rig, kafka, seed=1, bills=4_000, workers=2).go({name: ON_ONE_BROKER[name] for name in SHORT})
    assert faults == {}
    assert figures["bills"] >= 4_000
    assert figures["dead letters"] > 0


def test_the_auditor_fails_when_transactions_are_turned_off(rig):
    events = population.bills(300)
    victim = rig.worker(command=("tests.chaos.saboteur", "half sent", "SIGKILL", "no-transactions")).ready()
    rig.produce(events)
    until(lambda: not victim.alive)
    rig.worker()
    rig.settle()
    assert "doubled" in audit(rig, events)[0]
