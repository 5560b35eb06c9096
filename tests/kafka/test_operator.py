"""Correcting a tariff, and seeing what happened."""

import csv
import json

import pytest
from confluent_kafka import ConsumerGroupTopicPartitions

from tests.chaos.audit import audit
from tests.support import population
from tests.support.desk import POINT, contract, edited, fuel_unit, reading, shipped, spot_day
from tests.support.rig import record_of, until
from worker.catalog import export_catalog, load_catalog, parse_catalog


def folder_of(rig, catalog):
    export_catalog(catalog, rig.folder / catalog.digest)
    return rig.folder / catalog.digest


def ends(rig):
    return [sum(1 for _ in rig.each_record(name)) for name in ("charges", "estimates", "dead-letters")]


@pytest.mark.slow
def test_a_replay_publishes_what_its_preview_showed_once_through_a_kill(rig):
    events = population.bills(12_000)
    correction = events[-1] | {"kwh": "1", "revision": 1}
    rig.run("tariffs", "publish", folder_of(rig, edited("statutory.toml", "3.45", "3.54")))
    assert "no worker is running" in rig.run("replay", "--yes", status=1)[1]
    rig.produce([*events, correction, ("readings", None, b"bad")])
    victim = rig.worker()
    rig.settle()
    before = ends(rig)

    preview = rig.run_json("replay", "--dry-run", "--tariffs", "shipped", "--report", rig.folder / "report.csv")
    assert len(preview) > 11_000
    assert all(row["delta"] == row["total"] - row["previous_total"] <= 0 for row in preview)
    rows = list(csv.DictReader((rig.folder / "report.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["bill_id"], int(row["delta"])) for row in rows] == [(row["bill_id"], row["delta"]) for row in preview]
    assert "3.54" in rig.run("tariffs", "publish", "shipped")[0]
    assert ends(rig) == before

    replay = rig.start("replay", "--yes", "--json")
    reports = rig.consumer()
    reports.assign(rig.partitions_of("reports"))
    until(lambda: reports.poll(0.01))
    victim.kill()
    reports.close()
    live = [fuel_unit(), contract(), reading()]
    rig.produce(live)
    successor = rig.worker()
    output, errors = replay.communicate(timeout=120)
    assert replay.returncode == 0, errors
    assert [json.loads(line) for line in output.splitlines()] == preview
    rig.settle()
    assert 1 < successor.metric("ryokin_charges_total") <= len(preview)
    faults, figures = audit(rig, [*events, correction, *live], [b"bad"])
    assert (faults, figures["charges"]) == ({}, before[0] + len(preview) + 1)

    after = ends(rig)
    assert rig.run_json("replay", "--yes") == []
    assert successor.stop() == 0
    reset = ConsumerGroupTopicPartitions(
        f"{rig.prefix}.workers", rig.partitions_of("contracts") + rig.partitions_of("readings")
    )
    rig.admin.alter_consumer_group_offsets([reset])[reset.group_id].result(30)
    again = rig.worker(successor.state_dir)
    rig.settle()
    assert again.metric("ryokin_records_total") > 24_000
    assert ends(rig) == after


@pytest.mark.lengthy
def test_an_operator_sees_what_happened_and_can_mend_it(rig):
    example = contract("example/tepco/lighting-b", supply_point="03" + "0" * 19 + "2", customer_id="[red]\x1b[2J")
    waiting = {"supply_point": "03" + "0" * 19 + "3"}
    rig.worker().ready()
    rig.produce(
        [fuel_unit(), fuel_unit("2020-03"), spot_day("2022-02-01", "30"), contract(), example, ("readings", None, b"x")]
    )
    rig.produce([(*record_of(fuel_unit("2020-04")), {"headers": [("note", b"\xff")]})])
    rig.produce([contract("tokyo/m/lighting-b", **waiting), reading("1", "2022-01-10", "2022-02-10", **waiting)])
    rig.produce([reading("100"), reading("260", "2020-02-10", "2020-03-10", supply_point=example["supply_point"])])
    rig.settle()
    rig.produce([reading("50", revision=1)])
    rig.settle()

    [status] = rig.run_json("status", "--today", "2019-01-20")
    assert (len(status["workers"]), status["workers"][0]["partitions"]) == (1, [0, 1, 2])
    assert (status["lag"], status["catalog"]["version"]) == ({"contracts": 0, "readings": 0}, 1)
    assert (status["catalog"]["known_through"], status["running_out"]) == (shipped().known_through, [])
    assert "Renew    the relief is known only through" in rig.run("status", "--today", "2099-01-01")[0]
    assert status["waiting"] == {"contract": 1, "fuel_prices": 1, "spot_prices": 1}
    assert status["dead_letters"] == {"header_not_utf8": 1, "not_json": 1, "unknown_plan": 1}
    assert status["overdue"] == [{"supply_point": POINT, "start": "2018-12-10", "due": "2019-01-10", "final": False}]
    assert status["spot_means"] == [
        {"area": "tokyo", "month": "2022-02", "mean": "30.0000", "half_hours": 48, "complete": False}
    ]
    assert status["fuel_units"][0] == {"formula": "tokyo", "bill_month": "2018-12", "yen_per_kwh": "0.00"}

    explained = rig.run("explain", "03-0000-0000-0000-0000-0001")[0]
    for expected in ("from 100 to 50 kWh", "100 kWh × 18.54", "第3条(4)②", "-1,072", "1,872 × 8 / 108"):
        assert expected in explained

    assert "a new plan" in rig.run("tariffs", "publish", "examples", "--note", "for a trial")[0]
    assert len(rig.run_json("tariffs", "list")) == len(shipped("examples").plans)
    for still_open in (["header_not_utf8", "not_json", "unknown_plan"], ["not_json"]):
        assert sorted(letter["code"] for letter in rig.run_json("redrive")) == still_open
        rig.settle()
    assert len(rig.events("dead-letters")) == 3
    assert [charge.revision for charge in rig.events("charges") if charge.plan == example["plan"]] == [1]
    assert "[red]\\x1b[2J" in rig.run("read", "charges")[0]
    assert "unknown_plan" not in (table := rig.run("status")[0])
    assert "not_json" in table

    assert "example/tepco/lighting-b is dropped (in use by 1)" in rig.run("tariffs", "publish", "shipped", status=1)[1]
    dearer = edited("examples.toml", "19.88", "20.88", shipped("examples"))
    without_unused = parse_catalog({name: text for name, text in dearer.files.items() if name != "tokyo-tt.toml"})
    rig.run("tariffs", "publish", folder_of(rig, without_unused))
    assert "1 bill would change, by +120 yen" in rig.run("replay", answer="n\n", status=1)[1]
    assert "1 bill changed, by +120 yen" in rig.run("replay", "--plan", "example/tepco", answer="y\n")[0]
    assert [row["note"] for row in rig.run_json("tariffs", "history")] == ["the shipped catalog", "for a trial", ""]
    rig.run("tariffs", "export", "--catalog", "2", rig.folder / "earlier")
    assert load_catalog(rig.folder / "earlier").digest == shipped("examples").digest


@pytest.mark.lengthy
def test_send_sends_nothing_of_a_file_with_a_bad_row_unless_told_to(rig):
    rig.run("tariffs", "publish", "shipped")
    (file := rig.folder / "in.jsonl").write_text(f"{json.dumps(reading())}\n{json.dumps(reading('-1'))}\n")
    assert "in.jsonl:2" in rig.run("send", file, status=1)[1]
    assert list(rig.each_record("readings")) == []
    assert "Sent 1 event, and skipped 1" in rig.run("send", file, "--skip-bad-rows", status=1)[1]
    assert [record.key().decode() for record in rig.each_record("readings")] == [POINT]
