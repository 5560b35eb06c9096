"""Publishing input events to their topics, as a retailer's feed does."""

import asyncio
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import groupby, islice
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from contracts_schema import InputEvent, SupplyEvent, encode
from contracts_schema.inputs import ContractEvent
from contracts_schema.wording import Message
from worker.catalog import Catalog, load_catalog
from worker.failure import Failure
from worker.streaming.kafka.cluster import BATCH_BYTES, PATIENCE_SECONDS, Cluster
from worker.streaming.kafka.routing import partition_of
from worker.streaming.kafka.transaction import Batches, Outgoing
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.groups import MOST_RECORDS, header_of
from worker.streaming.topics.provision import create_missing, partition_counts
from worker.streaming.topics.shared import read_shared

_INPUT_TOPICS = ("prices", "contracts", "readings")
"""Topics are written in this order, so that fewer bills wait for a price or contract from the same file."""
_STEP = 10_000


class FeedRecord(NamedTuple):
    """An encoded event, with its topic's short name. The key is the supply point, or is empty for a price."""

    topic: str
    key: str
    value: bytes
    headers: tuple[tuple[str, bytes], ...] = ()


def record_for(event: InputEvent) -> FeedRecord:
    if isinstance(event, SupplyEvent):
        return FeedRecord(
            "contracts" if isinstance(event, ContractEvent) else "readings", event.supply_point, encode(event)
        )
    return FeedRecord("prices", "", encode(event))


def grouped(records: Iterable[FeedRecord]) -> Iterator[FeedRecord]:
    """Yield the prices and then each supply point's records, marked to be billed together. They are sorted on disk."""
    name, numbered = uuid.uuid4().hex[:12], enumerate(records)
    with temporary_store() as store:
        while step := list(islice(numbered, _STEP)):
            store.write({f"{r.key:22}{number:012}{r.topic}".encode(): r.value for number, r in step})
        for key, entries in groupby(store.scan(b""), lambda entry: entry[0][:22]):
            own = [(place[34:].decode(), value) for place, value in entries]
            contracts = sum(topic == "contracts" for topic, _ in own)
            headers = (header_of(name, contracts, len(own) - contracts),) if 1 < len(own) <= MOST_RECORDS else ()
            yield from (FeedRecord(topic, key.decode().strip(), value, headers) for topic, value in own)


async def catalog_for_feeds(cluster: Cluster) -> Catalog:
    """Return the live catalog, or the shipped one if none is published or this user may not see it."""
    if "tariffs" in await partition_counts(cluster) and (shared := await read_shared(cluster, ["tariffs"])).catalogs:
        return shared.live.catalog
    return load_catalog()


async def feed(
    cluster: Cluster, records: Iterable[FeedRecord], advance: Callable[[int], object] = lambda count: None
) -> None:
    """Publish the records. If this fails part-way, all can be sent again, since the workers ignore repeats."""
    counts = await partition_counts(cluster)
    if not counts.keys() >= set(_INPUT_TOPICS):
        counts = {name: len(facts.leaders) for name, facts in (await create_missing(cluster)).items()}
    place = lru_cache(maxsize=100_000)(partition_of)
    placed: Iterable[tuple[str, int, Outgoing]] = (
        (name, place(key, counts[name]) if key else 0, (key.encode() or None, value, list(headers)))
        for name, key, value, headers in records
    )
    await send_placed(cluster, placed, advance)


async def send_placed(
    cluster: Cluster,
    records: Iterable[tuple[str, int, Outgoing]],
    advance: Callable[[int], object] = lambda count: None,
) -> None:
    """Publish records, each given with its topic's short name and its partition.

    A feed's user may not be allowed to read a topic's size limit, so batches are halved until they fit.
    """
    records, limit = iter(records), BATCH_BYTES
    step = list(islice(records, _STEP))
    while step:
        try:
            async with cluster.producer() as producer:
                while step:
                    await _send_step(cluster, producer, step, limit)
                    advance(len(step))
                    step = list(islice(records, _STEP))
        except MessageSizeTooLargeError:
            if limit < 1024:
                raise Failure(Message("system.event_too_large")) from None
            limit //= 2


async def _send_step(
    cluster: Cluster, producer: AIOKafkaProducer, step: list[tuple[str, int, Outgoing]], limit: int
) -> None:
    sorted_out: dict[str, dict[int, list[Outgoing]]] = {name: {} for name in _INPUT_TOPICS}
    for name, partition, record in step:
        sorted_out[name].setdefault(partition, []).append(record)
    for name, partitions in sorted_out.items():
        batches = Batches(producer, lambda topic: limit)
        for partition, own in partitions.items():
            batches.add(cluster.topics[name], partition, own)
        async with asyncio.timeout(PATIENCE_SECONDS):
            await batches.send()
