"""Finding what a caller says, on both databases, with no Kafka."""

import datetime as dt

import pytest
from msgspec.structs import replace
from sqlalchemy import event

from contracts_schema import encode
from tests.serve.test_view import BILL, View, many, rated
from tests.support.desk import POINT, contract, reading
from worker.serve.view.queries import BillFilter, find_bills
from worker.serve.view.search import Search, count_matches, latest_bills, search_bills
from worker.serve.view.waiting import EstimateRecord, book_estimates


@pytest.fixture
def view(database_url):
    yield (own := View(database_url))
    own.database.engine.dispose()


def found(view, *search, limit=50, query=search_bills, **filters):
    items = (page := view.read(query, Search(*search, **filters), None, limit)).items
    while page.next_cursor:
        items += (page := view.read(query, Search(*search, **filters), page.next_cursor, limit)).items
    return items


def hold(view, estimates):
    with view.database.writing() as connection:
        book_estimates(connection, [EstimateRecord(x.bill_id, 0, 0, x, encode(x).decode()) for x in estimates])


def on_day(bill, days, **fields):
    start = bill.start + dt.timedelta(days)
    return replace(bill, bill_id=f"{bill.bill_id[:22]}/{start}", start=start, **fields)


def test_any_width_case_or_hyphen_finds_a_customer_and_so_does_the_start_of_an_id(view):
    one, longer, kana = (
        replace(x, customer_id=c) for x, c in zip(many(3), ("Ab-12", "ＡＢ－１２３", "ｺｰﾎﾟ1"), strict=True)
    )
    view.take("charges", 0, [one, longer, kana])
    for text in ("ab12", "ＡＢ　１２", *(f"aB{hyphen}12" for hyphen in "-‐‑‒–—―−－ーｰ─﹣")):
        assert found(view, text) == [one], text
    assert (found(view, "ａｂー１"), found(view, "ａｂー１", True), found(view, "コーポ", True)) == (
        [],
        [longer, one],
        [kana],
    )
    assert [found(view, text, True) for text in ("%", "_", "-", "\0", "b-12")] == [[]] * 5
    assert view.read(find_bills, BillFilter("ab-12"), None, 9).items == []  # The API's filter stays exact.


def test_a_supply_point_or_a_bill_is_found_however_it_is_grouped_and_by_its_start(view):
    _, [charge] = rated(reading())
    view.take("charges", 0, [charge, *many(2)])
    spoken = "ー".join([POINT[:2], POINT[2:6], POINT[6:]]).translate({n: n + 0xFEE0 for n in range(48, 58)})
    assert found(view, spoken) == found(view, spoken[:5], True) == found(view, f"{POINT}/2018-1") == [charge]
    texts = f"{spoken}／２０１８ー１１ー１０", f"{BILL}/2", BILL[:-1], POINT
    assert [Search(text).bill_id for text in texts] == [BILL, BILL, None, None]


def test_a_customer_who_has_moved_out_finds_the_bill_that_became_anothers(view):
    _, revisions = rated(reading(), contract(customer_id="D-2", revision=1))
    view.take("charges", 0, revisions[::-1])
    [own] = found(view, "c-1", bill_month="2018-12")
    assert (own.customer_id, own.reason) == ("C-1", "withdrawn")
    assert found(view, "d-2") == found(view, POINT) == revisions[-1:]


def test_waiting_and_charged_bills_are_paged_together_newest_first(view):
    [held], (_, [charge]) = rated(reading("90000"))[0].estimates, rated(reading())
    waiting = [on_day(held, days) for days in range(0, 240, 2)]
    charged = [on_day(charge, days, bill_month=f"2019-0{1 + days // 100}") for days in (1, 101, 2, 301)]
    view.take("charges", 0, charged)
    hold(view, waiting)
    assert found(view, "C-1", limit=7) == sorted(waiting + charged, key=lambda bill: bill.start, reverse=True)
    assert found(view, "C-1", limit=1, bill_month="2019-01") == [charged[2], charged[0]]
    assert found(view, "", limit=3, query=latest_bills) == charged[::-1]
    assert [view.read(count_matches, Search("C", True), most) for most in (5, 500)] == [5, 124]


@pytest.mark.lengthy
def test_no_search_reads_a_whole_table(view):
    charges, [held] = many(20_000), rated(reading("90000"))[0].estimates
    view.take("charges", 0, charges + [replace(x, revision=2, customer_id=f"D{x.customer_id}") for x in charges[:3000]])
    hold(view, [replace(held, bill_id=own.bill_id, customer_id=own.customer_id) for own in charges[-5_000:]])
    is_sqlite, asked = view.database.engine.dialect.name == "sqlite", []
    if not is_sqlite:  # PostgreSQL gathers its statistics by itself, and nothing gathers SQLite's.
        with view.database.writing() as connection:
            connection.exec_driver_sql("ANALYZE")

    def note(connection, cursor, statement, values, *_):
        asked.append((statement, values))

    event.listen(view.database.engine, "before_cursor_execute", note)
    for search in (Search("C-777"), Search("c1999", True, "2018-12", held.plan), Search(f"{77:021}", True)):
        assert view.read(count_matches, search, 20_001) and found(view, *search, limit=4)
    event.remove(view.database.engine, "before_cursor_execute", note)
    with view.database.reading() as connection:
        explain = "EXPLAIN QUERY PLAN" if is_sqlite else "EXPLAIN"
        queries = [(text, values) for text, values in asked if text.startswith("SELECT")]
        steps = [row[-1] for text, values in queries for row in connection.exec_driver_sql(f"{explain} {text}", values)]
    scan = "SCAN" if is_sqlite else "Seq Scan on"
    large = ("ryokin_bills", "ryokin_estimates", "ryokin_former_customers")
    assert [step for step in steps if any(f"{scan} {table}" in step for table in large)] == []
    assert any("search_key" in step for step in steps) and not any(
        "by_month" in step or "by_plan" in step for step in steps
    )
