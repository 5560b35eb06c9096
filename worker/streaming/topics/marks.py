"""Whether a topic still holds what was read of it. Offsets cannot tell: a log that lost its end reuses them."""

import time
import zlib
from collections.abc import Mapping

from aiokafka import ConsumerRecord, TopicPartition

from worker.ledger.storage.progress import Loss, Mark, Progress
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import Cluster


def mark_of(record: ConsumerRecord) -> Mark:
    return Mark(record.offset, zlib.crc32(record.value or b"", record.timestamp & 0xFFFFFFFF))


async def moved_marks(cluster: Cluster, admin: Admin, marks: Mapping[TopicPartition, Mark]) -> list[TopicPartition]:
    """Return the partitions whose marked record is gone or has changed. A mark that has expired proves nothing."""
    if not marks:
        return []
    firsts, ends = await admin.offsets(marks, "first"), await admin.offsets(marks, "end")
    kept = {partition: mark.offset for partition, mark in marks.items() if mark.offset >= firsts[partition]}
    found = await cluster.records_at({partition: at for partition, at in kept.items() if at < ends[partition]})
    return [partition for partition in kept if partition not in found or mark_of(found[partition]) != marks[partition]]


async def find_inputs(
    cluster: Cluster, admin: Admin, progress: Progress, starts: Mapping[TopicPartition, int]
) -> tuple[dict[TopicPartition, int], list[Loss]]:
    """Return where a partition's input really goes on, and what was lost. Drop the marks that no longer hold."""
    names = {partition: cluster.topics.short(partition.topic) for partition in starts}
    for partition, name in names.items():
        if starts[partition] != progress.offsets.get(name):  # An operator has moved it.
            progress.marks.pop(name, None)
    marks = {partition: progress.marks[name] for partition, name in names.items() if name in progress.marks}
    moved = await moved_marks(cluster, admin, marks)
    firsts, ends = await admin.offsets(starts, "first"), await admin.offsets(starts, "end")
    found, losses = {}, []
    for partition, name in names.items():
        start, first = starts[partition], firsts[partition]
        if loss := loss_at(name, start, progress, first, ends[partition], is_rewritten=partition in moved):
            losses.append(loss)
            if loss.kind == "rewound":
                progress.offsets_at_closing.pop(name, None)
            progress.marks.pop(name, None)
        # Nothing says where a lost end's records stop and the new ones begin. Repeats are harmless.
        found[partition] = first if loss else max(start, first)
    return found, losses


def loss_at(name: str, start: int, progress: Progress, first: int, end: int, is_rewritten: bool = False) -> Loss | None:
    """Say what is amiss with going on from `start`, in a log that runs from `first` to `end`."""
    if start > end or is_rewritten:
        return Loss("rewound", name, start, max(start - first, 0), int(time.time()))
    unread = max(start, progress.offsets.get(name, 0))
    return Loss("expired", name, unread, first - unread, int(time.time())) if first > unread else None
