"""Going on with topics that were lost, made anew or restored from a copy."""

import uuid

from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster, lost
from worker.streaming.kafka.names import ALL
from worker.streaming.topics.messages import Adoption
from worker.streaming.topics.provision import create_missing, has_records
from worker.streaming.topics.shared import post
from worker.streaming.upkeep.lock import upkeep_lock

TOPICS = list(ALL)
"""The short names of the topics that can be adopted."""


async def adopt_topics(cluster: Cluster, names: list[str], reporter: Reporter = SILENT) -> None:
    """Create those of the topics that are missing, and tell the workers to take all of them as they now are."""
    async with cluster.admin() as admin:
        found = await admin.topics()
        has_state, has_charges = [await has_records(cluster, admin, found, [name]) for name in ("state", "charges")]
    if has_charges and not has_state:
        raise lost(cluster.topics, "state", "is gone or empty")
    found = await create_missing(cluster, adopting=names)
    async with upkeep_lock(cluster, "adopt", reporter.note):
        adoption = Adoption(id=uuid.uuid4().hex[:12], topics={name: found[name].id for name in names})
        await post(cluster, "commands", adoption)
