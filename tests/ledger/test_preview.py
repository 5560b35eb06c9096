"""A preview gives the charges that the replay then publishes, and reads only the selected months to do it."""

import pytest

from contracts_schema import decode_output
from tests.support.desk import Desk, contract, dearer, fuel_unit, reading
from worker.ledger import Replay, Selection
from worker.ledger.preview import preview_replay
from worker.rating import Rater

MONTHS = {"2018-11": "2018-10-10", "2018-12": "2018-11-10", "2019-01": "2018-12-10"}


@pytest.mark.parametrize(
    ("selection", "bills"),
    [({}, 3), ({"first_month": "2018-12"}, 2), ({"first_month": "2018-12", "last_month": "2018-12"}, 1)],
)
def test_a_preview_stores_nothing_and_foretells_the_replay(selection, bills):
    readings = [reading("100", start, f"{month}-10") for month, start in MONTHS.items()]
    desk = Desk(contract(), *map(fuel_unit, MONTHS), *readings)
    desk.use(dearer())
    before, replay, rater = (
        dict(desk.store),
        Replay("preview", Selection(**selection)),
        Rater(desk.catalog, desk.market),
    )
    steps = preview_replay(desk.store, lambda: rater, replay)
    foretold = [decode_output(charge) for outbox in steps for _, charge, _ in outbox.charges]
    assert desk.store == before
    assert (replay.examined, replay.changed, replay.delta) == (bills, bills, 100 * bills)
    assert foretold == desk.replay(**selection)
