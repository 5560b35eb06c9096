"""What can befall a cluster, done on purpose, and ways to see what the workers make of it."""

import itertools
import signal
import struct
import time
from contextlib import contextmanager
from typing import NamedTuple

from aiokafka.partitioner import murmur2
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewTopic

from tests.chaos.audit import audit
from tests.support.desk import contract, fuel_unit, reading
from tests.support.rig import until
from worker.streaming.kafka.names import KEYED, SINGLE


def within(seconds, condition):
    """Like `until`, but it leaves the verdict to the test, which can then look at the bills first."""
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return value


def done(futures):
    for future in futures.values():
        future.result(30)


def points_on(rig, partition, count):
    """Supply points that this partition owns."""
    points = (f"03{number:020}" for number in itertools.count(1))
    own = (point for point in points if (murmur2(point.encode()) & 0x7FFFFFFF) % rig.partitions == partition)
    return list(itertools.islice(own, count))


def terms_for(points):
    """All that their bills need but the readings."""
    return [fuel_unit(), *(contract(supply_point=point) for point in points)]


def readings_for(points):
    return [reading(str(100 + int(point) % 400), supply_point=point) for point in points]


def charged(rig):
    return sum(1 for _ in rig.each_record("charges"))


def assert_charged_once(rig, points):
    within(40, lambda: charged(rig) >= len(points))
    faults, figures = audit(rig, terms_for(points) + readings_for(points))
    charges, counts = figures["charges"], {kind: len(found) for kind, found in faults.items()}
    assert (charges, counts) == (len(points), {}), f"{len(points)} readings gave {charges} charges; faults: {counts}"


def last_words(worker):
    assert within(40, lambda: not worker.alive), "the worker goes on"
    assert worker.process.returncode == 1, worker.log.read_text()
    return worker.logged("cannot go on")[0]["cause"]


def status_of(rig):
    [status] = rig.run_json("status")
    return status


@contextmanager
def frozen(worker):
    """So that it finds all that is done meanwhile at once, and sees nothing of the steps."""
    worker.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        worker.process.send_signal(signal.SIGCONT)


def exists(rig, name):
    return rig.topic(name) in rig.admin.list_topics(timeout=30).topics


def delete_topic(rig, name):
    done(rig.admin.delete_topics([rig.topic(name)]))
    until(lambda: not exists(rig, name))


def make_anew(rig, name):
    """With the right settings, so that only its ID and its emptiness give it away."""
    delete_topic(rig, name)
    topic = NewTopic(rig.topic(name), len(rig.partitions_of(name)), config=(KEYED | SINGLE)[name])
    done(rig.admin.create_topics([topic]))
    until(lambda: exists(rig, name))


def expire_offsets(rig):
    done(rig.admin.delete_consumer_groups([f"{rig.prefix}.workers"]))


def expire_records(rig, name, partition, before):
    done(rig.admin.delete_records([TopicPartition(rig.topic(name), partition, before)]))


class Batch(NamedTuple):
    position: int
    size: int
    offset: int


def segment_of(kafka, rig, name, partition):
    [segment] = (kafka.directory / "node-1" / "data" / f"{rig.topic(name)}-{partition}").glob("*.log")
    return segment


def batches_in(segment):
    data, position, batches = segment.read_bytes(), 0, []
    while position < len(data):
        offset, length = struct.unpack_from(">qi", data, position)
        batches.append(Batch(position, 12 + length, offset))
        position += 12 + length
    return batches


def flip(segment, position, bit):
    """In place, since the broker holds the file open."""
    with segment.open("r+b") as file:
        file.seek(position)
        [byte] = file.read(1)
        file.seek(position)
        file.write(bytes([byte ^ 1 << bit]))


def lose_tail(kafka, rig, name, partition, keep):
    """The broker comes back with only the first `keep` records, as after a power cut or an unclean election."""
    segment = segment_of(kafka, rig, name, partition)
    kafka.stop(patience=60)
    [first_lost] = [batch for batch in batches_in(segment) if batch.offset == keep]
    with segment.open("r+b") as file:
        file.truncate(first_lost.position)
    # Without these the broker reads the segment through, as it would after a crash.
    for derived in [*segment.parent.glob("*index"), *segment.parent.glob("*.snapshot")]:
        derived.unlink()
    kafka.start()
