"""Finding the events of a file that differ from what the same revision gave before, and so change nothing."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from aiokafka import TopicPartition

from contracts_schema import DeadLetter, PriceEvent, decode_output
from contracts_schema.wording import Message
from worker.ledger.apply.decoding import decode_compact
from worker.market import Market
from worker.operations.inputs.feed import FeedRecord
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.partitions.barrier import wait_for_input
from worker.streaming.topics.provision import partition_counts, partitions_of

PATIENCE_SECONDS = 10
"""A command waits this long for the workers to take its events. A large file or a long lag takes them longer."""


class ConflictingEvent(NamedTuple):
    """`supply_point` is empty for a price."""

    supply_point: str
    message: Message


class TriedPrices(NamedTuple):
    """`changed_groups` are the groups of prices, such as one month's fuel prices, that the events would change."""

    changed_groups: set[str]
    conflicts: list[ConflictingEvent]


class FoundConflicts(NamedTuple):
    """`is_complete` is False if the workers had not taken every event by the time that the search ended."""

    conflicts: list[ConflictingEvent]
    is_complete: bool


async def may_read_outputs(cluster: Cluster) -> bool:
    """Say whether the workers' topics exist and this user can see them, which a feed's user cannot."""
    return (await partition_counts(cluster)).keys() >= {"state", "dead-letters"}


def try_prices(market: Market, prices: Iterable[FeedRecord]) -> TriedPrices:
    """Apply prices to a copy of the market, as every worker will to its own."""
    market, tried = market.fork(), TriedPrices(set(), [])
    for record in prices:
        if isinstance(event := decode_compact(record.value), PriceEvent):
            groups, refusal = market.apply(event)
            tried.changed_groups.update(groups)
            if refusal and refusal.code == "conflict":
                tried.conflicts.append(ConflictingEvent("", refusal.why))
    return tried


async def mark_dead_letters(cluster: Cluster) -> dict[TopicPartition, int]:
    """Return where `dead-letters` ends. The dead letters of whatever is sent next come after that."""
    topic = cluster.topics["dead-letters"]
    return await cluster.offsets([TopicPartition(topic, n) for n in await partitions_of(cluster, "dead-letters")])


async def find_conflicts(
    cluster: Cluster, sent: Iterable[FeedRecord], since: dict[TopicPartition, int]
) -> FoundConflicts:
    """Wait for the workers to take these events of supply points, and return those that they refused as conflicts."""
    deadline, is_complete = time.monotonic() + PATIENCE_SECONDS, True

    async def gives_up() -> bool:
        nonlocal is_complete
        is_complete = time.monotonic() < deadline
        return not is_complete

    async with cluster.admin() as admin:
        await wait_for_input(admin, cluster.topics, len(since), gives_up)
    refused: dict[bytes, ConflictingEvent] = {}
    # A transaction's offsets may be visible a moment before its dead letters, so this reads to the very end.
    ends = await cluster.offsets(since, "end" if is_complete else "committed")
    async for _, records, _ in cluster.read(ends, since):
        for letter in (decode_output(record.value) for record in records):
            if isinstance(letter, DeadLetter) and letter.code == "conflict" and letter.supply_point:
                refused[letter.original_base64] = ConflictingEvent(letter.supply_point, Message.of(letter))
    # Other feeds' dead letters come out beside those of this file.
    return FoundConflicts([refused[own.value] for own in sent if own.value in refused] if refused else [], is_complete)
