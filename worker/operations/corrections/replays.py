"""Having the workers rate issued bills again with the live catalog."""

from aiokafka import TopicPartition

from worker.failure import Failure
from worker.ledger import Selection
from worker.operations.corrections.changes import Changes
from worker.operations.reporter import SILENT, Reporter
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import require_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import ReplayCommand
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import PublishedCatalog, read_shared


async def catalog_for_replay(cluster: Cluster, *, needs_workers: bool) -> PublishedCatalog:
    """Return the live catalog. With `needs_workers`, fail now if no worker is there to carry a replay out."""
    await partitions_of(cluster, "state")
    if needs_workers:
        await require_workers(cluster, "replay")
    return (await read_shared(cluster, ["tariffs"])).live


async def start_replay(
    cluster: Cluster, selection: Selection, catalog_number: int, *, waive_increases: bool
) -> RunningCommand:
    """Post the replay. Raises `Failure` unless the catalog that the operator has looked at is still the live one."""
    prices = TopicPartition(cluster.topics["prices"], 0)
    shared, replay = await read_shared(cluster, ["tariffs"]), RunningCommand(cluster)
    if shared.live.number != catalog_number:
        raise Failure("another catalog has been published meanwhile, so nothing was replayed; look again")
    read_to = (await cluster.offsets([prices]))[prices], shared.positions["tariffs"]
    await replay.start(
        ReplayCommand(replay.id, selection, *read_to, waive_increases, format=2 if waive_increases else 1)
    )
    return replay


async def follow_replay(replay: RunningCommand, reporter: Reporter = SILENT) -> Changes:
    """Wait until the workers have finished the replay, and return what it changed."""
    with reporter.stage("Replaying", 1000) as advance:
        await replay.finish(reporter, advance)
    changes, partitions = Changes(), [report.replay for report in replay.reports.values()]
    changes.held = sum(partition.held for partition in partitions)
    changes.waived = sum(partition.waived for partition in partitions)
    changes.closed = sum(partition.closed for partition in partitions)
    async for charge in replay.charges():
        changes.add(charge)
    changes.rows.sort(key=lambda row: row.bill_id)
    reporter.note(f"Looked at {sum(partition.examined for partition in partitions):,} bills.")
    return changes


async def run_replay(
    cluster: Cluster, selection: Selection, catalog_number: int, reporter: Reporter = SILENT, *, waive_increases: bool
) -> Changes:
    """Start a replay, and follow it to its end."""
    replay = await start_replay(cluster, selection, catalog_number, waive_increases=waive_increases)
    reporter.note(f"Replay {replay.id} has started. The workers finish it even if this command is stopped.")
    return await follow_replay(replay, reporter)
