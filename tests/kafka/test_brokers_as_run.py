"""Brokers with quotas, tiered storage, a history of compaction, automatic topics, or settings that they refuse."""

import json
import socket
import struct
from collections import Counter

import pytest
from aiokafka.admin import NewTopic
from confluent_kafka.admin import ConfigResource

from tests.support import population
from tests.support.mishaps import (
    assert_charged_once,
    batches_in,
    charged,
    delete_topic,
    exists,
    flip,
    last_words,
    points_on,
    readings_for,
    terms_for,
    within,
)
from tests.support.rig import Rig, until
from tests.support.wire import Wire
from tests.support.wire_faults import count_fetched, refuse_settings, throttle, withhold_records
from worker.broker import LocalKafka
from worker.streaming.kafka.admin import PACKS_MONTHS
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import ALL, INPUTS, OPTIONAL
from worker.streaming.settings import Settings

pytestmark = pytest.mark.slow
COMPACTED = "input was compacted before it was read; send it again"


@pytest.fixture
def wire(kafka):
    with Wire(kafka.bootstrap_servers) as own:
        yield own


@pytest.fixture
def wired(kafka, wire, tmp_path):
    with Rig(kafka.bootstrap_servers, tmp_path, partitions=1, bootstrap_servers=wire.servers) as own:
        yield own


@pytest.fixture(scope="module")
def own_kafka(needs_kafka, tmp_path_factory):
    """It creates any topic that it is asked about, and its quotas slow no other module's tests."""
    with LocalKafka(tmp_path_factory.mktemp("kafka"), properties={"auto.create.topics.enable": "true"}) as broker:
        yield broker


def for_readings(rig):
    return lambda request: any(topic["topic"] == rig.topic("readings") for topic in request.fields["topics"])


def limit_fetches(kafka, client_id, bytes_a_second):
    """With an AlterClientQuotas request, which neither client library has."""

    def text(value):
        return struct.pack(">h", len(value)) + value.encode()

    entity = struct.pack(">ii", 1, 1) + text("client-id") + text(client_id)
    change = struct.pack(">i", 1) + text("consumer_byte_rate") + struct.pack(">d??", bytes_a_second, False, False)
    frame = struct.pack(">hhi", 49, 0, 1) + text("test") + entity + change
    with socket.create_connection(("127.0.0.1", kafka.ports[0]), 30) as connection:
        connection.sendall(len(frame).to_bytes(4) + frame)
        assert connection.makefile("rb").read(18)[-2:] == b"\0\0"


def segments_of(kafka, rig, name):
    return sorted((kafka.directory / "node-1" / "data").glob(f"{rig.topic(name)}-*/*.log"))


def test_under_a_fetch_quota_input_is_fetched_about_once(own_kafka, tmp_path):
    fetched, bills = Counter(), 10_000
    limit_fetches(own_kafka, f"ryokin-{socket.gethostname()}-0{PACKS_MONTHS}", 256 * 1024)
    with (
        Wire(own_kafka.bootstrap_servers) as wire,
        Rig(own_kafka.bootstrap_servers, tmp_path, partitions=12, bootstrap_servers=wire.servers) as rig,
    ):
        rig.run("tariffs", "publish", "shipped")
        rig.produce(population.bills(bills), **{"compression.type": "none", "batch.size": 16_384})
        needed = sum(path.stat().st_size for name in INPUTS for path in segments_of(own_kafka, rig, name))
        assert needed > 11 * 256 * 1024  # More than the quota's whole window, so some fetches must be refused.
        wire.on("Fetch", count_fetched(fetched), float("inf"))
        worker = rig.worker().ready()
        within(45, lambda: worker.metric("ryokin_records_total") == 2 * bills)
        assert sum(fetched[rig.topic(name)] for name in INPUTS) < 1.2 * needed
        assert charged(rig) == bills


def test_a_throttled_fetch_has_nothing_read_again(wired, wire):
    points, worker, fetched = points_on(wired, 0, 20), wired.worker().ready(), Counter()
    wired.produce(terms_for(points) + readings_for(points))
    wired.settle()
    rule = wire.on("Fetch", throttle(200), 5, for_readings(wired))
    after = wire.on("Fetch", count_fetched(fetched), 20, for_readings(wired))
    until(lambda: after.spent)
    assert rule.spent
    assert fetched[wired.topic("readings")] == 0
    assert_charged_once(wired, points)
    assert worker.alive


def test_fetches_that_tiered_storage_answers_with_no_records_are_not_damage(wired, wire):
    points, worker = points_on(wired, 0, 20), wired.worker().ready()
    wired.produce(terms_for(points))
    wired.settle()
    rule = wire.on("Fetch", withhold_records, 70, for_readings(wired))
    until(lambda: rule.struck)
    wired.produce(readings_for(points))
    within(20, lambda: rule.spent or worker.logged("partition damaged"))
    assert (rule.spent, worker.logged("partition damaged")) == (True, [])
    assert_charged_once(wired, points)


def compact_once(kafka, rig):
    """Leaves readings at offsets 10 to 19 and 30 to 79, in batches of ten. Returns their supply points."""
    points = points_on(rig, 0, 60)
    rig.run("tariffs", "publish", "shipped")
    rig.produce(terms_for(points))
    producer = rig.producer(**{"linger.ms": 60_000})
    producer.list_topics(rig.topic("readings"), 30)

    def send(*tens):
        for ten in tens:
            for event in readings_for(points[10 * ten : 10 * ten + 10]):
                producer.produce(rig.topic("readings"), json.dumps(event), event["supply_point"])
            assert producer.flush(30) == 0

    def offsets():
        return [record.offset() for record in rig.each_record("readings")]

    send(0, 1, 2, 0, 2, 3, 4)
    rig.configure("readings", {"cleanup.policy": "compact", "segment.ms": 1, "min.cleanable.dirty.ratio": 0})
    until(lambda: setting(rig, "readings", "segment.ms") == "1")
    send(5)
    until(lambda: offsets() == [*range(10, 20), *range(30, 80)])
    rig.configure("readings", {"cleanup.policy": "delete"})
    until(lambda: setting(rig, "readings", "cleanup.policy") == "delete")
    return points


def setting(rig, name, key):
    [answer] = rig.admin.describe_configs([ConfigResource("topic", rig.topic(name))]).values()
    return answer.result(30)[key].value


def test_gaps_that_compaction_left_in_an_input_are_passed_and_reported(kafka, rig):
    points, worker = compact_once(kafka, rig), rig.worker()
    within(30, lambda: worker.logged("partition damaged") or charged(rig) == len(points))
    assert worker.logged("partition damaged") == []
    assert_charged_once(rig, points)
    assert {(line["offset"], line["records"]) for line in worker.logged(COMPACTED)} == {(0, 20)}


@pytest.mark.parametrize(("offset", "bit"), [(40, 4), (40, 5), (30, 0)], ids=["raised", "lowered", "after a gap"])
def test_a_wrong_offset_among_the_gaps_of_compaction_is_still_damage(kafka, rig, offset, bit):
    points, segment = compact_once(kafka, rig), segments_of(kafka, rig, "readings")[0]
    [batch] = [batch for batch in batches_in(segment) if batch.offset == offset]
    flip(segment, batch.position + 7, bit)
    worker = rig.worker()
    said = within(30, lambda: worker.logged("partition damaged"))
    flip(segment, batch.position + 7, bit)
    assert_charged_once(rig, points)
    assert said
    assert all(line["offset"] <= offset for line in said)


def test_a_running_worker_does_not_bring_back_a_deleted_topic(own_kafka, tmp_path):
    with Rig(own_kafka.bootstrap_servers, tmp_path, partitions=1) as rig:
        points, worker = points_on(rig, 0, 1), rig.worker().ready()
        rig.produce(terms_for(points) + readings_for(points))
        assert_charged_once(rig, points)
        for future in rig.admin.delete_topics([rig.topic("prices"), rig.topic("readings")]).values():
            future.result(30)
        assert "is gone" in last_words(worker)
        assert not exists(rig, "prices")
        assert not exists(rig, "readings")


async def test_no_client_of_a_command_or_of_serve_brings_back_a_deleted_topic(own_kafka, tmp_path):
    with Rig(own_kafka.bootstrap_servers, tmp_path, partitions=1) as rig:
        rig.run("tariffs", "publish", "shipped")
        delete_topic(rig, "charges")
        cluster = Cluster(Settings(bootstrap_servers=own_kafka.bootstrap_servers, topic_prefix=rig.prefix))
        async with cluster.producer() as producer, cluster.consumer() as consumer:
            for client in (producer.client, consumer._client):
                assert await client.add_topic(rig.topic("charges"))
        rig.producer().list_topics(rig.topic("asked-for"), 30)  # The broker does create a topic for another client.
        until(lambda: exists(rig, "asked-for"))
        assert not exists(rig, "charges")


def test_topics_are_created_without_the_settings_that_a_managed_service_refuses(wired, wire):
    wire.on("CreateTopics", refuse_settings({"segment.bytes", "segment.ms", "min.insync.replicas"}), float("inf"))
    _, said = wired.run("tariffs", "publish", "shipped")
    for name in ("state", "estimates"):
        assert f"{wired.topic(name)} was created without segment.bytes, segment.ms," in said
        assert setting(wired, name, "cleanup.policy") == "compact"
    points, worker = points_on(wired, 0, 1), wired.worker()
    wired.produce(terms_for(points) + readings_for(points))
    assert_charged_once(wired, points)
    for name in OPTIONAL:
        until(lambda name=name: f"{wired.topic(name)} was created without segment.ms," in worker.log.read_text(), 20)
        assert setting(wired, name, "retention.ms") == "3600000"
    assert all(exists(wired, name) for name in ALL)


def test_a_setting_that_the_guarantees_need_is_never_left_out(wired, wire):
    wire.on("CreateTopics", refuse_settings({"cleanup.policy"}), float("inf"))
    assert "can't alter cleanup.policy" in wired.run("tariffs", "publish", "shipped", status=1)[1]
    assert not exists(wired, "state")


@pytest.mark.parametrize("refused", [{"segment.ms"}, {"min.insync.replicas"}, {"segment.ms", "min.insync.replicas"}])
async def test_min_insync_replicas_is_left_out_only_where_it_is_refused(wired, wire, refused):
    wire.on("CreateTopics", refuse_settings(refused), float("inf"))
    wanted = {"segment.ms": "600000", "min.insync.replicas": "2", "retention.ms": "-1"}
    async with Cluster(Settings(bootstrap_servers=wire.servers, topic_prefix=wired.prefix)).admin() as admin:
        await admin.create([NewTopic(wired.topic("state"), 1, 1, topic_configs=wanted)])
    until(lambda: exists(wired, "state"))
    assert {key for key, value in wanted.items() if setting(wired, "state", key) != value} == refused
