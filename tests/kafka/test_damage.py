"""A wrong bit on the broker's disk delays one partition's bills, and loses none."""

import json

import pytest

from tests.support.mishaps import (
    assert_charged_once,
    batches_in,
    flip,
    points_on,
    readings_for,
    segment_of,
    terms_for,
    within,
)
from tests.support.rig import until

ROUNDS, BATCH = 5, 16


def slow(*values, id):
    return pytest.param(*values, id=id, marks=pytest.mark.slow)


# A batch starts with its base offset (8 bytes), length (4), leader epoch (4) and magic (1), all outside its checksum.
@pytest.mark.parametrize(
    ("batch", "byte", "bit"),
    [
        pytest.param(2, 100, 0, id="records"),
        slow(0, 100, 0, id="records of the first batch"),
        slow(2, 9, 0, id="length past the log's end"),
        slow(2, 11, 0, id="length off by one"),
        slow(2, 8, 7, id="length negative"),
        slow(4, 9, 0, id="length of the last batch"),
        slow(2, 3, 0, id="base offset past the log's end"),
        slow(2, 7, 4, id="base offset of the next batch"),
        slow(2, 7, 5, id="base offset of an earlier batch"),
        slow(4, 7, 0, id="base offset of the last batch raised"),
        slow(4, 7, 6, id="base offset of the last batch lowered"),
        slow(0, 16, 1, id="magic"),
    ],
)
@pytest.mark.lengthy
def test_a_damaged_partition_waits_and_says_so_while_the_others_go_on(kafka, rig, batch, byte, bit):
    shares = [points_on(rig, partition, ROUNDS * BATCH) for partition in range(rig.partitions)]
    points = [point for share in shares for point in share]
    rig.run("tariffs", "publish", "shipped")
    rig.produce(terms_for(points))
    producer = rig.producer(**{"linger.ms": 60_000})
    producer.list_topics(rig.topic("readings"), 30)  # Else the first round could be flushed in pieces.
    for start in range(0, ROUNDS * BATCH, BATCH):
        for event in readings_for(point for share in shares for point in share[start : start + BATCH]):
            producer.produce(rig.topic("readings"), json.dumps(event), event["supply_point"])
        assert producer.flush(30) == 0
    segment = segment_of(kafka, rig, "readings", 0)
    batches = batches_in(segment)
    assert [found.offset for found in batches] == list(range(0, ROUNDS * BATCH, BATCH))
    damaged = batches[batch]

    def others_are_charged():
        return {charge.supply_point for charge in rig.events("charges")} >= set(points) - set(shares[0])

    def gauge(**labels):
        return worker.metric("ryokin_damaged_partitions", **labels)

    flip(segment, damaged.position + byte, bit)
    worker = rig.worker()
    # A length past the log's end has the broker give no records, which is damage only after 30 seconds.
    within(45, lambda: worker.logged("partition damaged") and others_are_charged() and gauge())
    meanwhile = others_are_charged(), gauge(topic="readings", partition="0"), gauge()
    flip(segment, damaged.position + byte, bit)

    assert_charged_once(rig, points)
    assert meanwhile == (True, 1, 1)
    said = worker.logged("partition damaged")
    assert {(line["topic"], line["partition"]) for line in said} == {(rig.topic("readings"), 0)}
    assert all(line["offset"] <= damaged.offset and line["cause"] for line in said)
    until(lambda: gauge() == 0)
    assert worker.logged("input rewound") == []
    assert worker.stop() == 0
    assert len(worker.logged()) == len(worker.log.read_text().splitlines())
