"""Having the workers rate issued bills again, once, with the catalog that was previewed."""

import hashlib
from collections.abc import AsyncIterator, Collection
from typing import NamedTuple

from aiokafka import TopicPartition
from msgspec.structs import replace

from contracts_schema import encode
from contracts_schema.wording import Message, shown
from worker.failure import Failure
from worker.ledger import Selection
from worker.operations.corrections.changes import Changes, ReplayStop
from worker.operations.reporter import SILENT, Reporter
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import require_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import Adoption, ReplayCommand, ReplayReport
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import PublishedCatalog, Shared, post, read_shared


async def catalog_for_replay(cluster: Cluster, *, needs_workers: bool) -> PublishedCatalog:
    """Return the live catalog. With `needs_workers`, fail now if no worker is there to carry a replay out."""
    await partitions_of(cluster, "state")
    if needs_workers:
        await require_workers(cluster, "replay")
    return (await read_shared(cluster, ["tariffs"])).live


class CatalogReplaced(Failure):
    """The catalog that was previewed is no longer the live one."""


def require_live(live: PublishedCatalog, digest: str) -> None:
    """Raise `CatalogReplaced` unless the live catalog has the digest of the one that was previewed."""
    if live.digest != digest:
        raise CatalogReplaced(
            Message("replay.catalog_replaced", number=live.number, live=live.digest, previewed=shown(digest))
        )


class StartedReplay(NamedTuple):
    """`is_new` is False where the same replay had been started already, so that this caller only follows it."""

    command: RunningCommand
    is_new: bool


async def start_replay(
    cluster: Cluster,
    selection: Selection,
    digest: str,
    *,
    waive_increases: bool,
    replay_id: str | None = None,
    by: str | None = None,
    preview: str | None = None,
) -> StartedReplay:
    """Post a replay that is tied to the catalog with this digest. Raises `CatalogReplaced` unless that one is live.

    Nothing is posted while the same replay is under way, or if one with `replay_id` was ever posted. Callers that come
    at the same moment work out the same ID, and the workers carry out only the first command that has it.
    """
    prices, running = TopicPartition(cluster.topics["prices"], 0), RunningCommand(cluster)
    # The outputs are marked first, so that they come before those of any twin that the next line does not find.
    outputs_from = await running.mark_outputs()
    shared = await read_shared(cluster, ["tariffs", "commands"])
    earlier = RunningCommand(cluster)
    if (named := shared.replays.get(replay_id or "")) is not None:
        if await earlier.join(named):
            return StartedReplay(earlier, is_new=False)
        raise Failure(Message("replay.long_ago", replay=named.id))
    require_live(shared.live, digest)
    wanted = ReplayCommand(
        "", selection, 0, shared.positions["tariffs"], waive_increases, digest, format=2 if waive_increases else 1
    )
    twin = _last_like(wanted, shared)
    if twin and await earlier.join(twin) and earlier.share_done < 1000:
        return StartedReplay(earlier, is_new=False)
    lineage = shared.deployment, shared.adoptions, twin and twin.id
    running.id = replay_id or hashlib.sha256(encode([wanted, lineage])).hexdigest()[:12]
    prices_end = (await cluster.offsets([prices]))[prices]
    command = replace(wanted, id=running.id, prices=prices_end, outputs_from=outputs_from, by=by, preview=preview)
    await post(cluster, "commands", command)
    return StartedReplay(running, is_new=True)


def _last_like(wanted: ReplayCommand, shared: Shared) -> ReplayCommand | None:
    """Find the last replay of the same bills on the same terms, since the last publication, restore or adoption."""
    for _, command in reversed(shared.commands):
        if isinstance(command, Adoption):
            break
        if isinstance(command, ReplayCommand) and _terms_of(command) == wanted:
            return command
    return None


def _terms_of(command: ReplayCommand) -> ReplayCommand:
    return replace(command, id="", prices=0, outputs_from=[], by=None, preview=None)


async def follow_replay(replay: RunningCommand, reporter: Reporter = SILENT) -> Changes:
    """Wait until the workers have finished or stopped the replay, and return what it changed."""
    with reporter.stage(Message("replay.stage"), 1000) as advance:
        await replay.finish(reporter, advance)
    changes = await changes_of(replay.reports.values(), replay.charges())
    reporter.note(Message("replay.looked_at", bills=sum(report.replay.examined for report in replay.reports.values())))
    return changes


async def changes_of(reports: Collection[ReplayReport], charges: AsyncIterator[bytes]) -> Changes:
    """Put together what a replay changed, from each partition's last report and the replay's charges."""
    changes, partitions = Changes(), [report.replay for report in reports]
    changes.held = sum(partition.held for partition in partitions)
    changes.waived = sum(partition.waived for partition in partitions)
    changes.closed = sum(partition.closed for partition in partitions)
    async for charge in charges:
        changes.add(charge)
    changes.rows.sort(key=lambda row: row.bill_id)
    if any(partition.stopped for partition in partitions):
        bills = None if partitions[0].selection.supply_point else sum(report.bills for report in reports)
        changes.stop = ReplayStop(sum(partition.examined for partition in partitions), bills)
    return changes


async def run_replay(
    cluster: Cluster, selection: Selection, digest: str, reporter: Reporter = SILENT, *, waive_increases: bool
) -> Changes:
    """Start a replay with the catalog that has this digest, and follow it to its end."""
    replay, is_new = await start_replay(cluster, selection, digest, waive_increases=waive_increases)
    reporter.note(Message("replay.started", replay=replay.id) if is_new else Message("replay.joined", replay=replay.id))
    return await follow_replay(replay, reporter)
