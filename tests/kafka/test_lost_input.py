"""Input that the brokers lose, or let expire, is noticed and reported, and what follows it is charged."""

import time

import pytest
from confluent_kafka import TIMESTAMP_LOG_APPEND_TIME, ConsumerGroupTopicPartitions, TopicPartition

from tests.support.desk import fuel_unit, reading
from tests.support.mishaps import (
    assert_charged_once,
    charged,
    done,
    expire_offsets,
    expire_records,
    frozen,
    last_words,
    lose_tail,
    points_on,
    readings_for,
    status_of,
    terms_for,
    within,
)
from tests.support.released import released
from tests.support.rig import Rig, record_of, until
from worker.broker import LocalKafka

EXPIRED = "input expired before it was read; send it again"
KEPT, LOST = 10, 50


@pytest.fixture
def own_kafka(needs_kafka, tmp_path):
    with LocalKafka(tmp_path / "kafka") as kafka:
        yield kafka


@pytest.fixture
def own_rig(own_kafka, tmp_path):
    # A session that outlasts the broker's restart, so that no rebalance sends a running worker back to its start.
    with Rig(own_kafka.bootstrap_servers, tmp_path, partitions=2, session_timeout_seconds=120) as rig:
        yield rig


def losses(rig):
    return [(loss["kind"], loss["topic"], loss["partition"]) for loss in status_of(rig)["input_losses"]]


def input_handled(worker):
    return sum(worker.metric("ryokin_records_total", topic=name) for name in ("contracts", "readings"))


def charge_a_tail(rig, sent_later):
    """A worker that has charged two sends on partition 1, the points of those, and points whose readings are due."""
    points = points_on(rig, 1, KEPT + LOST + sent_later)
    neighbours = points_on(rig, 0, 5)
    worker = rig.worker().ready()
    rig.produce(terms_for(points + neighbours) + readings_for(points[:KEPT] + neighbours))
    rig.produce(readings_for(points[KEPT : KEPT + LOST]))
    rig.settle()
    return worker, neighbours + points[: KEPT + LOST], points[KEPT + LOST :]


def assert_rewound(rig, worker):
    assert {(line["topic"], line["partition"]) for line in worker.logged("input rewound")} == {
        (rig.topic("readings"), 1)
    }
    assert losses(rig) == [("rewound", "readings", 1)]
    rig.settle()


@pytest.mark.parametrize(
    "sent_later",
    [
        pytest.param(LOST - 30, id="still short", marks=pytest.mark.slow),
        pytest.param(LOST, id="refilled to the very offset", marks=pytest.mark.slow),
        pytest.param(LOST + 30, id="refilled past it"),
    ],
)
@pytest.mark.lengthy
def test_readings_that_take_the_offsets_of_a_lost_tail_are_charged(own_kafka, own_rig, sent_later):
    first, earlier, later = charge_a_tail(own_rig, sent_later)
    assert first.stop() == 0
    lose_tail(own_kafka, own_rig, "readings", 1, KEPT)
    own_rig.produce(readings_for(later))
    second = own_rig.worker(first.state_dir)
    assert_charged_once(own_rig, earlier + later)
    assert_rewound(own_rig, second)


@pytest.mark.slow
@pytest.mark.parametrize("sent_later", [LOST - 30, LOST, LOST + 30], ids=["still short", "level", "refilled past it"])
def test_a_tail_that_is_lost_under_a_running_worker_is_noticed_too(own_kafka, own_rig, sent_later):
    worker, earlier, later = charge_a_tail(own_rig, sent_later)
    with frozen(worker):
        lose_tail(own_kafka, own_rig, "readings", 1, KEPT)
        own_rig.produce(readings_for(later))
    assert_charged_once(own_rig, earlier + later)
    assert_rewound(own_rig, worker)


@pytest.mark.slow
@pytest.mark.parametrize("refilled", [False, True], ids=["still short", "refilled"])
@pytest.mark.parametrize("running", [False, True], ids=["starting", "running"])
def test_a_worker_does_not_go_on_when_prices_that_it_used_are_lost(own_kafka, own_rig, running, refilled):
    rig, points = own_rig, points_on(own_rig, 0, 3)
    worker = rig.worker().ready()
    rig.produce([fuel_unit("2018-11")])
    rig.produce(terms_for(points) + readings_for(points))
    rig.settle()
    if not running:
        assert worker.stop() == 0
    with frozen(worker):
        lose_tail(own_kafka, rig, "prices", 0, 1)
        rig.produce([fuel_unit("2019-01"), fuel_unit("2019-02")] if refilled else [])
    assert rig.topic("prices") in last_words(worker if running else rig.worker())
    assert charged(rig) == len(points)


def stop_after_charging(rig, points, read):
    worker = rig.worker().ready()
    rig.produce(terms_for(points) + readings_for(read))
    rig.settle()
    assert worker.stop() == 0


@pytest.mark.lengthy
def test_input_that_expired_unread_is_reported_though_the_groups_offsets_expired_first(rig):
    points = points_on(rig, 1, 20)
    read, expired, left = points[:5], points[5:12], points[12:]
    stop_after_charging(rig, points, read)
    rig.produce(readings_for(expired + left))
    expire_offsets(rig)
    expire_records(rig, "readings", 1, before=12)
    before_any_worker = status_of(rig)

    worker = rig.worker()
    assert_charged_once(rig, read + left)
    said = [(line["topic"], line["partition"], line["offset"], line["records"]) for line in worker.logged(EXPIRED)]
    assert said == [(rig.topic("readings"), 1, 5, 7)]
    until(lambda: worker.metric("ryokin_expired_records", topic="readings") == 7)
    for status in (before_any_worker, status_of(rig)):
        [loss] = status["input_losses"]
        del loss["at"]
        assert loss == {"kind": "expired", "topic": "readings", "partition": 1, "offset": 5, "records": 7}


@pytest.mark.slow
def test_expired_input_stays_reported_after_a_restart_and_is_charged_when_sent_again(rig):
    points = points_on(rig, 1, 12)
    stop_after_charging(rig, points, points[:5])
    rig.produce(readings_for(points[5:]))
    expire_offsets(rig)
    expire_records(rig, "readings", 1, before=12)
    first = rig.worker().ready()
    assert within(20, lambda: first.logged(EXPIRED))
    rig.settle()
    assert first.stop() == 0

    second = rig.worker().ready()
    until(lambda: second.metric("ryokin_expired_records", topic="readings") == 7, 20)
    assert losses(rig) == [("expired", "readings", 1)]
    rig.produce(readings_for(points[5:]))
    assert_charged_once(rig, points)


@pytest.mark.slow
def test_when_only_the_groups_offsets_and_handled_input_expire_nothing_is_read_again_or_reported(rig):
    shares = [points_on(rig, partition, 6) for partition in range(rig.partitions)]
    points, fresh = [point for share in shares for point in share], [share[-1] for share in shares]
    stop_after_charging(rig, points, [point for point in points if point not in fresh])
    expire_offsets(rig)
    expire_records(rig, "readings", 1, before=5)

    worker = rig.worker().ready()
    rig.produce(readings_for(fresh))  # Whatever a partition reads again, it reads before this.
    assert_charged_once(rig, points)
    rig.settle()
    assert input_handled(worker) == len(fresh)
    assert worker.logged(EXPIRED) == worker.logged("input rewound") == losses(rig) == []
    assert worker.metric("ryokin_expired_records") == 0


@pytest.mark.slow
@pytest.mark.parametrize(("offset", "handled"), [(2, 8), (8, 2)], ids=["back", "forward"])
def test_an_operators_reset_of_the_groups_offsets_is_obeyed(rig, offset, handled):
    points = points_on(rig, 1, 10)
    stop_after_charging(rig, points, points[:5])
    rig.produce(readings_for(points[5:]))
    reset = ConsumerGroupTopicPartitions(f"{rig.prefix}.workers", [TopicPartition(rig.topic("readings"), 1, offset)])
    done(rig.admin.alter_consumer_group_offsets([reset]))

    worker = rig.worker()
    assert_charged_once(rig, points[:5] + points[max(offset, 5) :])
    rig.settle()
    assert input_handled(worker) == handled
    assert worker.logged(EXPIRED) == worker.logged("input rewound") == []


@pytest.mark.slow
@pytest.mark.parametrize("made_by_the_first_release", [False, True], ids=["new topic", "existing topic"])
def test_retention_of_readings_does_not_follow_a_feeds_own_timestamps(rig, made_by_the_first_release):
    if made_by_the_first_release:
        rig.run("tariffs", "publish", "shipped", source=released())
    worker, began = rig.worker().ready(), time.time()
    rig.produce([(*record_of(reading()), {"timestamp": int(began - 3 * 365 * 86_400) * 1000})])
    [(kind, milliseconds)] = [record.timestamp() for record in rig.each_record("readings")]
    assert int(began) <= milliseconds / 1000 <= time.time()
    assert kind == TIMESTAMP_LOG_APPEND_TIME
    changed = [line["topic"] for line in worker.logged("topic setting changed")]
    assert changed == ([rig.topic("readings")] if made_by_the_first_release else [])
