"""Finding the bills that checks are holding."""

from collections.abc import AsyncIterator, Collection

from worker.reports.holds import Hold, hold_in
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.routing import partition_of
from worker.streaming.topics.provision import partitions_of


async def read_holds(cluster: Cluster, supply_points: Collection[str] = ()) -> AsyncIterator[Hold]:
    """All of them, or those of the partitions that have these supply points."""
    numbers = await partitions_of(cluster, "estimates")
    for number in sorted({partition_of(point, len(numbers)) for point in supply_points} or numbers):
        holds: dict[bytes, Hold] = {}
        async for records in cluster.read_all(cluster.topics["estimates"], [number]):
            for record in records:
                if hold := hold_in(record.value):
                    holds[record.key] = hold
                else:
                    holds.pop(record.key, None)
        for hold in holds.values():
            yield hold
