"""The view's intake and look-ups, on both databases, with no Kafka."""

import csv
import io
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import permutations
from types import SimpleNamespace

import pytest
from msgspec.structs import replace
from sqlalchemy.schema import DropTable

from contracts_schema import encode
from tests.support.desk import POINT, Desk, adjustment, contract, fuel_unit, reading
from worker.failure import UsageError
from worker.serve.api.excel import totals_csv
from worker.serve.live.actions import recent_actions, record
from worker.serve.view import intake, queries, tables
from worker.serve.view.database import Database
from worker.serve.view.intake import OutputBatch, StartAgain, note_freshness, open_view, take_in
from worker.serve.view.queries import BillFilter
from worker.serve.view.totals import month_totals
from worker.streaming.kafka.names import MOVED_HEADER

BILL = f"{POINT}/2018-11-10"


class View:
    def __init__(self, url, topics="first"):
        self.database = Database(url, "ryokin")
        self.database.prepare()
        self.generation, self.positions = open_view(self.database, topics)

    def take(self, topic, partition, events, offset=0, stamp=0, headers=()):
        values = [event if event is None or isinstance(event, bytes) else encode(event) for event in events]
        records = [
            SimpleNamespace(key=BILL.encode(), value=value, offset=at, timestamp=stamp, headers=headers)
            for at, value in enumerate(values, offset)
        ]
        take_in(self.database, self.generation, [OutputBatch(topic, partition, records, offset + len(records))])

    def read(self, query, *arguments):
        with self.database.reading() as connection:
            return query(connection, *arguments)

    def months(self):
        return {own.bill_month: own for own in self.read(month_totals, "0", ":")}


@pytest.fixture
def view(database_url):
    yield (own := View(database_url))
    own.database.engine.dispose()


def rated(*events):
    desk = Desk(fuel_unit(), fuel_unit("2019-01"), contract())
    return desk, [charge for event in events for charge in desk.send(event)]


def many(count):
    _, [charge] = rated(reading())
    return [replace(charge, bill_id=f"{number:022}/2018-11-10", customer_id=f"C-{number}") for number in range(count)]


def test_a_bills_revisions_may_come_in_any_order_on_any_partitions(view):
    _, revisions = rated(
        reading(),
        reading("500", revision=1),
        contract(customer_id="C-2", revision=1),
        reading(revision=2, bill_month="2019-01"),
    )
    last, rng = revisions[-1], random.Random(1)
    assert len(revisions) >= 4 and (last.customer_id, last.bill_month) == ("C-2", "2019-01")
    for attempt in range(8):
        view.generation, _ = open_view(view.database, f"attempt {attempt}")
        order = rng.sample(revisions * 2, 2 * len(revisions))  # A doubled charge is booked once.
        for partition, at in enumerate(range(0, len(order), size := attempt % 3 + 1)):
            view.take("charges", partition, order[at : at + size])
        assert view.read(queries.revisions_of, BILL) == revisions
        assert [view.read(queries.find_bills, BillFilter(c), None, 9).items for c in ("C-1", "C-2")] == [[], [last]]
        [(name, month)] = view.months().items()
        assert (name, month.bills, month.charges) == ("2019-01", 1, len(revisions))
        assert month.total == month.deltas == sum(line.amount for line in month.lines) == last.total


@pytest.mark.parametrize("new_stamp", [1, 3], ids=["the command's clock is behind", "the clocks agree"])
@pytest.mark.parametrize("on_new_partition", ["moved", "moved and ended", "compacted away"])
def test_an_estimate_follows_its_bill_to_another_partition_in_any_order(view, on_new_partition, new_stamp):
    [held] = rated(reading("90000"))[0].estimates
    new = {"moved": [held], "moved and ended": [held, None], "compacted away": []}[on_new_partition]
    stands = on_new_partition == "moved"
    for order in set(permutations([0, 0] + [1] * len(new))):
        view.generation, _ = open_view(view.database, f"order {order}")
        logs = enumerate([held, None]), enumerate(new)
        for partition in order:
            offset, event = next(logs[partition])
            headers = [(MOVED_HEADER, b"1")] * ((partition, event) == (0, None))
            view.take("estimates", partition, [event], offset, new_stamp if partition or offset else 2, headers)
        assert view.read(queries.in_queue, "held", None, 9).items == [held] * stands
        assert view.read(queries.queue_sizes).get("held") == ((1, held.total) if stands else None)


def test_a_view_that_lagged_for_too_long_drops_its_estimates_and_keeps_its_charges(view, database_url, monkeypatch):
    view.take("charges", 0, many(2))
    view.take("estimates", 0, rated(reading("90000"))[0].estimates)
    later = intake.now_ms() + intake.LONGEST_LAG_MS + 1
    monkeypatch.setattr(intake, "now_ms", lambda: later)
    with pytest.raises(intake.MayHaveMissedTombstones):
        view.take("estimates", 0, [], offset=2)
    intake.forget_estimates(view.database, view.generation, "a test")
    with pytest.raises(StartAgain):  # As another replica would, which must not empty them a second time.
        intake.forget_estimates(view.database, view.generation, "a test")
    assert (View(database_url).positions, view.read(queries.queue_sizes)) == ({"charges/0": 2}, {})
    assert (view.read(queries.estimate_of, BILL), view.months()["2018-12"].bills) == (None, 2)


def test_a_view_that_finds_no_new_estimate_after_a_long_stop_goes_on(view, monkeypatch):
    view.take("estimates", 0, rated(reading("90000"))[0].estimates)
    later = intake.now_ms() + intake.LONGEST_LAG_MS + 1
    monkeypatch.setattr(intake, "now_ms", lambda: later)
    note_freshness(view.database, view.generation, {later: {"estimates/0": 1, "charges/0": 9}})
    view.take("estimates", 0, [None], offset=1)
    assert view.read(queries.estimate_of, BILL) is None


@pytest.mark.parametrize("cause", ["a dropped table", "another layout"])
def test_the_record_of_who_did_what_outlives_a_rebuild(view, database_url, cause):
    view.take("charges", 0, many(2))
    record(view.database, "the operator", "approve", BILL)
    with view.database.writing() as connection:
        connection.execute(DropTable(tables.bills) if "table" in cause else tables.view.update().values(layout=0))
    assert View(database_url).positions == {}
    assert [action[1:4] for action in view.read(recent_actions, 9)] == [("the operator", "approve", BILL)]


def test_rows_and_offsets_commit_together(view, database_url, monkeypatch):
    charges = many(3)
    view.take("charges", 0, charges[:1])
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(intake, "upsert", lambda *_: 1 / 0)  # The step that writes the offsets.
        view.take("charges", 0, charges[1:], offset=1)
    assert (View(database_url).positions, view.months()["2018-12"].bills) == ({"charges/0": 1}, 1)


def test_replicas_that_take_the_same_records_book_each_once(view, database_url):
    charges = many(200)

    def follow(size):
        replica = View(database_url)
        for at in range(0, len(charges), size):
            replica.take("charges", 0, charges[at : at + size], offset=at)

    with ThreadPoolExecutor() as pool:
        list(pool.map(follow, (7, 11, 13)))
    month = view.months()["2018-12"]
    assert (month.bills, month.total) == (200, 200 * charges[0].total)


def test_paging_passes_over_nothing_while_bills_arrive(view):
    charges, wanted = many(9), BillFilter(bill_month="2018-12")
    view.take("charges", 0, charges[4:])
    first = view.read(queries.find_bills, wanted, None, 3)
    view.take("charges", 1, charges[:4])
    rest = view.read(queries.find_bills, wanted, first.next_cursor, 9)
    assert (first.items + rest.items, rest.next_cursor) == (charges[4:] + charges[:4], None)


def test_other_topics_empty_the_view_and_stop_its_old_readers_and_cursors(view, database_url):
    view.take("charges", 0, many(2))
    cursor = view.read(queries.find_bills, BillFilter(), None, 1).next_cursor
    assert (View(database_url, "restored").positions, view.months()) == ({}, {})
    with pytest.raises(StartAgain):
        view.take("charges", 0, many(3))
    with pytest.raises(UsageError, match="rebuilt"):
        view.read(queries.find_bills, BillFilter(), cursor, 1)


def test_a_dropped_table_rebuilds_the_view_and_another_prefix_is_refused(view, database_url):
    view.take("charges", 0, many(2))
    with pytest.raises(UsageError, match="prefix"):
        Database(database_url, "another").prepare()
    tables.bills.drop(view.database.engine)
    assert (View(database_url).positions, view.months()) == ({}, {})


def test_it_is_as_fresh_as_the_last_look_whose_ends_it_has_reached(view):
    view.take("charges", 0, many(2))
    note_freshness(view.database, view.generation, {1000: {"charges/0": 2}, 2000: {"charges/0": 2, "charges/1": 5}})
    assert view.read(queries.freshness) == queries.Freshness(queries.time_of(1000), 5)


def test_a_record_that_no_worker_wrote_is_passed_over(view, database_url):
    [charge] = many(1)
    for topic in ("charges", "estimates", "dead-letters"):
        view.take(topic, 0, [b"\xff", b"{}", replace(charge, bill_id="x"), replace(charge, delta=10**30), charge])
    assert (set(View(database_url).positions.values()), view.months()["2018-12"].bills) == ({5}, 1)


def test_tax_is_by_rate_and_names_stay_text_for_excel(view):
    _, charges = rated(adjustment(300, taxable=False), reading())
    odd = replace(charges[-1], plan="=1+1", customer_id="nul\0")
    view.take("charges", 0, [odd])
    month = view.months()["2018-12"]
    assert [(own.percent, own.taxed, own.tax) for own in month.tax] == [(8, odd.total - 300, odd.tax_included)]
    assert view.read(queries.find_bills, BillFilter("nul\0"), None, 1).items == [odd]
    rows = list(
        csv.DictReader(io.StringIO(totals_csv(month, view.read(queries.gaps_in, "2018-12")).body.decode("utf-8-sig")))
    )
    assert {row["plan"] for row in rows} == {"'=1+1"}
    assert [Decimal(row["yen"]) for row in rows if row["kind"] == "untaxed"] == [300]
