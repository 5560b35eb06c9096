"""A worker keeps within its memory and its topics' limits, and shows what holds it up or puts records at risk."""

import itertools
import json
import random
import re
import resource
from pathlib import Path

import pytest

from contracts_schema.months import add_months
from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.mishaps import (
    assert_charged_once,
    charged,
    frozen,
    last_words,
    points_on,
    readings_for,
    status_of,
    terms_for,
    within,
)
from tests.support.rig import Rig, record_of, until
from worker.broker import LocalKafka

RISK = "topic setting risks losing records"
MEGABYTES_OVER_IDLE = 200


def megabytes(worker, field):
    status = Path(f"/proc/{worker.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+) kB", status)[1]) * 1024 // 10**6


def wait_for_count(worker, metric, count, **labels):
    until(lambda: worker.metric(metric, **labels) >= count, 600, f"{count} of {metric}")


@pytest.mark.slow
def test_memory_is_bounded_when_contracts_release_many_bills_and_readings_are_sent_to_prices(rig, record_property):
    points, months = [f"03{n:020}" for n in range(3_000)], [add_months("2018-11", n) for n in range(25)]
    readings = [
        reading("400", f"{start}-10", f"{end}-10", supply_point=point)
        for start, end in itertools.pairwise(months)
        for point in points
    ]
    worker = rig.worker().ready()
    idle = megabytes(worker, "VmRSS")
    rig.produce([*map(fuel_unit, months), *readings])
    wait_for_count(worker, "ryokin_records_total", 72_000, topic="readings")
    with frozen(worker):
        rig.produce(contract(supply_point=point) for point in points)
        rig.produce(("prices", *record_of(event)[1:]) for event in readings[:60_000])
    wait_for_count(worker, "ryokin_charges_total", 72_000)
    wait_for_count(worker, "ryokin_dead_letters_total", 60_000)
    rig.settle()

    assert (charged(rig), sum(1 for _ in rig.each_record("dead-letters"))) == (72_000, 60_000)
    assert rig.estimates() == []
    record_property("megabytes over idle", over_idle := megabytes(worker, "VmHWM") - idle)
    assert over_idle < MEGABYTES_OVER_IDLE


@pytest.mark.slow
def test_refused_prices_stay_in_no_workers_memory(rig, record_property):
    rng, count = random.Random(0), 6_000  # 300 MB in all, which no worker could keep within the bound.
    first = rig.worker().ready()
    idle = megabytes(first, "VmRSS")
    with frozen(first):
        rig.produce(("prices", None, rng.randbytes(50_000)) for _ in range(count))
    wait_for_count(first, "ryokin_dead_letters_total", count)
    over_idle = [megabytes(first, "VmHWM") - idle]
    assert first.stop() == 0
    over_idle.append(megabytes(rig.worker().ready(), "VmHWM") - idle)

    assert sum(1 for _ in rig.each_record("dead-letters")) == count
    record_property("megabytes over idle", over_idle)
    assert max(over_idle) < MEGABYTES_OVER_IDLE


def eight_large_bad_records():
    rng = random.Random(0)  # Random, so that compression does not bring a batch under the limit.
    return [rng.randbytes(60_000) for _ in range(8)]


def assert_dead_letters(rig, worker, originals):
    within(30, lambda: not worker.alive or len(rig.events("dead-letters")) >= len(originals))
    letters = rig.events("dead-letters")
    assert len(letters) == len(originals)
    assert [letter.original_base64 for letter in letters] == originals


@pytest.mark.lengthy
def test_dead_letters_go_in_batches_that_their_topic_takes(rig):
    rig.run("tariffs", "publish", "shipped")
    rig.configure("dead-letters", {"max.message.bytes": 256 * 1024})
    bad = eight_large_bad_records()
    rig.produce([("readings", POINT, value) for value in bad], **{"linger.ms": 1000})
    worker = rig.worker()
    assert_dead_letters(rig, worker, bad)
    assert worker.metric("ryokin_recoveries_total") == 0


@pytest.mark.slow
def test_a_limit_that_is_lowered_under_a_running_worker_is_learnt(rig):
    worker = rig.worker().ready()
    rig.configure("dead-letters", {"max.message.bytes": 256 * 1024})
    bad = eight_large_bad_records()
    rig.produce([("readings", POINT, value) for value in bad], **{"linger.ms": 1000})
    assert_dead_letters(rig, worker, bad)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["charges", "state"])
def test_charges_and_state_go_in_batches_that_their_topics_take(rig, name):
    points = points_on(rig, 0, 1_000)
    rig.run("tariffs", "publish", "shipped")
    rig.configure(name, {"max.message.bytes": 4096})
    rig.produce(terms_for(points) + readings_for(points))
    worker = rig.worker()
    assert_charged_once(rig, points)
    assert worker.metric("ryokin_recoveries_total") == 0


@pytest.mark.slow
def test_send_sends_batches_that_the_topic_takes(rig):
    events = readings_for(points_on(rig, 0, 2_000))
    (file := rig.folder / "in.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    rig.run("tariffs", "publish", "shipped")
    rig.configure("readings", {"max.message.bytes": 2048})
    rig.run("send", file)
    assert [record.key().decode() for record in rig.each_record("readings")] == [e["supply_point"] for e in events]


@pytest.mark.lengthy
def test_readings_behind_a_feeds_open_transaction_show_as_lag_and_as_blocked(rig):
    points, where = points_on(rig, 1, 21), {"topic": "readings", "partition": "1"}
    worker = rig.worker().ready()
    rig.produce(terms_for(points))
    feed = rig.producer(**{"transactional.id": f"{rig.prefix}.feed", "transaction.timeout.ms": 300_000})
    feed.init_transactions(30)
    feed.begin_transaction()
    name, key, value = record_of(readings_for(points)[0])
    feed.produce(rig.topic(name), value, key)
    assert feed.flush(30) == 0
    rig.produce(readings_for(points[1:]))

    within(20, lambda: worker.metric("ryokin_lag_records", **where) == len(points))
    assert (charged(rig), worker.metric("ryokin_lag_records", **where)) == (0, len(points))
    status = status_of(rig)
    assert (status["lag"]["readings"], status["blocked"]) == (len(points), {"contracts": 0, "readings": len(points)})
    until(lambda: worker.metric("ryokin_blocked_seconds", **where) > 0)
    assert worker.metric("ryokin_blocked_records", **where) == worker.metric("ryokin_blocked_records") == len(points)

    feed.commit_transaction(30)
    assert_charged_once(rig, points)
    gauges = ("ryokin_lag_records", "ryokin_blocked_records", "ryokin_blocked_seconds")
    until(lambda: not any(map(worker.metric, gauges)))
    status = status_of(rig)
    assert status["lag"] == status["blocked"] == {"contracts": 0, "readings": 0}


def assert_risks(rig, risky):
    """A worker bills all the same, and names each topic's risky setting in its log, its metrics and the status."""
    for name, (setting, value) in risky.items():
        rig.configure(name, {setting: value})
    points, worker = points_on(rig, 0, 1), rig.worker()
    rig.produce(terms_for(points) + readings_for(points))
    assert_charged_once(rig, points)
    said, sentences = worker.logged(RISK), status_of(rig).get("risks", [])
    assert sorted(line["topic"] for line in said) == sorted(map(rig.topic, risky))
    assert worker.metric("ryokin_risky_settings") == len(sentences) == len(risky)
    for name, (setting, _) in risky.items():
        assert any(line["topic"] == rig.topic(name) and setting in line["cause"] for line in said)
        assert any(rig.topic(name) in sentence and setting in sentence for sentence in sentences)


@pytest.mark.lengthy
def test_settings_that_risk_losing_records_are_reported_and_stop_no_worker(rig):
    rig.run("tariffs", "publish", "shipped")
    risky = {
        "state": ("unclean.leader.election.enable", "true"),
        "charges": ("retention.ms", 86_400_000),
        "dead-letters": ("min.insync.replicas", 2),  # More than its one copy.
    }
    assert_risks(rig, risky)


@pytest.mark.slow
@pytest.mark.parametrize(
    "risky",
    [
        {"estimates": ("cleanup.policy", "delete"), "dead-letters": ("retention.ms", 86_400_000)},
        {"estimates": ("delete.retention.ms", 1000), "dead-letters": ("retention.bytes", 10**9)},
    ],
    ids=["by age", "tombstones and size"],
)
def test_estimates_and_dead_letters_that_can_expire_are_reported_and_stop_no_worker(rig, risky):
    rig.run("tariffs", "publish", "shipped")
    assert_risks(rig, risky)


def limited_to_files(rig, soft, hard, **settings):
    worker = rig.worker(**settings)
    resource.prlimit(worker.process.pid, resource.RLIMIT_NOFILE, (soft, hard))  # While Python is still starting.
    return worker


@pytest.mark.slow
def test_128_partitions_run_where_a_process_starts_with_1024_open_files(kafka, tmp_path):
    with Rig(kafka.bootstrap_servers, tmp_path, partitions=128, session_timeout_seconds=30) as rig:
        points = [f"03{number:020}" for number in range(1, 300)]
        worker = limited_to_files(rig, 1024, 8192).ready(50)
        rig.produce(terms_for(points) + readings_for(points))
        assert_charged_once(rig, points)
        assert len(list(Path(f"/proc/{worker.process.pid}/fd").iterdir())) > 1024
        assert worker.logged("local store discarded") == []


@pytest.mark.slow
def test_a_worker_that_runs_out_of_open_files_keeps_its_stores_and_says_what_to_raise(kafka, tmp_path):
    with Rig(kafka.bootstrap_servers, tmp_path, partitions=16) as rig:
        points, first = [f"03{number:020}" for number in range(1, 100)], rig.worker().ready()
        rig.produce(terms_for(points) + readings_for(points))
        assert_charged_once(rig, points)
        assert first.stop() == 0

        starved = limited_to_files(rig, 128, 128, disk=first.state_dir, give_up_seconds=5)
        cause = last_words(starved)
        assert starved.logged("local store discarded") == []
        assert "may open only 128 files; raise that (ulimit -n" in cause
        restored = rig.worker(first.state_dir).ready().logged("restored")
        assert [line["start"] > 0 for line in restored] == [True] * 16


@pytest.mark.slow
def test_with_several_brokers_one_copy_in_sync_is_a_risk(needs_kafka, tmp_path):
    with LocalKafka(tmp_path / "kafka", nodes=3) as kafka, Rig(kafka.bootstrap_servers, tmp_path) as rig:
        rig.run("tariffs", "publish", "shipped")
        assert_risks(rig, {"state": ("min.insync.replicas", 1), "charges": ("retention.bytes", 10**9)})
