"""What a worker will not run on."""

import msgspec
import pytest
from confluent_kafka.admin import NewPartitions, NewTopic

from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.rig import until
from worker.streaming.kafka.names import KEYED
from worker.streaming.kafka.routing import partition_of


def last_words(worker):
    assert worker.process.wait(60) == 1
    return worker.logged("cannot go on")[0]["cause"]


def done(futures):
    for future in futures.values():
        future.result(30)


def test_topics_that_would_break_the_guarantees_are_refused_with_the_remedy(rig):
    wrong = {"state": 3, "prices": 1, "charges": 2}
    done(
        rig.admin.create_topics(
            [NewTopic(rig.topic("contracts"), 3), *(NewTopic(rig.topic(n), c) for n, c in wrong.items())]
        )
    )
    cause = last_words(rig.worker())
    assert "charges has 2 partitions where the other keyed topics have 3" in cause
    assert "state has cleanup.policy=delete: set cleanup.policy=compact" in cause
    assert "prices has retention.ms=604800000 and would lose records: set retention.ms=-1" in cause


def test_a_changed_partition_count_is_refused(rig):
    assert rig.worker().ready().stop() == 0
    done(rig.admin.create_partitions([NewPartitions(rig.topic(name), 4) for name in KEYED]))
    assert "have 4 partitions, but the state was written with 3" in last_words(rig.worker())


def test_state_of_a_newer_format_is_refused_and_so_is_lost_state(rig):
    first = rig.worker().ready()
    rig.produce([fuel_unit(), contract(), reading()])
    until(lambda: rig.events("charges"))
    assert first.stop() == 0
    home = {"partition": partition_of(POINT, rig.partitions)}
    rig.produce([("state", f"b/{POINT}/2019-01-10", msgspec.msgpack.encode([4, "later"]), home)])
    assert "the state has format 4, and this release reads up to 3; upgrade" in last_words(rig.worker())

    done(rig.admin.delete_topics([rig.topic("state")]))
    assert "would be charged again" in last_words(rig.worker(first.state_dir))
    assert len(rig.events("charges")) == 1


@pytest.mark.slow
def test_a_worker_is_not_ready_while_it_restores_and_gives_up_on_a_send_that_is_always_refused(rig):
    worker = rig.worker(give_up_seconds=2).ready()
    rig.configure("charges", {"max.message.bytes": 100})
    rig.produce([fuel_unit(), contract(), reading()])
    until(lambda: worker.get("/readyz")[0] == 503)
    assert worker.get("/healthz")[0] == 200
    assert "MessageSizeTooLarge" in last_words(worker)
    assert rig.events("charges") == []
    assert rig.lag() > 0
