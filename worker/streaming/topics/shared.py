"""The topics that every worker reads whole and keeps in memory: prices, tariffs and commands."""

import asyncio
import datetime as dt
import uuid
from collections.abc import Sequence
from functools import cached_property

from aiokafka import ConsumerRecord, TopicPartition

from contracts_schema import DeadLetter, PriceEvent, Refusal, encode
from worker.failure import Failure
from worker.market import Market
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.topics.letters import dead_letter, event_in, redriven_id, wrong_topic
from worker.streaming.topics.messages import Deployment, Message, Publication, ReplayCommand, decode_message
from worker.tariffs import Catalog, CatalogError, parse_catalog
from worker.tariffs.catalog import digest_of

NAMES = ("prices", "tariffs", "commands")


class PublishedCatalog:
    def __init__(self, number: int, publication: Publication) -> None:
        self.number = number
        self.publication = publication
        self.digest = digest_of(publication.files)

    @cached_property
    def catalog(self) -> Catalog:
        try:
            return parse_catalog(self.publication.files)
        except CatalogError as error:
            # Going on with an older one would bill at prices that the operator has replaced.
            raise Failure(
                f"this release cannot read catalog {self.number} ({error.faults[0]}); upgrade, or publish another"
            ) from None


class Shared:
    def __init__(self) -> None:
        self.positions = dict.fromkeys(NAMES, 0)
        self.market = Market()
        self.price_changes: dict[str, int] = {}
        """For each group of prices, the offset of its last change."""
        self.price_letters: list[tuple[int, DeadLetter]] = []
        """Every worker keeps them, since any may come to own partition 0, which publishes them."""
        self.redriven_prices: list[tuple[int, str]] = []
        self.price_times: dict[str, int] = {}
        """For each type of price event, the last one's Kafka timestamp."""
        self.deployment: Deployment | None = None
        self.catalogs: list[PublishedCatalog] = []
        self.commands: list[tuple[int, ReplayCommand]] = []

    @property
    def live(self) -> PublishedCatalog:
        if not self.catalogs:
            raise Failure("no catalog is published yet; start `ryokin run`, or use `ryokin tariffs publish DIR`")
        return self.catalogs[-1]

    def take(self, name: str, records: Sequence[ConsumerRecord], position: int) -> None:
        for record in records:
            if name == "prices":
                self._take_price(record)
                continue
            match decode_message(record.topic, record.value):
                case Deployment() as deployment if self.deployment is None:
                    self.deployment = deployment
                case Publication() as publication if not (publication.only_if_first and self.catalogs):
                    self.catalogs.append(PublishedCatalog(len(self.catalogs) + 1, publication))
                case ReplayCommand() as command:
                    self.commands.append((record.offset, command))
        self.positions[name] = position

    def _take_price(self, record: ConsumerRecord) -> None:
        try:
            event = event_in(record)
            if not isinstance(event, PriceEvent):
                raise wrong_topic(event)
            groups, refusal = self.market.apply(event)
            self.price_changes.update(dict.fromkeys(groups, record.offset))
            if groups:
                self.price_times[str(event.__struct_config__.tag)] = record.timestamp
            if refusal:
                raise refusal
        except Refusal as refused:
            self.price_letters.append((record.offset, dead_letter(record, refused)))
        else:
            if letter_id := redriven_id(record):
                self.redriven_prices.append((record.offset, letter_id))

    async def catch_up(self, cluster: Cluster, names: Sequence[str] = NAMES) -> None:
        starts = {TopicPartition(cluster.topics[name], 0): self.positions[name] for name in names}
        async for partition, records, position in cluster.read(await cluster.end_offsets(list(starts)), starts):
            self.take(cluster.topics.short(partition.topic), records, position)


async def read_shared(cluster: Cluster, names: Sequence[str] = NAMES) -> Shared:
    shared = Shared()
    await shared.catch_up(cluster, names)
    return shared


async def post(cluster: Cluster, name: str, *messages: Message) -> None:
    async with cluster.producer() as producer, asyncio.timeout(PATIENCE_SECONDS):
        for message in messages:
            await producer.send_and_wait(cluster.topics[name], encode(message), partition=0)


def publication_of(catalog: Catalog, note: str, *, only_if_first: bool = False) -> Publication:
    return Publication(dict(catalog.files), dt.datetime.now(dt.UTC).replace(microsecond=0), note, only_if_first)


def new_deployment(partitions: int) -> Deployment:
    return Deployment(uuid.uuid4().hex, partitions)
