"""The dead letters of `prices`, which partition 0 publishes.

No worker keeps refused prices, since there may be any number. Partition 0's owner reads the topic again, into a market
of its own: whether a price conflicts depends on all those before it.
"""

from collections.abc import Collection
from contextlib import aclosing
from typing import NamedTuple

from aiokafka import TopicPartition

from contracts_schema import DeadLetter
from worker.ledger import Progress
from worker.market import Market, misspelt_formula
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.letters import dead_letter, redriven_id
from worker.streaming.topics.shared import Shared, take_price

_BATCH_LETTERS = 2_000
_BATCH_BYTES = 2 * 1024 * 1024


class PriceLetterBatch(NamedTuple):
    refused_or_redriven: list[DeadLetter | str]
    """Each is a dead letter, or the ID of one that has now been taken in."""
    position: int


def letters_are_due(partition: int, shared: Shared, progress: Progress) -> bool:
    return partition == 0 and shared.last_price_letter >= progress.prices


class PriceLetters:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._market = Market()
        self._position = 0

    async def next_batch(self, since: int, until: int, formulas: Collection[str]) -> PriceLetterBatch:
        """Read on to `until` or a full batch. `since` must not be before the position of the last batch."""
        partition, found, size = TopicPartition(self._cluster.topics["prices"], 0), list[DeadLetter | str](), 0
        async with aclosing(self._cluster.read({partition: until}, {partition: self._position}, whole=True)) as lots:
            async for _, records, _ in lots:
                for record in records:
                    event, _, refusal = take_price(self._market, record)
                    refusal = misspelt_formula(event, formulas) or refusal
                    self._position = record.offset + 1
                    if record.offset >= since and (refusal or redriven_id(record)):
                        found.append(dead_letter(record, refusal) if refusal else redriven_id(record) or "")
                        size += record.serialized_value_size
                        if len(found) >= _BATCH_LETTERS or size >= _BATCH_BYTES:
                            return PriceLetterBatch(found, self._position)
        self._position = until
        return PriceLetterBatch(found, until)
