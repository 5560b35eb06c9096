import pytest

from tests.support.desk import shipped
from worker.operations.corrections.changes import Change, Changes
from worker.operations.corrections.selection import Selection, lacks_plan


def changes_of(*deltas):
    changes = Changes()
    changes.rows = [Change(str(at), "C", "p", "2022-12", 2, "replay", 5000, delta) for at, delta in enumerate(deltas)]
    return changes


def test_a_histogram_has_the_smallest_round_width_and_counts_a_decrease_below_zero():
    # The range is 96 yen. Four bins of 20 do not cover it, and four of 50 do.
    assert changes_of(-1, 0, 49, 50, 95).histogram(4) == (50, [(-50, 1), (0, 2), (50, 2)])


def test_a_histogram_reaches_zero_even_where_no_bill_is_near_it():
    assert changes_of(250).histogram(3) == (100, [(0, 0), (100, 0), (200, 1)])
    assert changes_of().histogram(20) == (1, [(0, 0)])


@pytest.mark.parametrize(
    ("plan", "is_lacking"),
    [(None, False), ("tokyo/tt/power", False), ("tokyo/m", False), ("tokyo/m/", False), ("tokyo/t", True)],
)
def test_a_plan_prefix_ends_at_a_slash(plan, is_lacking):
    assert lacks_plan(shipped(), Selection(plan)) == is_lacking
