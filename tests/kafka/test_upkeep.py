"""Closing old bills, repartitioning, and backing up, with real workers."""

import gzip
import json
import shutil
import time

import pytest

from tests.chaos.audit import audit
from tests.support import population
from tests.support.desk import POINT, contract, fuel_unit, half_hours, reading
from tests.support.rig import BROKER_PROPERTIES, Rig, until
from worker.broker import LocalKafka

METERED = {"supply_point": POINT[:-1] + "2"}
OLD = [
    *map(fuel_unit, ["2018-11", "2018-12", "2019-01"]),
    contract(),
    reading("100", "2018-10-10", "2018-11-10"),
    reading("200"),
    reading("300", "2018-12-10", "2019-01-10"),
    contract(billed_from="half_hours", **METERED),
    half_hours("2018-10-10T00:00", ["0.1"], **METERED),
    half_hours("2018-10-10T00:30", ["0.1"] * (48 * 61 - 1), **METERED),
]


def state_keys(rig):
    latest = {(record.partition(), record.key()): record.value() for record in rig.each_record("state")}
    return sorted(key.decode() for (_, key), value in latest.items() if value)


def point(number):
    return {"supply_point": f"03{number + 100:020}"}


@pytest.mark.lengthy
def test_closed_bills_are_archived_counted_found_and_never_billed_again(rig, tmp_path):
    worker = rig.worker().ready()
    rig.produce(OLD)
    rig.settle()
    rig.produce([reading("150", revision=1)])
    rig.settle()
    charges, command = {r.value() for r in rig.each_record("charges")}, ("close", "--before", "2019-01", "--archive")
    before = state_keys(rig)
    rig.run_killed("writing", 2, *command, tmp_path / "cut-short", "--yes")
    assert "can be closed: 4" in rig.run(*command, tmp_path / "archive", answer="n\n", status=1)[0]
    assert (state_keys(rig), list(tmp_path.glob("cut-short/*/manifest.json"))) == (before, [])

    assert "Closed 4 bills" in rig.run(*command, tmp_path / "archive", "--yes")[0]
    assert [key for key in state_keys(rig) if key[0] in "bh"] == [f"b/{POINT}/2018-12-10"]
    [folder] = (tmp_path / "archive").iterdir()
    lines = {path.name: gzip.decompress(path.read_bytes()).splitlines() for path in folder.glob("*.gz")}
    archived = {line for name, own in lines.items() if name.startswith("charges") for line in own}
    assert archived == {charge for charge in charges if b'"bill_month":"2019-01"' not in charge}
    inputs = [line for name, own in lines.items() if not name.startswith("charges") for line in own]
    (tmp_path / "again.jsonl").write_bytes(b"\n".join([*(json.dumps(price).encode() for price in OLD[:3]), *inputs]))
    again = sorted(charge["kwh"] for charge in rig.run_json("rate", tmp_path / "again.jsonl"))
    assert again == [100, 144, 149, 150]  # The meter used 4.8 kWh a day, for 30 days and for 31.

    assert worker.stop() == 0
    group = f"{rig.prefix}.workers"
    consumer = rig.consumer(**{"group.id": group})
    consumer.commit(offsets=rig.partitions_of("readings"), asynchronous=False)
    consumer.close()
    rig.produce([*OLD[:7], reading("999", revision=2)])
    rig.worker()
    rig.settle()
    assert {record.value() for record in rig.each_record("charges")} == charges
    assert [(letter.code, "999" in letter.original) for letter in rig.events("dead-letters")] == [
        ("closed_period", True)
    ]

    reports = [
        rig.start(*arguments)
        for arguments in (("audit", "--json"), ("replay", "--yes"), ("explain", POINT, "--month", "2018-12", "--json"))
    ]
    audited, replayed, explained = (process.communicate()[0] for process in reports)
    summary = json.loads(audited.splitlines()[-1])
    assert (summary["bills"], summary["closed"], summary["findings"]) == (5, 4, 0)
    assert "4 closed bills stay as issued" in replayed
    assert [json.loads(line)["kwh"] for line in explained.splitlines()] == [200, 150]


@pytest.mark.slow
def test_a_disk_that_missed_a_tombstone_is_restored_afresh(rig, tmp_path):
    away = rig.worker().ready()
    rig.produce(OLD)
    rig.settle()
    assert away.stop() == 0
    other = rig.worker().ready()
    rig.run("close", "--before", "2019-01", "--archive", tmp_path / "archive", "--yes")
    rig.configure("state", {"segment.ms": 100, "min.cleanable.dirty.ratio": 0.001, "delete.retention.ms": 1})

    def tombstones_are_gone():
        rig.produce(OLD[3:4] + OLD[7:8])  # Only a write rolls a segment.
        time.sleep(0.5)
        return all(record.value() for record in rig.each_record("state"))

    until(tombstones_are_gone)
    assert other.stop() == 0
    back = rig.worker(away.state_dir).ready()
    assert "tombstones" in back.logged("local store discarded")[0]["cause"]
    assert rig.run_json("status")[0]["bills"] == 1


def test_the_store_of_a_partition_that_has_moved_away_is_removed(rig):
    first = rig.worker(keep_store_seconds=1).ready()
    shutil.copytree(next(first.state_dir.glob("*/worker-0")), first.state_dir / rig.prefix / "worker-7")
    second = rig.worker()
    until(lambda: second.ready().metric("ryokin_partitions"))

    def kept():
        return sorted(int(store.name[10:]) for store in first.state_dir.glob("*/*/partition-*"))

    until(lambda: kept() == first.logged("partitions assigned")[-1]["partitions"] != [0, 1, 2])
    until(lambda: not list(first.state_dir.glob("*/*/unused-*")))
    assert not first.logged("starting again from Kafka")


@pytest.mark.slow
def test_everything_carries_over_a_repartition_that_is_killed_at_each_step(rig):
    many = range(12)
    events = [fuel_unit(), *(event for n in many for event in (contract(**point(n)), reading(**point(n))))]
    events += [reading("5", "2018-12-10", "2019-01-10", **point(n)) for n in many]
    refused = [contract("example/tepco/yorutoku-8", start="2020-01-10", **point(n)) for n in many]
    worker = rig.worker().ready()
    rig.produce([*events, *refused])
    rig.settle()
    assert "stop them all first" in rig.run("repartition", 5, "--yes", status=1, session_timeout_seconds=1)[1]
    assert worker.stop() == 0
    rig.produce(unread := [reading("100", revision=1, **point(n)) for n in many])

    for step, count in (("growing", 3), ("committing", 3), ("posting", 1)):
        rig.run_killed(step, count, "repartition", 5, "--yes")
        if step == "growing":
            assert "run `ryokin repartition 5` again" in rig.run("run", status=1, state_dir=worker.state_dir)[1]
    rig.run("repartition", 5)
    rig.partitions = 5
    rig.worker(worker.state_dir)
    rig.settle()
    bad = [record.value() for record in rig.each_record("contracts") if b"yorutoku" in record.value()]
    assert (audit(rig, events + unread, bad)[0], len(rig.run_json("read", "estimates"))) == ({}, 12)
    places = {(record.key().decode(), record.partition()) for record in rig.each_record("charges")}
    moved = next(key for key, number in places if number > 2)
    assert [event.get("revision") for event in rig.run_json("explain", moved)] == [1, 2, None]

    rig.run("tariffs", "publish", "examples")
    rig.run("redrive")
    rig.produce([fuel_unit("2019-01")])
    rig.settle()
    assert (rig.run_json("status")[0]["dead_letters"], rig.estimates()) == ({}, [])
    summary = rig.run_json("audit")[-1]
    assert (summary["bills"], summary["charges"]) == (24, 36)


def back_up_and_go_on(rig, folder):
    """All the events, and those that came after the backup. The workers are then stopped."""
    early = [*population.bills(60), *OLD, reading("7", "2019-01-10", "2019-02-10"), contract(**point(1))]
    later = [reading("250", revision=1), reading("260", revision=2), reading(**point(1)), population.fuel_correction()]
    worker = rig.worker().ready()
    rig.produce([*early, ("readings", None, b"bad")])
    rig.settle()
    rig.run("replay", "--yes")
    rig.run("backup", folder)
    for event in later:
        rig.produce([event])
        rig.settle()
    assert worker.stop() == 0
    return early + later, later


def send_again_and_check(rig, events, later, invoiced):
    rig.worker().ready()
    rig.settle()
    assert len(rig.run_json("holds", "--check", "restored")) >= 2
    for event in later:
        rig.produce([event])
        rig.settle()
    assert sorted(record.value() for record in rig.each_record("charges")) == invoiced
    assert audit(rig, events, [b"bad"])[0] == {}
    assert rig.run_json("audit")[-1]["findings"] == 0


@pytest.mark.slow
def test_a_backup_is_restored_with_the_charges_since_and_nothing_is_issued_again(rig, tmp_path):
    events, later = back_up_and_go_on(rig, tmp_path / "backup")
    invoiced = sorted(record.value() for record in rig.each_record("charges"))
    (tmp_path / "invoiced.jsonl").write_text(rig.run("read", "charges", "--json")[0])
    command = ("restore", tmp_path / "backup", "--charges", tmp_path / "invoiced.jsonl")
    assert "must be empty" in rig.run(*command, status=1)[1]
    rig.use_prefix(f"{rig.prefix}-new")
    rig.run_killed("committing", 6, *command)
    assert "a restore has not finished" in rig.run("run", status=1, state_dir=tmp_path / "early")[1]
    rig.run(*command)
    send_again_and_check(rig, events, later, invoiced)


@pytest.mark.slow
def test_a_backup_is_restored_around_the_charges_that_survive(rig, tmp_path):
    events, later = back_up_and_go_on(rig, tmp_path / "backup")
    invoiced = sorted(record.value() for record in rig.each_record("charges"))
    lost = [name for name in rig.admin.list_topics().topics if rig.prefix in name and not name.endswith(".charges")]
    for deleted in rig.admin.delete_topics(lost).values():
        deleted.result(30)
    until(lambda: not set(lost) & set(rig.admin.list_topics().topics))
    rig.run("restore", tmp_path / "backup")
    send_again_and_check(rig, events, later, invoiced)


@pytest.mark.slow
def test_a_backup_restores_to_another_cluster_with_its_unread_input_unless_it_is_damaged(rig, tmp_path):
    worker = rig.worker().ready()
    rig.produce(OLD)
    rig.settle()
    assert worker.stop() == 0
    rig.produce(unread := [reading("250", revision=1), fuel_unit("2019-01", "1", revision=1)])
    rig.run("backup", tmp_path / "backup")
    damaged = shutil.copytree(tmp_path / "backup", tmp_path / "damaged")
    (damaged / "prices-0.jsonl.gz").write_bytes(gzip.compress(b""))
    with (
        LocalKafka(tmp_path / "other", properties=BROKER_PROPERTIES) as kafka,
        Rig(kafka.bootstrap_servers, tmp_path / "other") as other,
    ):
        assert "does not hold what was written" in other.run("restore", damaged, status=1)[1]
        assert "No charges from after the backup" in other.run("restore", tmp_path / "backup")[1]
        other.worker()
        other.settle()
        assert audit(other, OLD + unread) == ({}, {"bills": 5, "charges": 7, "dead letters": 0})
