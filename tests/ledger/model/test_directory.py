"""The packed directory of bills, against a dictionary."""

from array import array

from hypothesis import given
from hypothesis import strategies as st

from worker.ledger.model.directory import Directory

days = st.integers(1, 12)
figures = st.tuples(days, st.integers(0, 5), st.sampled_from([0, 1, 2_000_000]))


@given(st.lists(st.tuples(days, st.none() | figures), max_size=25))
def test_any_puts_and_drops_leave_the_same_entries_in_order(steps):
    directory, bills = Directory([], array("i"), 0, 0, {}, {}, {}), {}
    for start, entry in steps:
        if entry:
            assert directory.put(start, *entry) == (bills.get(start) != (start, *entry))
            bills[start] = (start, *entry)
        elif bills.pop(start, None):
            directory.drop(start)
    entries, rebuilt = sorted(bills.values()), Directory([], array("i"), 0, 0, {}, {}, {})
    for entry in entries:
        rebuilt.put(*entry)
    assert (directory.bills, directory.last_start) == (rebuilt.bills, rebuilt.last_start)
    assert list(directory.starts) == sorted(bills)
    assert directory.last_end == max((end for _, end, _, _ in entries), default=0)
    for day in range(1, 14):
        assert directory.has(day) == (day in bills)
        assert list(directory.entries_from(day)) == [entry for entry in entries if entry[0] >= day]
        assert list(directory.entries_before(day)) == [entry for entry in reversed(entries) if entry[0] < day]
