"""Records that once stopped every worker at every start, on a real one."""

import pytest

from tests.support.desk import adjustment, contract, fuel_unit, reading


@pytest.mark.slow
def test_a_worker_goes_on_past_a_far_date_snan_twice_and_a_huge_integer_and_so_does_the_next(rig):
    first = rig.worker().ready()
    rig.produce([fuel_unit(), contract(), adjustment(-1000)])
    rig.settle()
    rig.produce([reading()])
    rig.settle()
    rig.produce(
        [
            adjustment(date="9999-12-31", withdrawn=True, revision=1),
            *[fuel_unit("2019-06", "sNaN", withdrawn=True, revision=1)] * 2,
            reading(digits=2**64, revision=1),
            contract(start="2019-06-10", amperes=2**64, withdrawn=True),
        ]
    )
    rig.settle()
    assert first.stop() == 0
    second = rig.worker().ready()
    rig.produce([adjustment(-300, revision=2)])
    rig.settle()
    assert [charge.delta for charge in rig.events("charges")][1:] == [1000, -300]
    assert [(x.code, x.message.split(":")[0]) for x in rig.events("dead-letters")] == [("invalid_value", "digits")]
    assert second.alive
