"""What a replay or a file would change. Nothing is published."""

from collections.abc import Collection, Sequence

import msgspec
from msgspec import Raw

from contracts_schema import Charge
from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure
from worker.ledger import Replay, Selection, only_supply_points
from worker.operations.bills.history import read_history
from worker.operations.bills.holds import hold_in
from worker.operations.corrections.changes import Changes, RefusedEvent, decode_change
from worker.operations.inputs.feed import FeedRecord
from worker.operations.reporter import SILENT, Advance, Reporter
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask, type_of
from worker.streaming.questions.messages import FilePreview, Outcome, ReplayPreview
from worker.streaming.topics.provision import partitions_of


async def preview_replay(
    cluster: Cluster,
    selection: Selection,
    candidate: Catalog | None = None,
    reporter: Reporter = SILENT,
    *,
    waive_increases: bool = False,
) -> Changes:
    """Return what a replay would change under the candidate catalog, or under the live one if none is given."""
    replay = Replay("preview", selection, waives_increases=waive_increases)
    question = ReplayPreview(replay, dict(candidate.files) if candidate else None)
    points = [selection.supply_point] if selection.supply_point else []
    with reporter.stage(Message("stage.previewing"), len(await partitions_of(cluster, "state"))) as advance:
        return await _gather(cluster, question, points, advance)


async def preview_input(cluster: Cluster, records: Sequence[FeedRecord]) -> Changes:
    """Return what sending these records would change, and which of them would be refused."""
    points = {record.key for record in records}
    question = FilePreview([(record.key, Raw(record.value)) for record in records])
    has_prices = "" in points  # A price may change any supply point's bills.
    return await _gather(cluster, question, () if has_prices else points, lambda done: None)


async def preview_prices(cluster: Cluster, prices: Sequence[FeedRecord]) -> Changes:
    """Return what these prices would do to the bills that have a standing charge."""
    question = FilePreview([("", Raw(record.value)) for record in prices])
    return await _gather(cluster, question, (), lambda done: None, only_standing=True)


async def find_previous(cluster: Cluster, changes: Changes) -> None:
    """Look up the revision before each of the largest changes, so that their lines can be compared."""
    if revised := [charge for charge in changes.largest() if charge.revision > 1]:
        for event in await read_history(cluster, {c.supply_point for c in revised}, [c.bill_id for c in revised]):
            if isinstance(event, Charge):
                changes.offer_previous(event)


async def _gather(
    cluster: Cluster,
    question: ReplayPreview | FilePreview,
    points: Collection[str],
    advance: Advance,
    *,
    only_standing: bool = False,
) -> Changes:
    changes = Changes()
    async for _, items in ask(cluster, question, points, only_supply_points(points)):
        for item in items:
            if (kind := type_of(item)) == "charge":
                if not only_standing or decode_change(item).moves_standing_bill:
                    changes.add(item)
            elif kind == "outcome":
                outcome = msgspec.json.decode(item, type=Outcome)
                for fault in outcome.faults:
                    raise Failure(Message("preview.fault", fault=fault))
                changes.waived += outcome.waived
                changes.closed += outcome.closed
                changes.lacks_supply_point |= outcome.lacks_supply_point
                if isinstance(question, FilePreview):
                    changes.refused += [
                        RefusedEvent(at, question.events[at][0], why, outcome.refused_wordings.get(at))
                        for at, why in outcome.refused
                    ]
            elif hold := hold_in(item):
                if not only_standing or hold.charged is not None:
                    changes.holds.append(hold)
            elif not only_standing:
                changes.waiting += 1
        advance(1)
    changes.held = len(changes.holds)
    changes.rows.sort(key=lambda row: row.bill_id)
    changes.refused.sort(key=lambda event: event[:3])
    return changes
