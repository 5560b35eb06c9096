"""Publishing inputs, as a feed does."""

import asyncio
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice

from contracts_schema import Contract, InputEvent, SupplyEvent
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.kafka.routing import partition_of
from worker.streaming.kafka.transaction import Batches, Outgoing
from worker.streaming.topics.provision import create_missing, partition_counts
from worker.streaming.topics.shared import read_shared
from worker.tariffs import Catalog, load_catalog

_INPUTS = {"prices", "contracts", "readings"}
_STEP = 10_000


def address_of(event: InputEvent) -> tuple[str, str]:
    """Its topic's short name, and its key or an empty string."""
    if isinstance(event, SupplyEvent):
        return "contracts" if isinstance(event, Contract) else "readings", event.supply_point
    return "prices", ""


async def catalog_for_feeds(cluster: Cluster) -> Catalog:
    """The live catalog, or the shipped one where there is none yet or this user may not see it."""
    if "tariffs" in await partition_counts(cluster) and (shared := await read_shared(cluster, ["tariffs"])).catalogs:
        return shared.live.catalog
    return load_catalog()


async def feed(
    cluster: Cluster, records: Iterable[tuple[str, str, bytes]], advance: Callable[[int], object] = lambda count: None
) -> None:
    """Sends (topic's short name, key, value). If it fails part-way, send all again: repeats are ignored."""
    counts = await partition_counts(cluster)
    if not counts.keys() >= _INPUTS:
        counts = await create_missing(cluster)
    place = lru_cache(maxsize=100_000)(partition_of)
    records = iter(records)
    async with cluster.producer() as producer:
        while step := list(islice(records, _STEP)):
            sorted_out: dict[str, dict[int, list[Outgoing]]] = {"prices": {}, "contracts": {}, "readings": {}}
            for name, key, value in step:
                partition = place(key, counts[name]) if key else 0
                sorted_out[name].setdefault(partition, []).append((key.encode() or None, value, []))
            # In this order, so that fewer bills have to wait a moment for what was in the same file.
            for name, partitions in sorted_out.items():
                batches = Batches(producer)
                for partition, outgoing in partitions.items():
                    batches.add(cluster.topics[name], partition, outgoing)
                async with asyncio.timeout(PATIENCE_SECONDS):
                    await batches.send()
            advance(len(step))
