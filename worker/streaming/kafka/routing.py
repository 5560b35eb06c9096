"""Which partition a supply point belongs to."""

from aiokafka.partitioner import murmur2


def partition_of(supply_point: str, partitions: int) -> int:
    """Return the partition that Java's and aiokafka's producers choose for this key.

    librdkafka's producers need `partitioner=murmur2_random` to agree.
    """
    return int((murmur2(supply_point.encode()) & 0x7FFFFFFF) % partitions)
