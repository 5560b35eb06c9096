"""The topics that every worker reads whole and keeps in memory: prices, tariffs and commands."""

import asyncio
import datetime as dt
import shlex
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from aiokafka import ConsumerRecord, TopicPartition
from msgspec.structs import replace

from contracts_schema import FuelUnitPrice, PriceEvent, Refusal, encode
from contracts_schema.wording import Message
from worker.catalog import Catalog, CatalogError, parse_catalog
from worker.catalog.catalog import digest_of
from worker.failure import Failure
from worker.ledger import Mark
from worker.market import Market, plain_name
from worker.rating import Rater
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster
from worker.streaming.kafka.names import SHARED
from worker.streaming.topics.letters import event_in, redriven_id, wrong_topic
from worker.streaming.topics.marks import mark_of
from worker.streaming.topics.messages import (
    Adoption,
    CloseCommand,
    Command,
    ControlMessage,
    CutoffCommand,
    CutoffRecord,
    Deployment,
    DismissCommand,
    Publication,
    Rebuild,
    RepairCommand,
    ReplayCommand,
    decode_message,
)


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
            raise Failure(Message("system.unreadable_catalog", number=self.number, fault=error.faults[0])) from None


class Shared:
    def __init__(self) -> None:
        self.positions = dict.fromkeys(SHARED, 0)
        self.market = Market()
        self.price_changes: dict[str, int] = {}
        """Each group of prices has the offset of its last change."""
        self.last_price_letter = -1
        """This is the offset of the last price that was refused or redriven. Partition 0's owner reads those again."""
        self.marks: dict[str, Mark] = {}
        self.price_times: dict[str, int] = {}
        """Each type of price event has the Kafka timestamp of its last record."""
        self.deployment: Deployment | None = None
        self.rebuilds: dict[str, Rebuild] = {}
        self.restored_at = 0
        """This is the Kafka timestamp at which the last restore ended."""
        self.catalogs: list[PublishedCatalog] = []
        self.commands: list[tuple[int, Command]] = []
        """Each command has its offset. Its repairs, batches or dead letters are read only when they are due."""
        self.replays: dict[str, ReplayCommand] = {}
        self.cutoffs: list[CutoffRecord] = []

    @property
    def cut_off(self) -> str:
        """Return the last posting month that is recorded as cut off, or an empty string."""
        return self.cutoffs[-1].month if self.cutoffs else ""

    @property
    def live(self) -> PublishedCatalog:
        if not self.catalogs:
            raise Failure(Message("system.no_catalog"))
        return self.catalogs[-1]

    def rater(self, catalog: Catalog | None = None) -> Rater:
        """Make a rater with the current prices, for the live catalog or for one that is being tried."""
        return Rater(catalog or self.live.catalog, self.market, self.catalog_with)

    def catalog_with(self, digest: str) -> Catalog | None:
        """Find a catalog that was once published, if this release can read it."""
        with suppress(Failure):
            return next((published.catalog for published in self.catalogs if published.digest == digest), None)
        return None

    def take(self, name: str, records: Sequence[ConsumerRecord], position: int) -> None:
        for record in records:
            if name == "prices":
                self._take_price(record)
            else:
                self.take_message(record.offset, message := decode_message(record.topic, record.value))
                if isinstance(message, Rebuild) and message.command == "restore" and message.done:
                    self.restored_at = record.timestamp
        if records:
            self.marks[name] = mark_of(records[-1])
        self.positions[name] = position

    def take_message(self, offset: int, message: ControlMessage | None) -> None:
        match message:
            case Deployment() if self.deployment is None:
                self.deployment = message
            case Rebuild():
                self.rebuilds[message.id] = message
                if message.done:
                    self.deployment = Deployment(message.id, message.partitions)
            case CloseCommand():
                self.commands.append((offset, replace(message, lots=[])))
            case Publication() if not (message.only_if_first and self.catalogs):
                self.catalogs.append(PublishedCatalog(len(self.catalogs) + 1, message))
            case ReplayCommand() if message.id in self.replays:
                pass  # Two callers started the same replay at the same moment.
            case ReplayCommand():
                self.replays[message.id] = message
                self.commands.append((offset, message))
            case CutoffRecord() if message.month > self.cut_off:
                self.cutoffs.append(message)
            case Adoption() | CutoffCommand():
                self.commands.append((offset, message))
            case RepairCommand():
                self.commands.append((offset, replace(message, repairs=[])))
            case DismissCommand():
                self.commands.append((offset, replace(message, letters={})))

    @property
    def unfinished(self) -> Rebuild | None:
        return next((rebuild for rebuild in self.rebuilds.values() if not rebuild.done), None)

    def refuse_unfinished(self) -> None:
        if rebuild := self.unfinished:
            count = max(other.partitions for other in self.rebuilds.values())
            arguments = str(count) if rebuild.command == "repartition" else shlex.join(rebuild.arguments) or "DIR"
            command = f"ryokin {rebuild.command} {arguments}"
            raise Failure(Message("system.upkeep_unfinished", work=rebuild.command, command=command))

    @property
    def adoptions(self) -> list[tuple[int, Adoption]]:
        return [(offset, command) for offset, command in self.commands if isinstance(command, Adoption)]

    def _take_price(self, record: ConsumerRecord) -> None:
        event, groups, refusal = take_price(self.market, record)
        self.price_changes.update(dict.fromkeys(groups, record.offset))
        if event and groups:
            self.price_times[str(event.__struct_config__.tag)] = record.timestamp
        # No catalog can have such a formula, so it does no harm in the market. Which it is like depends on the catalog.
        may_be_misspelt = isinstance(event, FuelUnitPrice) and event.formula != plain_name(event.formula)
        if refusal or may_be_misspelt or redriven_id(record):
            self.last_price_letter = record.offset

    async def catch_up(self, cluster: Cluster, names: Sequence[str] = SHARED) -> None:
        starts = {TopicPartition(cluster.topics[name], 0): self.positions[name] for name in names}
        async for partition, records, position in cluster.read(await cluster.offsets(starts), starts, whole=True):
            self.take(cluster.topics.short(partition.topic), records, position)


def take_price(market: Market, record: ConsumerRecord) -> tuple[PriceEvent | None, list[str], Refusal | None]:
    """Apply a record, and return its event, the groups of prices that it changed, and any refusal."""
    try:
        event = event_in(record)
    except Refusal as refusal:
        return None, [], refusal.detached()
    if not isinstance(event, PriceEvent):
        return None, [], wrong_topic(event)
    return event, *market.apply(event)


async def read_shared(cluster: Cluster, names: Sequence[str] = SHARED) -> Shared:
    shared = Shared()
    await shared.catch_up(cluster, names)
    return shared


async def post(cluster: Cluster, name: str, *messages: ControlMessage) -> None:
    async with cluster.producer() as producer, asyncio.timeout(PATIENCE_SECONDS):
        for message in messages:
            await producer.send_and_wait(cluster.topics[name], encode(message), partition=0)


def publication_of(catalog: Catalog, note: str, *, only_if_first: bool = False) -> Publication:
    return Publication(dict(catalog.files), dt.datetime.now(dt.UTC).replace(microsecond=0), note, only_if_first)


def new_deployment(partitions: int) -> Deployment:
    return Deployment(uuid.uuid4().hex, partitions)
