"""Real workers behind a proxy that holds requests back and answers with errors."""

from collections import Counter

import pytest
from confluent_kafka import IsolationLevel
from confluent_kafka.admin import OffsetSpec

from tests.chaos.audit import audit
from tests.support import population
from tests.support.desk import Desk
from tests.support.released import released
from tests.support.rig import Rig, until
from tests.support.wire import Wire
from tests.support.wire_faults import Hold, cut_request, refuse
from tests.support.wire_protocol import ERRORS, TRANSACTIONAL, Code, Error
from worker.broker import kafka_version

BILLS = 1_000
"""Their charges need more than one batch and their state does not, so a transaction's first Produce holds all the
state and only some of the charges."""


@pytest.fixture
def wire(kafka):
    with Wire(kafka.bootstrap_servers) as own:
        yield own


@pytest.fixture
def rig(kafka, wire, tmp_path):
    """Its workers and commands go through the proxy. Its own clients do not."""
    with Rig(kafka.bootstrap_servers, tmp_path, partitions=1, bootstrap_servers=wire.servers) as own:
        yield own


def has_fetched(rig, wire, readings):
    return any(
        topic["topic"] == rig.topic("readings") and topic["partitions"][0]["fetch_offset"] >= readings
        for request in wire.requests[-50:]
        if request.api == "Fetch"
        for topic in request.fields["topics"]
    )


def deliver_late(rig, wire, api, readings, *, cut=True):
    """A request of the first reading's transaction gets no answer, and arrives in the middle of the others'."""
    hold = Hold()
    wire.on(api, hold)
    rig.produce(readings[:1])
    until(lambda: hold.request, what=f"a {api} request")
    rig.produce(readings[1:])
    until(lambda: has_fetched(rig, wire, len(readings)), what="the readings to wait in the worker")
    if cut:
        hold.cut()
    until(hold.delivered.is_set, what="the next transaction")
    rig.settle()
    return hold


def ready_for_readings(rig, source=None):
    events = population.bills(BILLS)
    worker = rig.worker(source=source).ready()
    rig.produce(events[:-BILLS])
    rig.settle()
    return worker, events


@pytest.mark.parametrize(
    ("api", "cut"),
    [
        *(
            pytest.param(api, True, marks=() if api in ("EndTxn", "Produce") else pytest.mark.slow)
            for api in TRANSACTIONAL
        ),
        pytest.param("EndTxn", False, marks=pytest.mark.slow),
    ],
)
def test_an_epoch_ends_at_a_request_with_no_answer_so_its_late_arrival_does_no_harm(rig, wire, api, cut):
    worker, events = ready_for_readings(rig)
    held = deliver_late(rig, wire, api, events[-BILLS:], cut=cut)
    assert audit(rig, events) == ({}, {"bills": BILLS, "charges": BILLS, "dead letters": 0})
    # A client that times out may send again a moment before the proxy sees it go.
    since = held.abandoned_at - (0 if cut else 5)
    later = [request for request in wire.requests if request.at > since and request.api in TRANSACTIONAL]
    assert later
    assert [request for request in later if request.epoch == held.request.epoch] == []
    assert worker.alive


def by_worker(request):
    return request.client != "ryokin-cli"


def by_command(request):
    return request.client == "ryokin-cli"


def meets_errors_and_goes_on(rig, wire, errors, times=1):
    """Each (API, error) meets a starting worker, and then `ryokin status`, if they make that request."""
    events = population.bills(20)
    rules = [wire.on(api, refuse(error), times, by_worker) for api, error in errors if api != "DescribeGroups"]
    worker = rig.worker().ready()
    rig.produce(events)
    until(lambda: all(rule.spent for rule in rules) or not worker.alive, what="every error to strike")
    rig.settle()
    assert audit(rig, events) == ({}, {"bills": 20, "charges": 20, "dead letters": 0})

    worker.ready()
    asked = [(api, error) for api, error in errors if api not in ("DescribeConfigs", "Heartbeat")]
    rules = [wire.on(api, refuse(error), 1, by_command) for api, error in asked]
    [status] = rig.run_json("status")
    assert [listed["partitions"] for listed in status["workers"]] == [[0]]
    assert (status["bills"], status["lag"]) == (20, {"contracts": 0, "readings": 0})
    assert all(rule.spent for rule in rules)
    assert worker.alive


def test_a_coordinator_that_is_loading_its_offsets_is_asked_again(rig, wire):
    # Several times, since the group's consumer asks for the offsets as well as the partition's owner.
    meets_errors_and_goes_on(rig, wire, [("OffsetFetch", Error(Code.COORDINATOR_LOAD_IN_PROGRESS))], times=3)


OTHERS = ("DescribeGroups", "FindCoordinator", "ListOffsets", "Metadata", "DescribeConfigs", "Heartbeat")


@pytest.mark.parametrize(
    "apis",
    [pytest.param(OTHERS, id="all"), *(pytest.param([api], id=api, marks=pytest.mark.slow) for api in OTHERS)],
)
def test_a_retriable_error_neither_stops_a_worker_nor_hides_it_from_status(rig, wire, apis):
    meets_errors_and_goes_on(rig, wire, [(api, error) for api in apis for error in ERRORS[api]])


def test_a_passing_storage_error_on_a_quiet_topic_keeps_no_partition_from_starting(rig, wire):
    def for_prices(request):
        return any(topic["topic"] == rig.topic("prices") for topic in request.fields["topics"])

    events = population.bills(20)
    worker = rig.worker().ready()
    rig.produce(events[:-20])
    rig.settle()
    [error] = [error for error in ERRORS["Fetch"] if error.code == Code.KAFKA_STORAGE_ERROR]
    rule = wire.on("Fetch", refuse(error), 3, for_prices)
    until(lambda: rule.spent)
    wire.on("EndTxn", cut_request)
    rig.produce(events[-20:])
    rig.settle(30)
    assert worker.logged("starting again from Kafka")
    until(lambda: not worker.metric("ryokin_damaged_partitions"), 30)


def balances(charges):
    owed = Counter()
    for charge in charges:
        owed[charge.customer_id] += charge.delta
    return owed


def has_open_transaction(rig):
    [charges], levels = rig.partitions_of("charges"), (IsolationLevel.READ_COMMITTED, IsolationLevel.READ_UNCOMMITTED)
    answers = [rig.admin.list_offsets({charges: OffsetSpec.latest()}, isolation_level=level) for level in levels]
    stable, end = (answer.result().offset for own in answers for answer in own.values())
    return stable < end


@pytest.mark.lengthy
def test_the_audit_finds_the_charges_that_the_first_release_lost_and_repairs_them_once(rig, wire):
    old, events = ready_for_readings(rig, released())
    deliver_late(rig, wire, "EndTxn", events[-BILLS:])
    assert old.stop() == 0
    lost = audit(rig, events)[0]["lost"]
    if has_open_transaction(rig) and kafka_version() < (3, 6):
        pytest.skip("before 3.6 a broker lets that fault leave a transaction hanging, which no reader can pass")

    *lines, summary = rig.run_json("audit", status=1)
    assert {line["bill_id"] for line in lines if line.get("code") == "missing_charge"} == set(lost)
    assert (summary["bills"], summary["charges"]) == (BILLS, BILLS - len(lost))

    rig.worker().ready()
    rig.run("audit", "--repair")
    repaired = rig.events("charges")
    assert balances(repaired) == balances(Desk(*events).charges)
    rig.run("audit", "--repair")
    rig.settle()
    assert rig.events("charges") == repaired
    assert rig.run_json("audit")[-1]["findings"] == 0
