"""Keeps track of the damage, lost positions and broken connections that a consumer's fetches meet."""

import time
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

_DAMAGE_RETRY_SECONDS = 1
_EMPTY_SECONDS, _EMPTY_REPLIES = 30, 20
"""A partition that gives no records short of its end is reported once both have passed. A remote read takes less."""


class Damage(NamedTuple):
    offset: int
    cause: str


class Damaged(KafkaError):  # type: ignore[misc]
    """Records that are needed cannot be read just now. Nothing behind them is read meanwhile."""

    def __init__(self, partition: TopicPartition, damage: Damage) -> None:
        where = f"{partition.topic} partition {partition.partition}"
        super().__init__(f"{where} cannot be read at offset {damage.offset}: {damage.cause}")
        self.partition, self.damage = partition, damage


class FetchWatch:
    """Records the state of each partition's fetches, and reports breaks.

    A break is any moment at which a partition's log may have been cut and written anew. That takes a broker's restart
    or a new leader, so it shows as another connection or as an error. What was fetched across a break is dropped, and
    `on_break` can pause the partition until its position has been checked.
    """

    def __init__(self) -> None:
        self.gapless = False
        """Whether the topics should never be compacted, so that a gap in offsets must be shown not to be damage."""
        self.on_gaps: Callable[[TopicPartition, Collection[range]], object] = lambda partition, gaps: None
        """This is called with the gaps in such a topic that are not damage, as the consumer passes them."""
        self.on_break: Callable[[TopicPartition], object] = lambda partition: None
        self.damaged: dict[TopicPartition, Damage] = {}
        self.out_of_range: set[TopicPartition] = set()
        self._connections: dict[TopicPartition, object] = {}
        self._empty: dict[TopicPartition, tuple[int, float, int]] = {}
        """The offset at which a partition gives no records, since when, and in how many replies."""
        self._due: dict[TopicPartition, float] = {}

    def is_due(self, partition: TopicPartition, now: float) -> bool:
        return self._due.get(partition, 0) <= now

    def follows_on(self, partition: TopicPartition, connection: object) -> bool:
        """Say whether a good reply over this connection follows the last reply with no break between them."""
        last, self._connections[partition] = self._connections.get(partition, connection), connection
        if last is not connection:
            self.on_break(partition)
        return last is connection

    def note_failure(self, partitions: Iterable[TopicPartition], pause: float = 0) -> None:
        for partition in partitions:
            self._connections[partition], self._due[partition] = None, time.monotonic() + pause

    def note_out_of_range(self, partition: TopicPartition) -> None:
        self._due[partition] = time.monotonic() + 0.1
        self.out_of_range.add(partition)
        self.on_break(partition)

    def note_damage(self, partition: TopicPartition, offset: int, cause: str) -> None:
        self.damaged[partition] = Damage(offset, cause)
        self._due[partition] = time.monotonic() + _DAMAGE_RETRY_SECONDS

    def note_nothing(self, partition: TopicPartition, offset: int, *, is_behind: bool) -> None:
        """Note a reply with no records and no error.

        Tiered storage answers so while it reads a remote segment. So does a broker that cannot find a batch in its own
        file, but that never passes.
        """
        if not (is_behind and self.gapless):
            self.note_sound(partition)
            return
        now = time.monotonic()
        at, since, replies = self._empty.get(partition, (offset, now, 0))
        since, replies = (since, replies + 1) if at == offset else (now, 1)
        self._empty[partition] = offset, since, replies
        if now - since >= _EMPTY_SECONDS and replies >= _EMPTY_REPLIES:
            cause = f"the broker has given no records there for {_EMPTY_SECONDS} seconds, though the log goes on"
            self.note_damage(partition, offset, cause)
        elif partition in self.damaged:
            self._due[partition] = now + _DAMAGE_RETRY_SECONDS

    def note_sound(self, partition: TopicPartition) -> None:
        self._empty.pop(partition, None)
        self.damaged.pop(partition, None)
