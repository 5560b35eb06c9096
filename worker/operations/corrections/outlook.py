"""What can be known of a file's effect before it is sent."""

from dataclasses import dataclass, field

from aiokafka import TopicPartition

from worker.operations.corrections.changes import Changes
from worker.operations.corrections.previews import preview_prices
from worker.operations.inputs.conflicts import ConflictingEvent, mark_dead_letters, may_read_outputs, try_prices
from worker.operations.inputs.send import CheckedInput
from worker.operations.system.workers import running_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.shared import read_shared

_STAND_INS = "fuel/latest"
"""This group of prices bears on estimates only."""


@dataclass
class Outlook:
    moved: Changes = field(default_factory=Changes)
    """These are the standing bills that the file's prices would revise, or that checks would hold for them."""
    price_conflicts: list[ConflictingEvent] = field(default_factory=list)
    letters_from: dict[TopicPartition, int] | None = None
    """This is where to look for the other events' conflicts afterwards. It is None if there are none to look for."""


async def look_ahead(cluster: Cluster, checked: CheckedInput, *, needs_workers: bool) -> Outlook:
    """Find out what the file's prices would do. The outlook is empty for a user who may only write.

    A preview with no worker copies the whole state, which takes long. `needs_workers` leaves it out instead.
    """
    outlook = Outlook()
    if not await may_read_outputs(cluster):
        return outlook
    has_workers = bool(await running_workers(cluster))
    if has_workers and checked.good > checked.prices:
        outlook.letters_from = await mark_dead_letters(cluster)
    if checked.prices and (has_workers or not needs_workers):
        prices = [record for record in checked.records() if not record.key]
        shared = await read_shared(cluster, ["prices"])
        tried = try_prices(shared.market, prices)
        outlook.price_conflicts = tried.conflicts if has_workers else []
        # No charge rests on a month that has had no price yet, however many bills wait for its first.
        if (tried.changed_groups - {_STAND_INS}) & shared.price_changes.keys():
            outlook.moved = await preview_prices(cluster, prices)
    return outlook
