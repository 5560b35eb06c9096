"""Creating the topics of a new deployment, and making sure of those of one that exists."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass, field

from aiokafka import TopicPartition
from aiokafka.admin import NewTopic

from contracts_schema.wording import Message
from worker.catalog import load_catalog
from worker.failure import Failure
from worker.streaming.kafka.admin import Admin, TopicFacts
from worker.streaming.kafka.cluster import PATIENCE_SECONDS, Cluster, lost
from worker.streaming.kafka.names import ALL, BY_ARRIVAL, KEYED, OPTIONAL
from worker.streaming.logs import log
from worker.streaming.topics.fitness import SETTINGS, faults, risks
from worker.streaming.topics.shared import Shared, new_deployment, post, publication_of, read_shared


@dataclass
class TopicLayout:
    partitions: int
    topic_ids: dict[str, int]
    limits: dict[str, int] = field(default_factory=dict)
    """This is the largest batch that each topic takes, by its full name."""
    risks: list[tuple[str, str]] = field(default_factory=list)


async def partition_counts(cluster: Cluster) -> dict[str, int]:
    """Count the partitions of each of Ryokin's topics that this client can see, by the topic's short name."""
    async with cluster.admin() as admin:
        return {name: len(facts.leaders) for name, facts in (await admin.topics()).items()}


async def partitions_of(cluster: Cluster, name: str) -> range:
    counts = await partition_counts(cluster)
    if name not in counts:
        raise no_such_topic(cluster, name)
    return range(counts[name])


def no_such_topic(cluster: Cluster, name: str) -> Failure:
    return Failure(Message("system.no_topic", topic=cluster.topics[name]))


async def create_optional(cluster: Cluster, admin: Admin) -> bool:
    """Try to create the optional topics, and say whether they exist afterwards."""
    found = await admin.topics(optional=True)
    copies = min(admin.brokers, found["state"].copies if "state" in found else 1)
    if wanted := [
        NewTopic(cluster.topics[n], 1, copies, topic_configs=c) for n, c in OPTIONAL.items() if n not in found
    ]:
        try:
            await admin.create(wanted)
        except Failure:
            return False
    return True


async def create_missing(
    cluster: Cluster, adopting: Collection[str] = (), partitions: int = 0
) -> dict[str, TopicFacts]:
    """Raises `Failure` for a topic that a deployment has lost, unless the operator is `adopting` it."""
    topics, settings = cluster.topics, cluster.settings
    async with cluster.admin() as admin, asyncio.timeout(PATIENCE_SECONDS):
        found = await admin.topics()
        if len(found) < len(ALL) and await has_records(cluster, admin, found, ("state", "charges", "tariffs")):
            found = await _all_but(cluster, admin, adopting)
        partitions = next(
            (len(found[name].leaders) for name in KEYED if name in found), partitions or settings.partitions
        )
        copies = settings.replication_factor or min(admin.brokers, 3)
        in_sync = {"min.insync.replicas": "2"} if copies >= 3 else {}
        if wanted := [
            NewTopic(topics[name], partitions if name in KEYED else 1, copies, topic_configs=config | in_sync)
            for name, config in ALL.items()
            if name not in found
        ]:
            await admin.create(wanted)
        while len(found := await admin.topics()) < len(ALL):
            await asyncio.sleep(0.1)
        return found


async def prepare(cluster: Cluster) -> tuple[TopicLayout, Shared]:
    """Check the topics and catch up on the shared ones. The first worker publishes the shipped catalog."""
    topics, found = cluster.topics, await create_missing(cluster)
    layout = TopicLayout(len(found["state"].leaders), {name: facts.id for name, facts in found.items()})
    (await read_shared(cluster, ["tariffs"])).refuse_unfinished()  # Its topics may be in any condition.
    async with cluster.admin() as admin:
        configs = await admin.configs(ALL, SETTINGS)
        if unfit := list(faults(topics, found, configs)):
            raise Failure("these topics would break the guarantees: " + "; ".join(unfit))
        for key, value in BY_ARRIVAL.items():
            if configs["readings"][key] != value and await admin.set_config("readings", key, value):
                log.info("topic setting changed", topic=topics["readings"], key=key, value=value)
                configs["readings"][key] = value
        _note_settings(cluster, admin, layout, found, configs)
        has_state = await has_records(cluster, admin, found, ("state",))  # Before `tariffs`, which is written first.
    shared = await read_shared(cluster)
    shared.refuse_unfinished()
    if shared.deployment is None:
        adopted = any(adoption.topics.get("tariffs") == found["tariffs"].id for _, adoption in shared.adoptions)
        if has_state and not adopted:
            raise lost(topics, "tariffs", "has been made anew since the state was written")
        await post(cluster, "tariffs", new_deployment(layout.partitions))
    if not shared.catalogs:
        if has_state:
            raise Failure(f"{topics['tariffs']} has lost its catalog; publish yours with `ryokin tariffs publish DIR`")
        await post(cluster, "tariffs", publication_of(load_catalog(), "the shipped catalog", only_if_first=True))
    await shared.catch_up(cluster, ["tariffs"])
    if shared.deployment and shared.deployment.partitions != layout.partitions:
        raise Failure(
            f"the keyed topics have {layout.partitions} partitions, but the state was written with "
            f"{shared.deployment.partitions}, so supply points would meet none of theirs; "
            f"run `ryokin repartition {layout.partitions}`"
        )
    return layout, shared


async def look_again(cluster: Cluster, admin: Admin, layout: TopicLayout) -> None:
    """Raises `Failure` where a topic has gone or changed under a running worker, and follows its settings."""
    found = await _all_but(cluster, admin, ())
    for name, facts in found.items():
        if facts.id != layout.topic_ids[name]:
            raise lost(cluster.topics, name, "has been made anew")
        if len(facts.leaders) != (recorded := layout.partitions if name in KEYED else 1):
            remedy = f"stop the workers, and run `ryokin repartition {len(facts.leaders)}`"
            remedy = remedy if name in KEYED else f"restore it with the recorded {recorded}"
            raise Failure(f"partitions were added to {cluster.topics[name]}; {remedy}")
    _note_settings(cluster, admin, layout, found, await admin.configs(ALL, SETTINGS))


async def has_records(cluster: Cluster, admin: Admin, found: dict[str, TopicFacts], names: Collection[str]) -> bool:
    chosen = [TopicPartition(cluster.topics[name], n) for name in names if name in found for n in found[name].leaders]
    return any((await admin.offsets(chosen, "end")).values())


async def _all_but(cluster: Cluster, admin: Admin, excused: Collection[str]) -> dict[str, TopicFacts]:
    for _ in range(5):  # One broker may not have heard of a topic yet.
        found = await admin.topics()
        if not (missing := [name for name in ALL if name not in found and name not in excused]):
            return found
        await asyncio.sleep(0.3)
    how = "is gone, or this user may not see it, though the deployment has been in use"
    raise Failure(". ".join(str(lost(cluster.topics, name, how)) for name in missing))


def _note_settings(
    cluster: Cluster,
    admin: Admin,
    layout: TopicLayout,
    found: dict[str, TopicFacts],
    configs: dict[str, dict[str, str]],
) -> None:
    layout.limits.update({cluster.topics[name]: int(config["max.message.bytes"]) for name, config in configs.items()})
    known, layout.risks = layout.risks, list(risks(cluster.topics, found, configs, admin.brokers))
    for topic, cause in layout.risks:
        if (topic, cause) not in known:
            log.warning("topic setting risks losing records", topic=topic, cause=cause)
