"""What a replay or a file would change. Nothing is published."""

from collections.abc import Callable, Collection, Sequence

import msgspec
from msgspec import Raw

from contracts_schema import encode
from worker.catalog import Catalog
from worker.failure import Failure
from worker.ledger import Replay
from worker.reports.changes import Changes
from worker.reports.holds import hold_in
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.feed import Fed
from worker.streaming.operator.history import read_history
from worker.streaming.questions.asking import ask, of_points, type_of
from worker.streaming.questions.messages import FilePreview, Outcome, ReplayPreview


async def preview(
    cluster: Cluster,
    replay: Replay,
    candidate: Catalog | None = None,
    on_partition: Callable[[], object] = lambda: None,
) -> Changes:
    """Under the live catalog, or a `candidate`."""
    points = list(filter(None, [replay.selection.supply_point]))
    what = ReplayPreview(replay, dict(candidate.files) if candidate else None)
    return await _gather(cluster, what, points, on_partition)


async def preview_events(cluster: Cluster, events: Sequence[Fed]) -> Changes:
    points = {event.key for event in events}
    what = FilePreview([(event.key, Raw(event.value)) for event in events])
    return await _gather(cluster, what, () if "" in points else points, lambda: None)


async def find_previous(cluster: Cluster, changes: Changes) -> None:
    """Gives the largest changes their earlier revisions."""
    if revised := [charge for charge in changes.largest() if charge.revision > 1]:
        for event in await read_history(cluster, {c.supply_point for c in revised}, [c.bill_id for c in revised]):
            if event.__struct_config__.tag == "charge":
                changes.offer_previous(encode(event))


async def _gather(
    cluster: Cluster, what: ReplayPreview | FilePreview, points: Collection[str], on_partition: Callable[[], object]
) -> Changes:
    changes = Changes()
    async for _, items in ask(cluster, what, points, of_points(points)):
        for item in items:
            if (kind := type_of(item)) == "charge":
                changes.add(item)
            elif kind == "outcome":
                outcome = msgspec.json.decode(item, type=Outcome)
                for fault in outcome.faults:
                    raise Failure(f"{fault}; report it")
                changes.waived += outcome.waived
                changes.closed += outcome.closed
                changes.refused += outcome.refused
            elif hold := hold_in(item):
                changes.holds.append(hold)
            else:
                changes.waiting += 1
        on_partition()
    changes.held = len(changes.holds)
    return changes
