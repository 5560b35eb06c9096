"""A bill's statement and its page, on a view with no Kafka behind it.

At 100 kWh the usual bill is 800.28 + 1,854 + 290 = 2,944 yen, and at 120 kWh it is 3,373.
"""

import asyncio
import datetime as dt
import json
from decimal import Decimal

import pytest
from msgspec.structs import replace

from contracts_schema import JST, Line, Points
from tests.plans.support import EXAMPLES
from tests.plans.test_purchases import SEPTEMBER, selling
from tests.serve.test_limits import in_process
from tests.serve.test_view import BILL
from tests.support.desk import Desk, adjustment, contract, fuel_unit, reading
from tests.support.invoices import ISSUER_FILE, pages_of
from worker.files.customers import Addressee
from worker.operations.month_end.invoices.files import document_printer
from worker.operations.month_end.invoices.statement import StatementContext, bill_to_state, statement_document

CUSTOMERS = "お客さま番号,宛名,郵便番号,住所\nC-1,見本 花子,1000001,東京都千代田区見本1-2-3\nC-2,見本商事株式会社,,\n"
PDF = f"/v1/bills/{BILL}/statement.pdf"
MIDNIGHT_IN_JAPAN = dt.datetime(2018, 12, 11, tzinfo=JST).astimezone(dt.UTC)


def own_files(folder):
    (folder / "issuer.toml").write_text(f'{ISSUER_FILE}address = "東京都港区見本4-5-6"', "utf-8")
    (folder / "customers.csv").write_text(CUSTOMERS, "utf-8")
    return {"issuer_file": folder / "issuer.toml", "customers_file": folder / "customers.csv"}


def answers(folder, events, *steps, **settings):
    """Bill the events one by one, and then get each path. A step that is no path is called instead."""
    desk = Desk(fuel_unit(), contract())
    for event in events:
        desk.send(event)

    async def scenario():
        async with in_process(folder, **settings) as site:
            site.view.take("charges", 0, [replace(own, issued_at=MIDNIGHT_IN_JAPAN) for own in desk.charges])
            site.view.take("estimates", 0, desk.estimates)
            return [step() if callable(step) else await site.client.get(step) for step in steps]

    return asyncio.run(scenario())


def sheets(folder, *events):
    [answer] = answers(folder, events, PDF, **own_files(folder))
    assert answer.status_code == 200, answer.text
    return pages_of(answer.content)


def test_a_statement_has_its_issuer_date_addressee_and_the_days_of_each_segment(tmp_path):
    [sheet] = sheets(tmp_path, contract(start="2018-11-25", amperes=40), reading("100"))
    for words in (
        "見本電力株式会社 東京都港区見本4-5-6",
        "発行日 2018年12月11日",
        "〒100-0001 東京都千代田区見本1-2-3 見本 花子 様",
        "30 A 2018/11/10〜2018/11/24",
        "40 A 2018/11/25〜2018/12/09",
    ):
        assert words in sheet
    assert "T7123456789012" not in sheet and "【" not in sheet


def test_a_long_statement_numbers_its_pages_and_totals_its_lines_once(tmp_path):
    fees = [adjustment(100, id=f"fee{number}", label=f"手数料{number:02}") for number in range(40)]
    first, second = sheets(tmp_path, *fees, reading("100"))
    assert ("1 / 2 ページ" in first, "2 / 2 ページ" in second) == (True, True)
    assert ("合計（税込）" in first, "合計（税込） 6,944" in second) == (False, True)
    assert [(first + second).count(fee["label"]) for fee in fees] == [1] * 40


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("events", "said", "unsaid"),
    [
        ([reading("120", revision=1)], ["【訂正版】", "（2,944 円）", "429 円の増額", "前回との差額 +429"], ["取消"]),
        (
            [reading("100", revision=1, withdrawn=True), reading("120", revision=2)],
            ["（2,944 円、取消済み）", "前回との差額 +429"],
            ["+3,373"],
        ),
        ([contract(customer_id="C-2", revision=1)], ["見本商事株式会社 御中", "2,944 円"], ["訂正版", "差額", "C-1"]),
        ([contract(customer_id="C-2", revision=1), contract(revision=2)], ["同額です", "前回との差額 0"], ["C-2"]),
        ([adjustment(-5000)], ["ご返金】", "ご返金額（税込） 2,056 円", "5,000 円の減額"], ["ご請求金額"]),
        ([reading("120", revision=1, estimated=True)], ["推定使用量】", "120 kWh（推定）"], ["概算"]),
        ([reading("50000", revision=1)], ["ご請求金額（税込） 2,944 円"], ["概算", "50,000"]),
    ],
)
def test_a_statement_is_marked_for_what_it_is_and_differs_from_the_customers_own_last(tmp_path, events, said, unsaid):
    [sheet] = sheets(tmp_path, reading("100"), *events)
    assert [words for words in said if words not in sheet] + [words for words in unsaid if words in sheet] == []


def test_a_bill_that_waits_for_a_price_is_stated_as_an_estimate(tmp_path):
    [sheet] = sheets(tmp_path, fuel_unit("2018-11"), fuel_unit(revision=1, withdrawn=True), reading("100"))
    assert ("電気料金 概算のお知らせ" in sheet, "概算額 2,944 円" in sheet, "ご請求金額" in sheet) == (
        True,
        True,
        False,
    )


def test_a_purchase_is_stated_as_a_payment_and_not_as_a_refund():
    desk = Desk(selling(), SEPTEMBER, catalog=EXAMPLES)
    desk.send(SEPTEMBER | {"kwh": "423", "revision": 1})  # 10 kWh more at 16 yen.
    context = StatementContext(None, Addressee(), dt.date(2025, 10, 5), {}, {})
    [sheet] = pages_of(document_printer()(statement_document(bill_to_state(desk.charges, None), context)).content)
    assert all(words in sheet for words in ("買取明細", "お支払金額 6,768 円", "423 kWh × 16", "前回との差額 +160"))
    assert "返金" not in sheet and "消費税" not in sheet


def test_points_are_stated_apart_from_the_yen():
    [charge] = Desk(fuel_unit(), contract(), reading("100")).charges
    charge = replace(charge, points=Points(29, (Line("points", "見本ポイント", Decimal(29), role="points"),)))
    context = StatementContext(None, Addressee(), dt.date(2018, 12, 11), {}, {})
    [sheet] = pages_of(document_printer()(statement_document(bill_to_state([charge], None), context)).content)
    assert "合計（税込） 2,944" in sheet and "見本ポイント 29" in sheet.partition("付与ポイント")[2]


def test_a_withdrawn_or_unknown_bill_has_no_statement(tmp_path):
    events = [reading("100"), reading("100", revision=1, withdrawn=True)]
    found = answers(tmp_path, events, PDF, f"/bills/{BILL}/statement", PDF.replace("2018", "2001"))
    assert [answer.status_code for answer in found] == [404] * 3


def test_without_the_retailers_files_the_statement_is_made_and_its_page_says_what_it_lacks(tmp_path):
    page, file = answers(tmp_path, [reading("100")], f"/bills/{BILL}/statement", f"/bills/{BILL}/statement.pdf")
    assert all(words in page.text for words in ("RYOKIN_ISSUER_FILE", "RYOKIN_CUSTOMERS_FILE", "2,944 円"))
    assert json.loads(file.headers["ryokin-summary"]) == {"total": 2944, "lacking": []}


def test_an_edit_to_the_table_of_customers_needs_no_restart(tmp_path):
    files, path = own_files(tmp_path), f"/bills/{BILL}/statement"
    table = files["customers_file"]
    steps = path, lambda: table.write_text(CUSTOMERS.replace("花子", "<b>太郎"), "utf-8"), path, table.unlink, PDF
    before, _, after, _, gone = answers(tmp_path, [reading("100")], *steps, **files)
    assert "見本 花子 様" in before.text and "見本 &lt;b&gt;太郎 様" in after.text
    assert (gone.status_code, "RYOKIN_CUSTOMERS_FILE" in gone.json()["message"]) == (503, True)


def test_the_page_of_a_held_correction_shows_the_standing_bill_beside_it(tmp_path):
    [page] = answers(tmp_path, [reading("100"), reading("50000", revision=1)], f"/bills/{BILL}?lang=en")
    beside = page.text.partition('id="correction"')[2].partition("</section>")[0]
    for words in (">100 kWh<", ">50,000 kWh<", ">¥2,944<", "2018-11-10 – 2018-12-09", "from 100 to 50,000 kWh"):
        assert words in beside
