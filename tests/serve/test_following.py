"""A real server through kills, and through changes to its topics."""

import random

import pytest
from confluent_kafka.admin import NewPartitions, NewTopic
from msgspec.structs import replace

from contracts_schema import encode
from tests.serve.served import Served
from tests.support import population
from tests.support.desk import POINT, Desk, contract, fuel_unit, reading
from tests.support.rig import until

FIGURES = ("bill_month", "bills", "kwh", "total", "tax_included", "charges", "deltas")


def assert_as_audited(served):
    audited = [line for line in served.rig.run_json("audit") if line["type"] == "month" and line["charges"]]
    viewed = served.level().get("months")["items"]
    assert audited
    assert [[month[name] for name in FIGURES] for month in viewed] == [[m[name] for name in FIGURES] for m in audited]


@pytest.mark.parametrize("database_url", [pytest.param("sqlite", marks=pytest.mark.slow), "postgresql"], indirect=True)
@pytest.mark.lengthy
def test_after_a_kill_in_mid_stream_the_totals_are_the_audits(rig, database_url):
    rig.settings["partitions"] = rig.partitions = 2
    worker, served = rig.worker(), Served(rig, database_url=database_url)
    worker.ready()
    rng, customers = random.Random(3), list(population.contracts(1_500))
    readings = [
        population.reading_of(customer, step, rng, revision=revision, withdrawn=revision > 0 and rng.random() < 0.1)
        for step, revision in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1))
        for customer in customers
    ]
    rig.produce([*population.prices(), *customers, *readings])

    def charges_in(view):
        return sum(month["charges"] for month in view.get("months")["items"])

    at_the_kill = until(lambda: charges_in(served))
    served.process.kill()
    rig.produce([population.fuel_correction()])
    served = Served(rig, database_url=database_url)
    rig.settle()
    assert_as_audited(served)
    assert at_the_kill < charges_in(served)
    assert [line["from_start"] for line in served.process.logged("following")] == [False]


@pytest.mark.lengthy
def test_it_reads_new_partitions_as_they_come_and_rebuilds_from_a_topic_made_anew(rig):
    def create(*names):
        for made in rig.admin.create_topics([NewTopic(rig.topic(name), 1) for name in names]).values():
            made.result(60)

    def revisions():
        return [
            own["revision"] for own in served.viewer.get(f"/v1/bills/{POINT}/2018-11-10").json().get("revisions", [])
        ]

    def publish(charge, partition=0):
        rig.produce([("charges", POINT, encode(charge), {"partition": partition})])

    desk = Desk(fuel_unit(), contract())
    [first], [second] = desk.send(reading()), desk.send(reading("500", revision=1))
    create("charges", "estimates", "dead-letters")
    publish(first)
    served = Served(rig)
    until(lambda: revisions() == [1])

    rig.admin.create_partitions([NewPartitions(rig.topic("charges"), 2)])[rig.topic("charges")].result(60)
    until(lambda: len(served.process.logged("following")) == 2)
    publish(second, 1)
    until(lambda: revisions() == [1, 2])
    assert served.process.logged("rebuilding the view") == []

    rig.admin.delete_topics([rig.topic("charges")])[rig.topic("charges")].result(60)
    until(lambda: rig.topic("charges") not in rig.admin.list_topics(timeout=30).topics)
    create("charges")
    publish(replace(first, customer_id="restored"))  # At an offset that the view had passed.
    until(lambda: served.get("bills", customer_id="restored")["items"])
    assert revisions() == [1]
    assert [month["total"] for month in served.level().get("months")["items"]] == [first.total]
    assert len(served.process.logged("rebuilding the view")) == 1


@pytest.mark.slow
def test_a_running_server_follows_a_repartition_and_a_restore(rig, tmp_path):
    def check():
        rig.settle()
        assert_as_audited(served)
        waiting = [own["bill_id"] for own in served.every("waiting")]
        assert waiting == sorted(own.bill_id for own in rig.estimates())
        return len(waiting)

    events, worker, served = population.bills(200), rig.worker().ready(), Served(rig)
    last_day = population.prices()[-1]
    rig.produce([event for event in events if event != last_day])
    assert (waiting := check()) > 20
    assert worker.stop() == 0
    rig.run("repartition", 5, "--yes")
    rig.partitions = 5
    worker = rig.worker().ready()
    rig.produce([event | {"kwh": "77", "revision": 1} for event in events if event["type"] == "reading"])
    assert check() == waiting
    assert served.process.logged("rebuilding the view") == []

    rig.run("backup", tmp_path / "backup")
    assert worker.stop() == 0

    def topics():
        return [name for name in rig.admin.list_topics(timeout=30).topics if name.startswith(rig.prefix)]

    for deleted in rig.admin.delete_topics(topics()).values():
        deleted.result(60)
    until(lambda: not topics())
    rig.run("restore", tmp_path / "backup")
    rig.worker().ready()
    rig.produce([last_day])
    assert check() < waiting
    assert served.process.logged("rebuilding the view")
