"""The view's totals by posting month, on both databases, with no Kafka."""

import random
import subprocess
import sys
from decimal import Decimal

import pytest
from msgspec.structs import replace

from contracts_schema import TaxAtRate
from tests.serve.test_view import BILL, View, many, view  # noqa: F401
from tests.support.released import released
from worker.operations.month_end.postings import ControlTotals, RateTotal
from worker.serve.live.actions import recent_actions
from worker.serve.view.intake import open_view
from worker.serve.view.posting_months import totals_by_posting_month
from worker.serve.view.totals import one_month

_BUILD_AS_RELEASE_1_1 = """
import sys
from worker.serve.live.actions import record
from worker.serve.view.database import Database, upsert
from worker.serve.view.intake import open_view
from worker.serve.view.tables import positions
(database := Database(sys.argv[1], "ryokin")).prepare()
open_view(database, "first")
with database.writing() as connection:
    upsert(connection, positions, [("charges/0", 7)])
record(database, "the operator", "approve", sys.argv[2])
"""


def revisions():
    """Return a bill of 2018-12 at 8%: two charges as release 1.1 published them, and one posted in 2019-02."""
    [charge] = many(1)
    old = replace(charge, posting_month=None, taxes=())
    posted = {"posting_month": "2019-02", "taxes": (TaxAtRate(Decimal(8), 5400, 400, -16200, -1200),)}
    return [
        replace(old, revision=1, total=10800, tax_included=800, delta=10800),
        replace(old, revision=2, total=21600, tax_included=1600, delta=10800),
        replace(charge, revision=3, total=5400, tax_included=400, delta=-16200, **posted),
    ]


def test_a_purchase_is_in_no_figure_of_sales(view):  # noqa: F811
    sale, other = many(2)
    paid = {"total": -6608, "delta": -6608, "untaxed": -6608, "untaxed_delta": -6608, "tax_included": 0, "taxes": ()}
    view.take("charges", 0, [sale, replace(other, purchase=True, kwh=413, **paid)])
    month, [books] = view.read(one_month, sale.bill_month), view.read(totals_by_posting_month).values()
    assert (month.bills, month.kwh, month.total, month.untaxed) == (1, sale.kwh, sale.total, 0)
    assert (month.purchase_bills, month.purchased_kwh, month.purchases) == (1, 413, -6608)
    assert (books.sales, books.tax, books.untaxed, books.purchases) == (sale.total, sale.tax_included, 0, -6608)


def totals(charges, delta, tax):
    return ControlTotals(charges, delta, tax, 0, [RateTotal(Decimal(8), delta, tax)])


def test_posting_months_have_the_same_totals_in_whatever_order_the_charges_come(view):  # noqa: F811
    charges, rng = revisions(), random.Random(1)
    later_copy = replace(charges[-1], posting_month="2019-03")
    for attempt in range(8):
        view.generation, _ = open_view(view.database, f"attempt {attempt}")
        order = rng.sample([*charges, charges[0], later_copy], 5)
        for partition, at in enumerate(range(0, len(order), size := attempt % 3 + 1)):
            view.take("charges", partition, order[at : at + size])
        expected = {"2018-12": totals(2, 21600, 1600), "2019-02": totals(1, -16200, -1200)}
        assert view.read(totals_by_posting_month) == expected
        assert view.months()["2018-12"].total == 5400


@pytest.mark.lengthy
def test_a_view_that_release_1_1_built_is_read_again_and_keeps_its_record_of_who_did_what(database_url):
    command = [sys.executable, "-c", _BUILD_AS_RELEASE_1_1, database_url, BILL]
    subprocess.run(command, cwd=released("1.1"), check=True)
    upgraded = View(database_url)
    assert upgraded.positions == {}
    assert [action[1:4] for action in upgraded.read(recent_actions, 9)] == [("the operator", "approve", BILL)]
    upgraded.take("charges", 0, revisions()[:1])
    assert upgraded.read(totals_by_posting_month) == {"2018-12": totals(1, 10800, 800)}
    upgraded.database.engine.dispose()
