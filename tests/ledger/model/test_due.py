"""The index of usage that is due, against looking at each supply point in full."""

import datetime as dt
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from contracts_schema import Refusal
from tests.support.desk import Desk, contract, reading
from worker.ledger import PartitionState
from worker.ledger.model.overdue import first_overdue

DAYS = ["2018-05-10", "2018-08-25", "2018-09-10", "2018-10-10", "2018-10-31", "2018-11-10", "2018-12-10", "2019-01-31"]
places, some = st.integers(0, len(DAYS) - 2), st.sampled_from


@st.composite
def contracts(draw):
    at = draw(places)
    more = draw(some([{}, {}, {}, {"customer_id": "C-2"}, {"withdrawn": True}, {"bill_from": DAYS[3]}]))
    return contract(
        start=DAYS[at], end=draw(some([None, None, *DAYS[at + 1 :]])), reading_day=draw(some([10, 31])), **more
    )


@given(st.lists(contracts(), min_size=1, max_size=3), st.lists(places, max_size=3))
def test_a_supply_point_is_in_the_index_by_the_day_that_it_is_first_overdue(terms, read):
    desk = Desk()
    for event in [*terms, *(reading("100", DAYS[at], DAYS[at + 1]) for at in read)]:
        with suppress(Refusal):
            desk.send(event)
        [account] = PartitionState(desk.store).all_accounts()
        indexed = [dt.date.fromordinal(int(key[2:8])) for key, _ in desk.store.scan(b"u/")]
        if late := first_overdue(account, dt.date.max):
            assert len(indexed) == 1
            assert indexed[0] <= late.due
        else:
            assert indexed == []
