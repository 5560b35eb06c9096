"""Raising the number of partitions, so that more workers can share the load."""

from typing import NamedTuple

from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.lock import upkeep_lock
from worker.streaming.upkeep.repartition import plan_repartition


class RepartitionPreview(NamedTuple):
    """`is_begun` means that an earlier run was stopped part-way."""

    before: int
    after: int
    is_needed: bool
    is_begun: bool


async def preview_repartition(cluster: Cluster, count: int) -> RepartitionPreview:
    plan = await plan_repartition(cluster, count)
    return RepartitionPreview(plan.before, plan.after, plan.is_needed, bool(plan.is_begun))


async def repartition(cluster: Cluster, count: int, reporter: Reporter = SILENT) -> int:
    """Move each supply point to its new partition, and return the number of records moved. Workers must be stopped."""
    async with upkeep_lock(cluster, "repartition", reporter.note) as lock:
        plan = await plan_repartition(cluster, count)
        with reporter.stage("Moving", plan.sources) as advance:
            return await plan.run(lock, lambda: advance(1)) if plan.is_needed else 0
