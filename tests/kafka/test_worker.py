"""Rating from Kafka to Kafka, with real worker processes."""

import json
import random
import re
import signal
import time
from decimal import Decimal
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from contracts_schema.months import add_months
from tests.chaos.audit import audit
from tests.support import population
from tests.support.cases import CASES, HOUSEHOLDS, PRICES, assert_as_expected, day_events, household_days
from tests.support.desk import POINT, Desk, contract, fuel_unit, kinds, reading, spot_day
from tests.support.rig import Rig, record_of, until
from worker.broker import LocalKafka

TRACE = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"


def essence(charges):
    latest = {charge.bill_id: charge for charge in charges}
    return {k: (c.customer_id, c.bill_month, c.kwh, c.lines, c.total) for k, c in latest.items() if c.lines}


def test_the_cases_give_the_same_charges_over_kafka(rig, tmp_path):
    events = [*PRICES, *(event for case in CASES for event in case["events"])]
    (tmp_path / "cases.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    rig.run("send", tmp_path / "cases.jsonl")
    rig.worker()
    rig.settle()
    charges, estimates, desk = rig.events("charges"), rig.estimates(), Desk(*events)
    for case in CASES:
        assert_as_expected(case, charges, estimates)
    assert essence(charges) == essence(desk.charges)
    assert sorted(estimates, key=lambda estimate: estimate.bill_id) == desk.estimates

    rig.run("send", tmp_path / "cases.jsonl")
    rig.settle()
    assert sorted(c["charge_id"] for c in rig.run_json("read", "charges")) == sorted(c.charge_id for c in charges)
    assert {e["bill_id"] for e in rig.run_json("read", "estimates")} == {e.bill_id for e in estimates}
    assert rig.events("dead-letters") == []


@pytest.mark.slow
def test_a_worker_killed_under_load_is_followed_by_one_on_an_empty_disk(rig):
    events = population.bills(20_000)
    first = rig.worker().ready()
    rig.produce(events[:-20_000])
    rig.settle()
    first.process.send_signal(signal.SIGSTOP)  # So that the load is all there when it looks.
    rig.produce(events[-20_000:])
    first.process.send_signal(signal.SIGCONT)
    consumer = rig.consumer()
    consumer.assign(rig.partitions_of("charges"))
    until(lambda: consumer.poll(0.01))
    first.kill()
    consumer.close()
    second = rig.worker()
    rig.settle()
    assert 0 < second.metric("ryokin_charges_total") < 20_000
    assert audit(rig, events) == ({}, {"bills": 20_000, "charges": 20_000, "dead letters": 0})


def test_a_reading_waits_through_a_restart_and_its_trace_reaches_its_charge(rig):
    first = rig.worker().ready()
    rig.produce([(*record_of(reading("100", "2022-01-10", "2022-02-10")), {"headers": {"traceparent": TRACE}})])
    assert kinds(until(rig.estimates)[0]) == ["contract"]
    rig.produce([contract("tokyo/m/lighting-b"), fuel_unit("2022-02"), spot_day("2022-02-01", "30")])
    until(lambda: kinds(rig.estimates()[0]) == ["spot_prices"] and rig.estimates()[0].total)
    until(lambda: first.metric("ryokin_waiting_bills", kind="spot_prices") == 1)
    assert first.metric("ryokin_oldest_waiting_bill_age_seconds", kind="spot_prices") > 0
    assert first.stop() == 0

    rig.produce([spot_day(f"2022-02-{day:02}", "30") for day in range(2, 29)])
    again = rig.worker(first.state_dir)
    [charge] = until(lambda: list(rig.each_record("charges")))
    assert (json.loads(charge.value())["total"], charge.headers()) == (3582, [("traceparent", TRACE.encode())])
    until(lambda: rig.estimates() == [])
    assert [line["records"] for line in again.ready().logged("restored")] == [0, 0, 0]  # Its disk had everything.


async def send_with_a_header_name_that_is_not_utf8(rig, value):
    """No client offers to, so the batch is built by hand."""
    async with AIOKafkaProducer(bootstrap_servers=rig.settings["bootstrap_servers"]) as producer:
        batch = producer.create_batch()
        batch._builder = _DefaultRecordBatchBuilderPy(2, 0, False, -1, -1, -1, 10_000)
        batch.append(timestamp=None, key=None, value=value, headers=[(SimpleNamespace(encode=lambda _: b"\xff"), b"x")])
        await (await producer.send_batch(batch, rig.topic("readings"), partition=0))


async def test_bad_records_become_dead_letters_and_those_around_them_go_on(rig):
    worker = rig.worker().ready()
    good = json.dumps(reading()).encode()
    bad = {
        b"not json": "not_json",
        b'{"a":"\xff"}': "not_utf8",
        b"[" * 50_000: "too_deep",
        random.Random(0).randbytes(900_000): "too_large",
        good.replace(b'"400"', b"1e999999"): "out_of_range",
        json.dumps(contract("tokyo/none", start="2019-01-01")).encode(): "unknown_plan",
        json.dumps(contract("tokyo/tt/lighting-b", amperes=20, start="2019-01-01")).encode(): "size_not_offered",
        json.dumps(fuel_unit()).encode(): "wrong_topic",
    }
    records = [("readings", POINT, value) for value in [*bad, None]]
    records += [("readings", POINT, good + b" ", {"headers": [("note", b"\xff")]})]
    await send_with_a_header_name_that_is_not_utf8(rig, good + b"  ")
    records += [("prices", None, b"21.5"), fuel_unit(), fuel_unit(yen="1")]
    rig.produce(
        [
            contract(),
            *records,
            reading(),
            reading("1", "2018-10-10", "2018-11-10"),
            reading("2", "2018-10-10", "2018-11-10"),
        ]
    )
    rig.settle()

    letters = rig.events("dead-letters")
    assert {letter.original_base64: letter.code for letter in letters} == bad | {
        b"": "empty",
        good + b" ": "header_not_utf8",
        good + b"  ": "header_not_utf8",
        b"21.5": "not_an_object",
        record_of(fuel_unit(yen="1"))[2].encode(): "conflict",
        record_of(reading("2", "2018-10-10", "2018-11-10"))[2].encode(): "conflict",
    }
    assert len(letters) == 14 == worker.metric("ryokin_dead_letters_total")
    sources = {
        (r.topic(), r.partition(), r.offset()): r.value() for n in ("readings", "prices") for r in rig.each_record(n)
    }
    assert all((sources[x.topic, x.partition, x.offset] or b"") == x.original_base64 for x in letters)
    assert [charge.kwh for charge in rig.events("charges")] == [400]

    logged = worker.logged("dead letter")
    assert {(x["topic"], x["partition"], x["offset"]) for x in logged} == {
        (x.topic, x.partition, x.offset) for x in letters
    }
    assert len(worker.logged()) == len(worker.log.read_text().splitlines())
    assert not re.search(r"\d{22}", worker.log.read_text())
    assert json.loads(worker.get("/asyncapi.json")[1])["channels"]["charges"]["address"] == rig.topic("charges")


@pytest.mark.slow
def test_librdkafka_feeds_with_each_codec_and_its_own_partitioner_or_no_key(rig):
    rig.run("tariffs", "publish", "shipped")
    events = population.bills(500)
    for at, codec in enumerate(["none", "gzip", "snappy", "lz4", "zstd"]):
        records = [record_of(event) for event in events[at::5]]
        # The broker compresses the outputs likewise, for reading them back.
        records += [(name, None, value, {"partition": n}) for name, key, value in records[-5:] for n in range(3)]
        rig.configure("charges", {"compression.type": "uncompressed" if codec == "none" else codec})
        rig.produce(records, **{"compression.type": codec, "partitioner": "consistent_random", "linger.ms": 200})
        if at == 0:
            rig.produce(events[:-500])
            workers = rig.worker(), rig.worker()
        until(lambda at=at: len(rig.events("charges")) == 100 * (at + 1))
    rig.settle()
    assert audit(rig, events) == ({}, {"bills": 500, "charges": 500, "dead letters": 0})
    assert all(worker.ready().metric("ryokin_partitions") for worker in workers)
    assert sum(worker.metric("ryokin_forwarded_records_total") for worker in workers) > 300


def test_real_households_shuffled_give_the_bills_of_their_sums(rig):
    months = [add_months("2018-04", n) for n in range(10)]
    metered, summed = [], []
    for name in HOUSEHOLDS:
        point, days = f"03{name:0>20}", household_days(name)
        terms = contract(supply_point=point, start="2018-04-01", reading_day=1)
        metered += [terms | {"billed_from": "half_hours"}, *day_events(days, point)]
        summed.append(terms)
        for month in months[:-1]:
            kwh = sum((sum(values) for day, values in days.items() if day.startswith(month)), Decimal(0))
            summed.append(reading(kwh, f"{month}-01", f"{add_months(month, 1)}-01", supply_point=point))
    prices = [fuel_unit(month, "-1.5") for month in months]
    metered += prices
    random.Random(7).shuffle(metered)
    rig.worker().ready()
    rig.produce(metered)
    rig.settle()
    charges = rig.events("charges")
    assert len(charges) == 45
    assert essence(charges) == essence(Desk(*prices, *summed).charges)


def test_a_worker_that_is_told_to_stop_again_and_again_still_ends_cleanly(rig):
    worker = rig.worker().ready()
    while worker.alive:
        worker.process.terminate()
        time.sleep(0.002)
    assert worker.process.returncode == 0


def test_several_workers_from_one_command_share_the_partitions_and_stop_together(rig):
    both = rig.worker(command=("worker", "run", "--workers", "2"))

    def shares():
        return sorted(line["partitions"] for line in both.logged("partitions assigned")[-2:])

    until(lambda: shares() == [[0, 1], [2]])
    assert both.stop() == 0
    assert len(both.logged("stopping")) == 2


@pytest.mark.slow
def test_a_worker_whose_brokers_stay_down_exits_with_the_cause(needs_kafka, tmp_path):
    with LocalKafka(tmp_path / "kafka") as kafka, Rig(kafka.bootstrap_servers, tmp_path, give_up_seconds=5) as rig:
        worker = rig.worker().ready()
        kafka.kill(0)
        assert worker.process.wait(120) == 1
        assert "out of touch with Kafka" in worker.logged("cannot go on")[0]["cause"]
