import datetime as dt

from hypothesis import given
from hypothesis import strategies as st

from tests.support.desk import POINT, Desk, contract, fuel_unit, half_hours
from worker.ledger import PartitionState
from worker.ledger.model.facts import Day
from worker.ledger.storage.months import pack_month, unpack_month

values = st.sampled_from([-2, -1, 0, 1, 10_000, 32_767_000, 32_768_000, 250_000_000])
days = st.builds(
    Day,
    st.lists(values, min_size=3, max_size=3).filter(lambda three: set(three) != {-1}).map(lambda three: three * 16),
    st.sampled_from([None, [3] * 48, [0, 2**63 - 1] * 24]),
)


def keys(desk, kind):
    return sorted(key[25:].decode() for key in desk.store if key.startswith(kind))


@given(st.dictionaries(st.integers(1, 31), days, min_size=1, max_size=4))
def test_a_packed_month_gives_back_every_value_and_revision(month):
    assert unpack_month(pack_month(month)) == month


def test_a_month_is_packed_once_it_is_whole_and_can_still_be_corrected():
    desk = Desk(contract(billed_from="half_hours", reading_day=1), fuel_unit())
    desk.send(*(half_hours(f"2018-11-{day:02}", ["0.1"] * 48) for day in range(1, 30)))
    assert (len(keys(desk, b"d/")), keys(desk, b"h/")) == (29, [])
    [first] = desk.send(half_hours("2018-11-30", ["0.1"] * 48))
    assert (keys(desk, b"d/"), keys(desk, b"h/")) == ([], ["2018-11"])
    desk = Desk(fuel_unit(), store=desk.restored())
    [second] = desk.send(half_hours("2018-11-05T12:00", ["2.1"], revision=1))
    assert (first.kwh, second.kwh, keys(desk, b"d/")) == (144, 146, [])
    assert desk.send(half_hours("2018-11-05", ["0.1"] * 48)) == []


def test_months_with_gaps_and_those_of_the_first_release_are_packed_a_week_into_a_later_one():
    desk = Desk(contract())
    desk.ledger.packs = False
    desk.send(half_hours("2018-09-01", ["0.1"] * 48 * 30), half_hours("2018-10-20", ["0.1", None, "0.3"]))
    desk.ledger.packs = True
    desk.send(half_hours("2018-11-07", ["0.1"]))
    assert keys(desk, b"h/") == []
    desk.send(half_hours("2018-11-08", ["0.1"]))
    assert (keys(desk, b"d/"), keys(desk, b"h/")) == (["2018-11-07", "2018-11-08"], ["2018-09", "2018-10"])
    meter = PartitionState(desk.restored()).account(POINT).meter
    assert sum(meter.day_totals(dt.date(2018, 9, 1), dt.date(2018, 11, 1))) == 144_400_000
