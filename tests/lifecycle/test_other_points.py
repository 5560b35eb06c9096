"""Purchases and lamps through the real commands: in memory, and on Kafka when slow.

The home's 351 kWh are 12,501 yen with 1,136 of tax. The same customer sells 351 kWh at 7.30, which is 2,562 yen. Thirty
lamps are 30 × (121.03 + 39.85) + 804 = 5,630 yen.
"""

import json

import pytest

from tests.lifecycle.story import Story, number_of
from tests.operations.month_end.books import cells, export
from tests.support.invoices import ISSUER_FILE, pages_of


@pytest.fixture
def house(site):
    story = Story(site, (1, 2), periods=2, reading_day=10, kinds={2: "solar"})
    story.contract(2, 0, "C-1")
    story.use(1, 0)
    story.use(2, 0)
    return story


def printed(story, *command, status=0):
    return [json.loads(line) for line in story.run(*command, "--json", status=status).output.splitlines()]


def test_the_books_keep_a_purchase_apart_from_sales_and_their_tax(house, site):
    house.cut_off(0)
    summary, rows = export(site, month="2022-07")
    assert cells([summary["totals"]], "delta tax untaxed purchases") == [(9_939, 1_136, 0, -2_562)]
    assert sorted(cells(rows, "side taxable_delta tax_delta untaxed_delta purchase_delta")) == [
        ("purchase", 0, 0, 0, -2_562),
        ("sale", 12_501, 1_136, 0, 0),
    ]
    journal = cells(export(site, "--journal", month="2022-07")[1], "entry kind debit credit")
    assert {(1, "receivable", 12_501, 0), (1, "tax", 0, 1_136)} < set(journal)
    assert journal[-2:] == [(2, "purchases", 2_562, 0), (2, "payable", 0, 2_562)]
    month = next(line for line in printed(house, "audit", status=None) if line["type"] == "month")
    assert cells([month], "kwh total tax_included purchases") == [(351, 12_501, 1_136, -2_562)]


def test_a_customer_gets_an_invoice_and_a_statement_of_purchases(house, site):
    house.cut_off(0)
    (issuer := site.folder / "issuer.toml").write_text(ISSUER_FILE, "utf-8")
    house.run("invoices", "2022-07", "--issuer", issuer, "--out", folder := site.folder / "invoices")
    documents = map(json.loads, (folder / "invoices-2022-07.jsonl").read_text().splitlines())
    assert cells(documents, "number total tax_included purchase") == [
        ("202207-C-1", 12_501, 1_136, False),
        ("202207P-C-1", -2_562, 0, True),
    ]
    [page] = pages_of((folder / "202207P-C-1.pdf").read_bytes())
    assert "買取明細書" in page
    assert "お支払金額 2,562 円" in page
    assert "351 kWh × 7.30 2,562.30" in page


def test_unbilled_revenue_and_a_simulation_list_purchases_apart(house):
    sold, bought, whole = printed(house, "unbilled", "2022-07")
    # 351 kWh in 30 days make 363 in 31, which are 2,649 yen. Of those days, 22 are in July.
    assert (bought["type"], bought["total"], whole["total"]) == ("unbilled_purchase", -1_879, sold["total"])
    lines = printed(house, "simulate", "--tariffs", house.site.folder / "catalog0")
    before = {line["type"]: line.get("before") for line in lines}
    assert (before["simulation"], before["purchases"]) == (12_501, -2_562)


def test_lamps_that_lack_their_bill_are_noticed_until_the_schedule_is_run(site):
    story = Story(site, (1,), periods=2, reading_day=10, kinds={1: "lamps"})

    def missing():
        lines = printed(story, "audit", "--completeness", "--from", "2022-07", "--to", "2022-07", status=None)
        return [line["missing"] for line in lines if line["type"] == "completeness"]

    [status] = printed(story, "status")
    assert cells(status["overdue"], "supply_point due") == [(number_of(1), "2022-07-10")]
    assert missing() == [1]
    assert number_of(1) not in story.run("unmetered", "--through", "2022-07-09", "--dry-run").output
    assert number_of(1) in story.run("unmetered", "--through", "2022-07-10", "--dry-run").output
    assert story.owed() == 0
    story.bill_unmetered(0)
    story.bill_unmetered(0)
    assert (story.owed(), missing()) == (5_630, [0])
    assert printed(story, "unbilled", "2022-07")[-1]["total"] == 5_630 * 22 // 31


def test_a_cutoff_warns_of_lamps_that_lack_their_bill(site):
    story = Story(site, (1, 2), periods=2, reading_day=10, kinds={1: "lamps"})
    story.use(2, 0)

    def warnings():
        return story.run("cutoff", "2022-07", status=None).errors

    assert "bill month 2022-07 has 0 waiting, 0 held and 1 missing" in warnings()
    story.bill_unmetered(0)
    assert "missing" not in warnings()
