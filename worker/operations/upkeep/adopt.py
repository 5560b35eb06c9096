"""Going on with topics that were lost, made anew or restored from a copy."""

import uuid

from worker.ledger.storage import keys
from worker.ledger.storage.progress import unpack_progress
from worker.operations.reporter import SILENT, Reporter
from worker.operations.upkeep.cutoff import record_again
from worker.streaming.kafka.cluster import Cluster, lost
from worker.streaming.kafka.names import ALL
from worker.streaming.state.restore import read_state
from worker.streaming.topics.messages import Adoption
from worker.streaming.topics.provision import create_missing, has_records, partitions_of
from worker.streaming.topics.shared import post
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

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
    async with upkeep_lock(cluster, "adopt", reporter.note) as lock:
        adoption = Adoption(id=uuid.uuid4().hex[:12], topics={name: found[name].id for name in names})
        await post(cluster, "commands", adoption)
        if "commands" in names:
            await _keep_cutoffs(cluster, lock, reporter)


async def _keep_cutoffs(cluster: Cluster, lock: UpkeepLock, reporter: Reporter) -> None:
    """Bring back the record of the cut-offs from the state, which has the last month that each partition has ended."""
    months = dict.fromkeys(await partitions_of(cluster, "state"), "")
    for number in months:
        async for _, records, _ in read_state(cluster, number, "committed"):
            for record in records:
                if record.key == keys.PROGRESS and record.value:
                    months[number] = unpack_progress(record.value).cut_off
    ended, begun = min(months.values()), max(months.values())
    if ended and not await record_again(cluster, lock, ended, reporter):
        reporter.note(f"Charges are lost: run `ryokin audit --repair`, and then `ryokin cutoff {begun}` again.")
    elif begun > ended:
        reporter.note(f"The cut-off of {begun} had not finished; run `ryokin cutoff {begun}` again.")
