import pytest

from tests.support.cases import CASES, PRICES, assert_as_expected
from tests.support.desk import Desk


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
@pytest.mark.parametrize("order", ["prices first", "all reversed"])
def test_case(case, order):
    events = [*PRICES, *case["events"]]
    desk = Desk(*(events if order == "prices first" else reversed(events)))
    assert_as_expected(case, desk.charges, desk.estimates)
