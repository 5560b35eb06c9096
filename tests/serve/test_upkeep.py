"""A real server beside what compaction, lost records and upkeep do to its topics."""

from contextlib import nullcontext

import pytest
from confluent_kafka.admin import NewTopic
from msgspec.structs import replace

from contracts_schema import encode
from tests.serve.served import Served
from tests.serve.test_api import QUOTE
from tests.serve.test_following import assert_as_audited
from tests.support import population
from tests.support.desk import POINT, Desk, contract, fuel_unit, reading
from tests.support.mishaps import batches_in, frozen, lose_tail, segment_of
from tests.support.rig import BROKER_PROPERTIES, Rig, until
from worker.broker import LocalKafka

pytestmark = pytest.mark.slow
EAGER_COMPACTION = {"delete.retention.ms": 100, "segment.ms": 100, "min.cleanable.dirty.ratio": 0}


def held(served):
    return sorted(own["bill_id"] for own in served.level().every("holds"))


def compact_away(rig, bill_id, partition=0):
    """Waits until Kafka has removed the bill's estimate and its tombstone from that partition."""
    rig.configure("estimates", EAGER_COMPACTION)

    def is_gone():
        # Only a closed segment is compacted, and only a new record closes one.
        rig.produce([("estimates", f"{'9' * 22}/2018-11-10", None, {"partition": partition})])
        return (bill_id.encode(), partition) not in {(r.key(), r.partition()) for r in rig.each_record("estimates")}

    until(is_gone)


def delete(rig, *names):
    for deleted in rig.admin.delete_topics([rig.topic(name) for name in names]).values():
        deleted.result(60)
    until(lambda: not {rig.topic(name) for name in names} & rig.admin.list_topics(timeout=30).topics.keys())


def test_servers_that_were_off_for_longer_than_tombstones_last_drop_the_ended_holds(rig, new_postgres_database):
    rig.settings["partitions"] = rig.partitions = 1
    url = new_postgres_database()
    rig.worker().ready()
    rig.produce([fuel_unit()])
    served = Served(rig, database_url=url)
    approved, ended, stays = (served.new_hold(f"03{digit * 20}")["bill_id"] for digit in "567")
    assert served.operator.post(f"/v1/holds/{approved}/approve").status_code == 202
    until(lambda: served.get(f"bills/{approved}")["charge"])
    last = served.new_hold("03" + "8" * 20)["bill_id"]  # The last record that the view took outlives the compaction.
    assert served.process.stop() == 0

    rig.produce([reading(supply_point=ended[:22], revision=1)])
    rig.settle()
    compact_away(rig, ended)
    replicas = [Served(rig, database_url=url) for _ in range(2)]
    for replica in replicas:
        assert held(replica) == [stays, last]
        assert replica.get(f"bills/{ended}")["estimate"] is None
        assert approved in replica.signed_in(replica.tokens["viewer"])[0].get("/").text  # Under who changed what.
        assert not any(line["from_start"] for line in replica.process.logged("following"))
    assert_as_audited(replicas[0])


def test_a_new_view_shows_no_hold_that_ended_after_a_repartition_and_was_compacted_away(rig):
    rig.settings["partitions"] = rig.partitions = 1
    worker, points = rig.worker().ready(), [f"03{number:020}" for number in range(6)]
    rig.produce(
        [fuel_unit(), *(e for p in points for e in (contract(supply_point=p), reading("50000", supply_point=p)))]
    )
    rig.settle()
    assert worker.stop() == 0
    rig.run("repartition", 2, "--yes")
    rig.partitions = 2
    rig.worker().ready()
    ended = next(record.key().decode() for record in rig.each_record("estimates") if record.partition() == 1)
    rig.produce([reading(supply_point=ended[:22], revision=1)])
    rig.settle()
    compact_away(rig, ended, 1)
    assert any(record.value() for record in rig.each_record("estimates") if record.key() == ended.encode())
    assert held(Served(rig)) == [f"{point}/2018-11-10" for point in points if point != ended[:22]]


@pytest.mark.parametrize("is_restarted", [True, False], ids=["stopped", "frozen"])
def test_it_notices_a_lost_end_that_was_written_over_while_it_was_away(needs_kafka, tmp_path, is_restarted):
    def publish(*charges):
        for charge in charges:
            rig.produce([("charges", POINT, encode(charge))])

    desk = Desk(fuel_unit(), contract())
    [first], [lost], [third] = (desk.send(reading(kwh, revision=n)) for n, kwh in enumerate(("400", "500", "600")))
    repaired = replace(third, delta=third.total - first.total, basis=replace(third.basis, repairs=(2, 3)))
    with (
        LocalKafka(tmp_path / "kafka", properties=BROKER_PROPERTIES) as kafka,
        Rig(kafka.bootstrap_servers, tmp_path, 1) as rig,
    ):
        topics = [NewTopic(rig.topic(name), 1) for name in ("charges", "estimates", "dead-letters")]
        for made in rig.admin.create_topics(topics).values():
            made.result(60)
        publish(first, lost)
        served = Served(rig).level()
        if is_restarted:
            assert served.process.stop() == 0
        with nullcontext() if is_restarted else frozen(served.process):
            lose_tail(kafka, rig, "charges", 0, keep=1)
            publish(repaired)
        assert [batch.offset for batch in batches_in(segment_of(kafka, rig, "charges", 0))] == [0, 1]
        served = Served(rig) if is_restarted else served
        until(lambda: served.process.logged("rebuilding the view"), 30)
        [month] = served.level().get("months")["items"]
        assert (month["total"], month["deltas"], month["charges"]) == (third.total, third.total, 2)


def test_quotes_forget_a_price_that_the_brokers_have_lost(needs_kafka, tmp_path):
    def totals():
        return [charge["total"] for charge in served.viewer.post("/v1/quotes", json=QUOTE).json()["charges"]]

    with (
        LocalKafka(tmp_path / "kafka", properties=BROKER_PROPERTIES) as kafka,
        Rig(kafka.bootstrap_servers, tmp_path, 1) as rig,
    ):
        assert rig.worker().ready().stop() == 0
        rig.produce([fuel_unit()])
        served = Served(rig)
        [plain] = until(totals)
        rig.produce([fuel_unit() | {"yen_per_kwh": "1.5", "revision": 1}])
        until(lambda: totals() == [plain + 600])  # 400 kWh × 1.50
        lose_tail(kafka, rig, "prices", 0, keep=1)
        until(lambda: totals() == [plain], 30)


def test_a_running_server_follows_an_adoption_a_repair_and_a_restore_onto_surviving_charges(rig, tmp_path):
    def check():
        rig.settle()
        assert_as_audited(served)
        waiting = [own["bill_id"] for own in served.every("waiting")]
        assert waiting and waiting == sorted(own.bill_id for own in rig.estimates())

    rig.settings["partitions"] = rig.partitions = 1
    events, worker, served = population.bills(40), rig.worker().ready(), Served(rig)
    rig.produce([event for event in events if event != population.prices()[-1]])
    rig.settle()
    rig.produce([event | {"kwh": "77", "revision": 1} for event in events if event["type"] == "reading"])
    rig.settle()
    assert worker.stop() == 0
    delete(rig, "charges", "estimates")
    rig.run("adopt", "charges", "estimates", "--yes")
    worker = rig.worker().ready()
    rig.run("audit", "--repair")
    check()
    repaired = next(charge for charge in served.every("bills") if charge["revision"] == 2)
    console, _ = served.signed_in(served.tokens["viewer"])
    assert [console.get(f"/bills/{repaired['bill_id']}{end}").status_code for end in ("", "/statement")] == [200, 200]

    rig.run("backup", tmp_path / "backup")
    assert worker.stop() == 0
    delete(rig, "contracts", "readings", "estimates", "state", "prices", "tariffs", "commands", "reports")
    rig.run("restore", tmp_path / "backup")
    rig.worker().ready()
    check()
