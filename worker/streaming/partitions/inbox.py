"""The records that have been fetched for one partition and wait for their turn."""

import asyncio
import time
from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from itertools import accumulate, chain
from operator import attrgetter

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import IllegalStateError

from worker.streaming.topics.groups import MOST_RECORDS, PATIENCE_SECONDS, has_groups, line_up

TURN_RECORDS = 4_000
"""Enough that a commit's round trips are a small part of a turn, and few enough that it ends in a blink."""
_TURN_BYTES = 4 * 1024 * 1024
_TRICKLE_BYTES = 64 * 1024


def is_a_trickle(records: Iterable[ConsumerRecord]) -> bool:
    """Say whether the records are so few that a fetch or a commit of their own costs more than rating them."""
    sizes = accumulate(record.serialized_value_size for record in records)
    return all(size < _TRICKLE_BYTES for size in sizes)


class Inbox:
    """While it is closed, its topics' partitions stay paused and whatever still arrives for them is dropped."""

    def __init__(self, consumer: AIOKafkaConsumer, partitions: list[TopicPartition], wake: asyncio.Event) -> None:
        self._consumer = consumer
        self._wake = wake
        self.records: dict[TopicPartition, list[ConsumerRecord]] = {partition: [] for partition in partitions}
        self.fetched: dict[TopicPartition, int] = {}
        """This is the position after all that was put in. It is empty while the inbox is closed."""
        self._idle_at: dict[TopicPartition, int] = {}
        self._awaiting: dict[TopicPartition, tuple[int, float]] = {}
        """The first record of a group that has not all come, and since when it has waited."""

    def __bool__(self) -> bool:
        return any(self.records.values())

    def __iter__(self) -> Iterator[ConsumerRecord]:
        return chain.from_iterable(self.records.values())

    def open(self, offsets: dict[TopicPartition, int]) -> None:
        self.fetched = dict(offsets)
        self.steer()

    def close(self) -> None:
        self._awaiting = {}
        self.fetched = {}
        self.records = {partition: [] for partition in self.records}
        self.steer()

    def steer(self) -> None:
        """Point the consumer at what comes next. A new assignment forgets both positions and pauses."""
        self._idle_at.clear()
        with suppress(IllegalStateError, AssertionError):  # Not ours any more, or not yet again.
            for partition, offset in self.fetched.items():
                self._consumer.seek(partition, offset)
        self._throttle()

    def put(self, partition: TopicPartition, records: list[ConsumerRecord], position: int) -> None:
        if partition not in self.fetched or position <= self.fetched[partition]:
            return
        self.records[partition] += records
        self.fetched[partition] = position
        self._throttle()
        self._wake.set()

    def note_idle(self, partition: TopicPartition, position: int) -> None:
        """Transaction markers move the position with no record, and uncommitted they would show as lag for ever.

        Only a position seen twice with no seek between is taken: records may still be on their way for any other.
        """
        if self._idle_at.get(partition) == position:
            self.put(partition, [], position)
        self._idle_at[partition] = position

    def peek(self) -> tuple[list[ConsumerRecord], Container[int]]:
        """Return the most records that a turn may take, contracts first, and the counts at which it may end."""
        if any(map(has_groups, self.records.values())):
            records, ends, waiting = line_up(list(self.records.values()))
            if self._can_wait_for(waiting):
                count = next((end for end in ends if end >= TURN_RECORDS), len(records))
                return records[:count], set(ends)
        self._awaiting = {}
        offered: list[ConsumerRecord] = []
        for records in self.records.values():
            count = TURN_RECORDS - len(offered)
            while count > 1 and sum([record.serialized_value_size for record in records[:count]]) > _TURN_BYTES:
                count //= 2
            offered += records[:count]
        return offered, range(len(offered) + 1)

    def _can_wait_for(self, waiting: set[int]) -> bool:
        """The rest of a group may be far back on the other topic, so time counts only while that has no backlog."""
        now, queues, before = time.monotonic(), list(self.records.items()), self._awaiting
        self._awaiting = {}
        for side in waiting:
            (partition, records), (_, others) = queues[side], queues[1 - side]
            offset, since = before.get(partition, (-1, now))
            is_on_its_way = 1 - side not in waiting and len(others) >= TURN_RECORDS // 4
            self._awaiting[partition] = (
                records[0].offset,
                now if offset != records[0].offset or is_on_its_way else since,
            )
        return all(now - since < PATIENCE_SECONDS for _, since in self._awaiting.values())

    def take(self, taken: list[ConsumerRecord]) -> dict[TopicPartition, int]:
        """Remove the start of what `peek` gave, and return the offsets to commit with it."""
        last = {record.topic: record.offset for record in taken}
        offsets = {}
        for partition, records in self.records.items():
            if partition in self.fetched:
                del records[: bisect_right(records, last.get(partition.topic, -1), key=attrgetter("offset"))]
                offsets[partition] = records[0].offset if records else self.fetched[partition]
            elif partition.topic in last:  # Closed meanwhile.
                offsets[partition] = last[partition.topic] + 1
        self._throttle()
        return offsets

    def _throttle(self) -> None:
        with suppress(IllegalStateError, AssertionError):
            for partition, records in self.records.items():
                held = len(records) * max(records[-1].serialized_value_size, 0) if records else 0
                room = MOST_RECORDS // TURN_RECORDS if partition in self._awaiting else 1
                if partition not in self.fetched or len(records) >= room * TURN_RECORDS or held >= room * _TURN_BYTES:
                    self._consumer.pause(partition)
                elif partition in self._consumer.paused():
                    self._consumer.resume(partition)
