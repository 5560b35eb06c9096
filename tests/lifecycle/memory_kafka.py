"""Kafka's logs in memory, behind the same `Cluster`, admin client, producer and consumer that the product uses.

A transaction's records appear at its commit and are followed by a marker, as they are on a broker.
"""

import asyncio
from bisect import bisect_left
from contextlib import asynccontextmanager
from itertools import count
from operator import attrgetter
from types import SimpleNamespace

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import ProducerFenced, UnknownTopicOrPartitionError

from worker.streaming.kafka.admin import GroupMember, TopicFacts
from worker.streaming.kafka.fetches import FetchWatch
from worker.streaming.kafka.names import ALL, OPTIONAL

DEFAULT_SETTINGS = {
    "cleanup.policy": "delete",
    "retention.ms": "-1",
    "retention.bytes": "-1",
    "delete.retention.ms": "86400000",
    "max.message.bytes": "1048588",
    "message.timestamp.type": "CreateTime",
    "min.insync.replicas": "1",
    "unclean.leader.election.enable": "false",
}


class Killed(BaseException):
    """The command's process has died, and can write nothing more."""


class Log:
    def __init__(self):
        self.records, self.end = [], 0

    def between(self, start, end):
        offset = attrgetter("offset")
        return self.records[bisect_left(self.records, start, key=offset) : bisect_left(self.records, end, key=offset)]

    def compact(self):
        """Keep each key's last record, unless that is a tombstone."""
        last = {record.key: record for record in self.records}
        self.records = [record for record in self.records if last[record.key] is record and record.value is not None]


class MemoryKafka:
    def __init__(self):
        self.topics = {}
        self.group_offsets = {}
        self.members = {}
        self.epochs = {}
        self.writes_left = None
        """When this counts down to 0, the running command is killed."""
        self._ids = count(1)
        self._waiting = []

    def log(self, partition):
        topic = self.topics.get(partition.topic)
        if topic is None or partition.partition >= len(topic.logs):
            raise UnknownTopicOrPartitionError(partition.topic)
        return topic.logs[partition.partition]

    def create(self, name, partitions, settings):
        logs = [Log() for _ in range(partitions)]
        self.topics.setdefault(
            name, SimpleNamespace(id=next(self._ids), logs=logs, settings=DEFAULT_SETTINGS | settings)
        )

    def delete(self, name):
        self.topics.pop(name, None)
        self.group_offsets = {place: offset for place, offset in self.group_offsets.items() if place.topic != name}

    def append(self, partition, key, value, headers=()):
        log, sizes = self.log(partition), (len(key or b""), len(value or b""))
        log.records.append(ConsumerRecord(*partition, log.end, 1, 0, key, value, None, *sizes, tuple(headers)))
        log.end += 1
        self.wake()
        return log.end - 1

    def wake(self):
        waiting, self._waiting = self._waiting, []
        for future in waiting:
            if not future.done():
                future.set_result(None)

    def news(self):
        """Return a future that is done at the next write."""
        self._waiting.append(asyncio.get_running_loop().create_future())
        return self._waiting[-1]

    def note_write(self, cluster):
        if cluster.client_id == "ryokin-cli" and self.writes_left is not None:
            self.writes_left -= 1
            if self.writes_left <= 0:
                raise Killed


class MemoryAdmin:
    brokers = 1

    def __init__(self, kafka, cluster):
        self._kafka, self._cluster, self._names = kafka, cluster, cluster.topics

    async def topics(self, *, optional=False):
        found = {name: self._kafka.topics.get(self._names[name]) for name in (ALL | OPTIONAL if optional else ALL)}
        return {name: TopicFacts(x.id, dict.fromkeys(range(len(x.logs)), 1), 1) for name, x in found.items() if x}

    async def offsets(self, partitions, edge="committed"):
        return {partition: self._kafka.log(partition).end * (edge != "first") for partition in partitions}

    async def configs(self, names, keys):
        return {name: dict(self._kafka.topics[self._names[name]].settings) for name in names}

    async def create(self, topics):
        self._kafka.note_write(self._cluster)
        for topic in topics:
            self._kafka.create(topic.name, topic.num_partitions, topic.topic_configs)
        return []

    async def grow(self, name, partitions):
        self._kafka.note_write(self._cluster)
        logs = self._kafka.topics[self._names[name]].logs
        logs += [Log() for _ in range(len(logs), partitions)]

    async def all_read_packed_months(self):
        return True

    async def group_offsets(self, partitions):
        return {place: self._kafka.group_offsets[place] for place in partitions if place in self._kafka.group_offsets}

    async def members(self):
        owned = self._kafka.members.get(self._names.prefix)
        return [GroupMember("worker", "127.0.0.1", owned)] if owned else []


class Batch(list):
    """The product fills a batch through aiokafka's private builder, so this has the same attributes."""

    _relative_offset = 0

    @property
    def _builder(self):
        return SimpleNamespace(append=lambda number, now, *record: self.append(record) or True)

    def record_count(self):
        return len(self)


class MemoryProducer:
    def __init__(self, kafka, cluster, transactional_id):
        self.client = SimpleNamespace(send=None)
        self._message_accumulator = SimpleNamespace()
        self._kafka, self._cluster, self._id = kafka, cluster, transactional_id
        self._pending, self._offsets = None, {}
        kafka.epochs[transactional_id] = self

    create_batch = Batch

    async def send_and_wait(self, topic, value, key=None, partition=0):
        self._kafka.note_write(self._cluster)
        return SimpleNamespace(offset=self._kafka.append(TopicPartition(topic, partition), key, value))

    async def send_batch(self, batch, topic, *, partition):
        place, written = TopicPartition(topic, partition), asyncio.get_running_loop().create_future()
        pending = [] if self._pending is None else self._pending.setdefault(place, [])
        written.set_result(SimpleNamespace(offset=self._kafka.log(place).end + len(pending)))
        pending += batch
        for record in pending if self._pending is None else ():
            self._kafka.append(place, *record)
        return written

    async def begin_transaction(self):
        self._pending, self._offsets = {}, {}

    async def send_offsets_to_transaction(self, offsets, group):
        self._offsets = offsets

    async def abort_transaction(self):
        self._pending = None

    async def commit_transaction(self):
        self._kafka.note_write(self._cluster)
        if self._kafka.epochs[self._id] is not self:
            raise ProducerFenced
        for place, records in self._pending.items():
            for record in records:
                self._kafka.append(place, *record)
            self._kafka.log(place).end += 1
        self._kafka.group_offsets |= self._offsets
        self._pending = None


class MemoryConsumer:
    """The consumer of a group's only member, which is given every partition."""

    def __init__(self, kafka):
        self._kafka, self._positions, self._paused = kafka, {}, set()
        self._fetcher = SimpleNamespace(watch=FetchWatch())

    def seek(self, partition, offset):
        self._positions[partition] = offset
        self._kafka.wake()

    def pause(self, *partitions):
        self._paused.update(partitions)

    def resume(self, *partitions):
        self._paused.difference_update(partitions)
        self._kafka.wake()

    def paused(self):
        return self._paused

    async def position(self, partition):
        return self._positions[partition]

    async def deliver_to(self, member):
        while True:
            news, records, has_moved = self._kafka.news(), [], False
            for partition, position in self._positions.items():
                if partition not in self._paused and position < (log := self._kafka.log(partition)).end:
                    records += log.between(position, log.end)
                    self._positions[partition], has_moved = log.end, True
            if records:
                await member.deliver(records)
            elif (
                has_moved
            ):  # Only transaction markers have come, and the member must see a position twice to pass them.
                await member.pass_markers()
                await member.pass_markers()
            await news


def cluster_methods(kafka):
    """Return the methods that put `Cluster` on these logs, by name."""

    @asynccontextmanager
    async def admin(cluster):
        yield MemoryAdmin(kafka, cluster)

    @asynccontextmanager
    async def producer(cluster, transactional_id=None):
        yield MemoryProducer(kafka, cluster, transactional_id)

    async def read(cluster, ends, starts=None, *, ticks=False, **_):
        positions = {partition: (starts or {}).get(partition, 0) for partition in ends}
        while left := [place for place, end in ends.items() if end is None or positions[place] < end]:
            news = kafka.news() if None in ends.values() else None
            for place in left:
                start, end = positions[place], kafka.log(place).end if ends[place] is None else ends[place]
                if start < end or ticks:
                    positions[place] = end
                    yield place, kafka.log(place).between(start, end), end
            if news:
                await asyncio.wait([news], timeout=0.5 if ticks else None)

    async def records_near(cluster, partition, offsets, span):
        for offset in sorted(offsets):
            for record in kafka.log(partition).between(offset, offset + span):
                yield record

    return {"admin": admin, "producer": producer, "read": read, "records_near": records_near}
