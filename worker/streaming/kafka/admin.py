"""Administrative requests to the cluster. Each error code in a reply is read, and a transient one is retried."""

import asyncio
import logging
import time
import zlib
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterable
from contextlib import suppress
from functools import wraps
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import (
    InvalidPartitionsError,
    KafkaError,
    LeaderNotAvailableError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    UnknownTopicOrPartitionError,
    for_code,
)
from aiokafka.protocol.offset import OffsetRequest
from aiokafka.structs import OffsetAndMetadata

from worker.failure import Failure
from worker.streaming.kafka.internals import ask
from worker.streaming.kafka.names import ALL, OPTIONAL, Topics
from worker.streaming.kafka.protocol.replies import PASSING, is_passing, raise_for
from worker.streaming.kafka.protocol.requests import MetadataWithIds, SetTopicConfig

_RETRY_SECONDS = 20
"""This outlasts one request's timeout plus the time that a cluster takes to replace a dead leader."""

_SEGMENTS, _IN_SYNC = ("segment.bytes", "segment.ms"), ("min.insync.replicas",)
_DISPENSABLE = (), _SEGMENTS, _IN_SYNC, _SEGMENTS + _IN_SYNC
"""The settings to leave out at each try to create a topic. Managed services keep these to themselves."""

# Outside a worker, structlog would write among a command's results, so this uses the standard logger.
_log = logging.getLogger("ryokin.topics")

Edge = Literal["first", "committed", "end"]
"""A place in a partition: its first offset, the start of its oldest open transaction (else its end), or its end."""

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


class TopicFacts(NamedTuple):
    id: int
    """A checksum of the topic's ID, which a topic made anew under the same name does not share."""
    leaders: dict[int, int]
    copies: int


class GroupMember(NamedTuple):
    name: str
    host: str
    partitions: list[int]
    knows_cutoffs: bool = True


PACKS_MONTHS = "-f2"
"""This suffix on a client ID says that the worker reads state format 2."""
KNOWS_CUTOFFS = f"-f3{PACKS_MONTHS}"
"""This suffix says that it reads format 3 too. It ends as release 1.1 expects."""


def _retried(question: Callable[_Arguments, Awaitable[_Answer]]) -> Callable[_Arguments, Coroutine[Any, Any, _Answer]]:
    @wraps(question)
    async def asked(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Answer:
        deadline, pause = time.monotonic() + _RETRY_SECONDS, 0.05
        while True:
            try:
                return await question(*arguments, **options)
            except KafkaError as error:
                if not is_passing(error) or time.monotonic() > deadline:
                    raise
            await asyncio.sleep(pause := min(pause * 1.5, 1))

    return asked


def _without(topic: NewTopic, keys: Collection[str]) -> NewTopic:
    configs = {key: value for key, value in topic.topic_configs.items() if key not in keys}
    return NewTopic(topic.name, topic.num_partitions, topic.replication_factor, topic_configs=configs)


class Admin:
    def __init__(self, client: AIOKafkaAdminClient, topics: Topics) -> None:
        self.brokers = 0
        """The number of brokers when the topics were last listed."""
        self._client = client
        self._topics = topics
        self._seen: dict[str, TopicFacts] = {}

    @_retried
    async def topics(self, *, optional: bool = False) -> dict[str, TopicFacts]:
        """Return Ryokin's topics that exist and that this client may see, by short name."""
        reply, found = await ask(self._client, MetadataWithIds([self._topics[name] for name in ALL | OPTIONAL])), {}
        for code, topic, high, low, _, parts, *_ in reply.topics:
            if for_code(code) not in (UnknownTopicOrPartitionError, TopicAuthorizationFailedError):
                raise_for(code, topic)
                leaders, copies = {part[1]: part[2] for part in parts}, min(len(part[4]) for part in parts)
                found[self._topics.short(topic)] = TopicFacts(zlib.crc32(b"%d/%d" % (high, low)), leaders, copies)
        self._seen, self.brokers = found, len(reply.brokers)
        return {name: facts for name, facts in found.items() if optional or name in ALL}

    @_retried
    async def offsets(self, partitions: Collection[TopicPartition], edge: Edge = "committed") -> dict[Any, int]:
        if not self._seen:
            await self.topics()
        by_leader: dict[int, dict[str, list[tuple[int, int]]]] = {}
        found = {}
        try:
            for topic, number in partitions:
                facts = self._seen.get(self._topics.short(topic))
                if (leader := facts.leaders.get(number, -1) if facts else -1) < 0:
                    raise (LeaderNotAvailableError if facts else UnknownTopicOrPartitionError)(topic)
                by_leader.setdefault(leader, {}).setdefault(topic, []).append((number, -2 if edge == "first" else -1))
            for leader, asked in by_leader.items():
                reply = await ask(
                    self._client, OffsetRequest(-1, int(edge == "committed"), list(asked.items())), leader
                )
                for topic, parts in reply.topics:
                    for number, code, _, offset in parts:
                        raise_for(code, topic)
                        found[TopicPartition(topic, number)] = offset
        except KafkaError:
            self._seen = {}
            raise
        return found

    @_retried
    async def configs(self, names: Iterable[str], keys: Collection[str]) -> dict[str, dict[str, str]]:
        resources = [ConfigResource(ConfigResourceType.TOPIC, self._topics[n], dict.fromkeys(keys)) for n in names]
        found = {}
        for reply in await self._client.describe_configs(resources):
            for code, message, _, topic, entries in reply.resources:
                if for_code(code) is TopicAuthorizationFailedError:
                    raise Failure(f"cannot read the settings of {topic} ({message}); give this user DescribeConfigs")
                raise_for(code, topic)
                found[self._topics.short(topic)] = {entry[0]: entry[1] for entry in entries}
        return found

    @_retried
    async def set_config(self, name: str, key: str, value: str) -> bool:
        """Change one setting of a topic. Return False if this user may not, or the cluster does not allow it."""
        [(code, *_)] = (await ask(self._client, SetTopicConfig(self._topics[name], key, value))).results
        raise_for(code if code in PASSING else 0, self._topics[name])
        return not code

    async def create(self, topics: list[NewTopic]) -> None:
        """Create the topics. Where the cluster refuses one, try without the settings that it can do without."""
        refusals: dict[str, str] = {}
        for keys in _DISPENSABLE:
            tried = [_without(topic, keys) for topic in topics if not keys or topic.topic_configs.keys() & keys]
            refused = await self._try_to_create(tried) if tried else {}
            created = {topic.name for topic in tried} - refused.keys()
            for topic in topics:
                if topic.name in created and (left_out := [key for key in keys if key in topic.topic_configs]):
                    said = "%s was created without %s, as the cluster refused it otherwise (%s); its defaults apply"
                    _log.warning(said, topic.name, ", ".join(left_out), refusals[topic.name])
            topics, refusals = [topic for topic in topics if topic.name not in created], refusals | refused
        for topic in topics:
            remedy = "create it yourself, or give this user the right to"
            raise Failure(f"cannot create {topic.name} ({refusals[topic.name]}); {remedy}")

    @_retried
    async def _try_to_create(self, topics: list[NewTopic]) -> dict[str, str]:
        """Return the cluster's reason for each topic that it refused."""
        refused = {}
        for topic, code, message in (await self._client.create_topics(topics)).topic_errors:
            raise_for(code if code in PASSING else 0, topic)
            if code and for_code(code) is not TopicAlreadyExistsError:
                refused[topic] = message or for_code(code).__name__
        return refused

    @_retried
    async def grow(self, name: str, partitions: int) -> None:
        with suppress(InvalidPartitionsError):  # The topic already has that many partitions.
            await self._client.create_partitions({self._topics[name]: NewPartitions(partitions)})

    @_retried
    async def all_read_packed_months(self) -> bool:
        """Say whether the group has workers and none is of release 1.0, as one may be during an upgrade."""
        [reply] = await self._client.describe_consumer_groups([self._topics.group])
        names = [member[1] for member in reply.groups[0][5]]
        return bool(names) and all(name.endswith(PACKS_MONTHS) for name in names)

    @_retried
    async def group_offsets(self, partitions: list[TopicPartition]) -> dict[TopicPartition, OffsetAndMetadata]:
        """Return the offsets that the workers' group has committed for these partitions."""
        found = await self._client.list_consumer_group_offsets(self._topics.group, partitions=partitions)
        return {partition: found[partition] for partition in partitions if found[partition].offset >= 0}

    @_retried
    async def members(self) -> list[GroupMember]:
        [reply], members = await self._client.describe_consumer_groups([self._topics.group]), []
        for _, name, host, _, assignment in reply.groups[0][5]:
            topics = ConsumerProtocolMemberAssignment.decode(assignment).assignment if assignment else []
            members.append(
                GroupMember(
                    name.removesuffix(KNOWS_CUTOFFS).removesuffix(PACKS_MONTHS),
                    host.lstrip("/"),
                    sorted({n for _, numbers in topics for n in numbers}),
                    name.endswith(KNOWS_CUTOFFS),
                )
            )
        return sorted(members)
