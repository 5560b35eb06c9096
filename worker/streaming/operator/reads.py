"""What commands read of a running system. Nothing here writes to Kafka."""

from collections.abc import AsyncIterator, Callable, Collection, Iterable
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import GroupAuthorizationFailedError, GroupCoordinatorNotAvailableError, for_code

from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.routing import partition_of
from worker.streaming.state.restore import Checkpoint, restore
from worker.streaming.state.store import RocksStore, temporary_store
from worker.streaming.topics.provision import partitions_of


class RunningWorker(NamedTuple):
    name: str
    host: str
    partitions: list[int]


async def running_workers(cluster: Cluster) -> list[RunningWorker]:
    try:
        async with cluster.admin() as admin:
            [response] = await admin.describe_consumer_groups([cluster.topics.group])
    except GroupCoordinatorNotAvailableError:  # No group has ever formed on this cluster.
        return []
    code, *_, members = response.groups[0][:6]
    if for_code(code) is GroupAuthorizationFailedError:
        raise GroupAuthorizationFailedError(cluster.topics.group)
    workers = []
    for _, name, host, _, assignment in members:
        topics = ConsumerProtocolMemberAssignment.decode(assignment).assignment if assignment else []
        workers.append(RunningWorker(name, host.lstrip("/"), sorted({n for _, numbers in topics for n in numbers})))
    return sorted(workers)


async def input_lag(cluster: Cluster) -> dict[str, int]:
    """Offsets not yet committed by the workers, for each input topic."""
    names = ("contracts", "readings")
    partitions = [TopicPartition(cluster.topics[name], n) for name in names for n in await partitions_of(cluster, name)]
    try:
        async with cluster.admin() as admin:
            committed = await admin.list_consumer_group_offsets(cluster.topics.group, partitions=partitions)
    except GroupCoordinatorNotAvailableError:
        committed = {}
    lag = dict.fromkeys(names, 0)
    for partition, end in (await cluster.end_offsets(partitions)).items():
        done = committed[partition].offset if partition in committed else 0
        lag[cluster.topics.short(partition.topic)] += max(end - max(done, 0), 0)
    return lag


async def partition_states(
    cluster: Cluster, keep: Callable[[bytes], bool] | None = None, supply_point: str | None = None
) -> AsyncIterator[RocksStore]:
    """A scratch copy of each partition's committed state in turn, or of the one that holds a supply point."""
    numbers = await partitions_of(cluster, "state")
    chosen = [partition_of(supply_point, len(numbers))] if supply_point else numbers
    ends = await cluster.end_offsets([TopicPartition(cluster.topics["state"], number) for number in chosen])
    for partition in sorted(ends):
        with temporary_store() as store:
            await restore(cluster, store, partition, Checkpoint("", 0), ends[partition], keep=keep)
            yield store


async def records_of(
    cluster: Cluster, name: str, supply_points: Collection[str]
) -> AsyncIterator[tuple[bytes, bytes | None]]:
    """The keys and values on `charges` or `estimates` of some supply points, each one's in order."""
    count = len(await partitions_of(cluster, name))
    wanted = {point.encode() for point in supply_points}
    numbers: Iterable[int] = {partition_of(point, count) for point in supply_points}
    async for records in cluster.read_all(cluster.topics[name], sorted(numbers)):
        for record in records:
            if record.key and record.key[:22] in wanted:
                yield record.key, record.value
