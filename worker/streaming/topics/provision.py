"""Creating missing topics, and refusing ones that would break the guarantees."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from worker.failure import Failure
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import KEYED, SINGLE, Topics


class Layout(NamedTuple):
    partitions: int
    dead_letter_bytes: int
    """The largest record that the dead-letters topic takes."""


async def partition_counts(cluster: Cluster) -> dict[str, int]:
    """Of our topics that exist and that this client may see, by short name."""
    async with cluster.admin() as admin:
        return await _counts(admin, cluster.topics)


async def partitions_of(cluster: Cluster, name: str) -> range:
    counts = await partition_counts(cluster)
    if name not in counts:
        raise Failure(
            f"there is no topic {cluster.topics[name]}, or this user may not see it; "
            "check RYOKIN_TOPIC_PREFIX, or start `ryokin run`, which creates the topics"
        )
    return range(counts[name])


async def create_missing(cluster: Cluster) -> dict[str, int]:
    topics, settings = cluster.topics, cluster.settings
    async with cluster.admin() as admin:
        counts = await _counts(admin, topics)
        partitions = next((counts[name] for name in KEYED if name in counts), settings.partitions)
        copies = settings.replication_factor or min(len((await admin.describe_cluster())["brokers"]), 3)
        in_sync = {"min.insync.replicas": "2"} if copies >= 3 else {}
        wanted = [
            NewTopic(topics[name], partitions if name in KEYED else 1, copies, topic_configs=config | in_sync)
            for name, config in (KEYED | SINGLE).items()
            if name not in counts
        ]
        for topic, code, message in (await admin.create_topics(wanted)).topic_errors if wanted else ():
            if code and for_code(code) is not TopicAlreadyExistsError:
                raise Failure(f"cannot create {topic} ({message}); create it yourself, or give this user the right to")
        while len(counts := await _counts(admin, topics)) < len(KEYED | SINGLE):
            await asyncio.sleep(0.1)
        return counts


async def provision(cluster: Cluster) -> Layout:
    """Raises `Failure` with every fault and its remedy."""
    counts = await create_missing(cluster)
    async with cluster.admin() as admin:
        while not (configs := await _configs(admin, cluster.topics)):
            await asyncio.sleep(0.1)
    if faults := list(_faults(cluster.topics, counts, configs)):
        raise Failure("these topics would break the guarantees: " + "; ".join(faults))
    return Layout(counts["state"], int(configs["dead-letters"]["max.message.bytes"]))


async def _counts(admin: AIOKafkaAdminClient, topics: Topics) -> dict[str, int]:
    # Asking for all topics, because asking by name can make a broker create one with its defaults.
    found = {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}
    return {name: found[topics[name]] for name in KEYED | SINGLE if found.get(topics[name])}


async def _configs(admin: AIOKafkaAdminClient, topics: Topics) -> dict[str, dict[str, str]] | None:
    """None while a broker has yet to hear of a new topic."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, topics[name]) for name in KEYED | SINGLE]
    configs = {}
    for response in await admin.describe_configs(resources):
        for code, message, _, topic, entries in response.resources:
            if code and for_code(code).retriable:
                return None
            if code:
                raise Failure(f"cannot read the settings of {topic} ({message}); give this user DescribeConfigs on it")
            configs[topics.short(topic)] = {entry[0]: entry[1] for entry in entries}
    return configs


def _faults(topics: Topics, counts: dict[str, int], configs: dict[str, dict[str, str]]) -> Iterator[str]:
    usual = Counter(counts[name] for name in KEYED).most_common(1)[0][0]
    for name in KEYED:
        if counts[name] != usual:
            yield f"{topics[name]} has {counts[name]} partitions where the other keyed topics have {usual}: recreate it"
    for name in SINGLE:
        if counts[name] != 1:
            yield f"{topics[name]} has {counts[name]} partitions: recreate it with one"
    if (policy := configs["state"]["cleanup.policy"]) != "compact":
        yield f"{topics['state']} has cleanup.policy={policy}: set cleanup.policy=compact"
    for name in ("prices", "tariffs", "commands"):
        for key, value in SINGLE["prices"].items():
            if configs[name][key] != value:
                yield f"{topics[name]} has {key}={configs[name][key]} and would lose records: set {key}={value}"
    for name in ("contracts", "readings", "charges", "dead-letters"):
        if "compact" in configs[name]["cleanup.policy"]:
            yield f"{topics[name]} is compacted and would keep one record a supply point: set cleanup.policy=delete"
