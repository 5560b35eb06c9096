"""Reading `charges`, `estimates` or `dead-letters` as a consumer would."""

from collections.abc import AsyncIterator, Callable
from itertools import islice

from aiokafka import TopicPartition

from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.provision import partitions_of

_BATCH = 1_000


async def read_outputs(
    cluster: Cluster, topic: str, on_events: Callable[[list[bytes]], object], *, follow: bool = False
) -> int:
    """Give the topic's encoded events to `on_events`, a batch at a time, and return how many there were.

    With `follow`, it goes on with the events that come later, and never returns.
    """
    partitions = [TopicPartition(cluster.topics[topic], number) for number in await partitions_of(cluster, topic)]
    ends, count = await cluster.offsets(partitions), 0
    async for events in (_standing_estimates if topic == "estimates" else _every_event)(cluster, ends):
        count += len(events)
        on_events(events)
    if follow:
        async for _, records, _ in cluster.read(dict.fromkeys(ends), ends):
            on_events([record.value for record in records if record.value])
    return count


async def _every_event(cluster: Cluster, ends: dict[TopicPartition, int]) -> AsyncIterator[list[bytes]]:
    async for _, records, _ in cluster.read(ends):
        yield [record.value for record in records]


async def _standing_estimates(cluster: Cluster, ends: dict[TopicPartition, int]) -> AsyncIterator[list[bytes]]:
    """Yield each bill's latest estimate, unless a tombstone ended it. There may be millions, so they wait on disk."""
    with temporary_store() as latest:
        # The key has the partition too: after a repartition, one's tombstone may be read after another's estimate.
        async for partition, records, _ in cluster.read(ends):
            latest.write({b"%b/%d" % (record.key, partition.partition): record.value for record in records})
        estimates = (estimate for _, estimate in latest.scan(b""))
        while batch := list(islice(estimates, _BATCH)):
            yield batch
