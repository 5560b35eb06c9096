"""What commands read of a running system. Nothing here writes to Kafka."""

import datetime as dt
import time
from collections.abc import Mapping
from typing import Any

from aiokafka import TopicPartition
from msgspec.structs import asdict

from contracts_schema import JST
from worker.failure import Failure
from worker.ledger import Progress
from worker.streaming.kafka.admin import GroupMember
from worker.streaming.kafka.cluster import Cluster, lost
from worker.streaming.kafka.names import INPUTS
from worker.streaming.partitions.barrier import wait_for_input
from worker.streaming.topics.fitness import SETTINGS, risks
from worker.streaming.topics.marks import loss_at
from worker.streaming.topics.provision import partitions_of


async def running_workers(cluster: Cluster) -> list[GroupMember]:
    async with cluster.admin() as admin:
        return await admin.members()


async def wait_for_running_workers(cluster: Cluster) -> None:
    """Let the workers take the input that has been sent so far, so that the state is read as a command will meet it.

    This only spares a second run, so it ends when no worker is left or after the time at which workers give up.
    """
    partitions, deadline = (
        len(await partitions_of(cluster, "state")),
        time.monotonic() + cluster.settings.give_up_seconds,
    )
    async with cluster.admin() as admin:

        async def gives_up() -> bool:
            return time.monotonic() > deadline or not await admin.members()

        await wait_for_input(admin, cluster.topics, partitions, gives_up)


async def input_status(cluster: Cluster, progress: Mapping[int, Progress]) -> dict[str, Any]:
    """For each input topic its `lag`, and how much of that is `blocked`; and the `input_losses`, known or to come."""
    topics, numbers = cluster.topics, await partitions_of(cluster, "state")
    partitions = [TopicPartition(topics[name], number) for number in numbers for name in INPUTS]
    lag, blocked, losses = dict.fromkeys(INPUTS, 0), dict.fromkeys(INPUTS, 0), []
    async with cluster.admin() as admin:
        for name in set(INPUTS) - (await admin.topics()).keys():
            raise lost(topics, name, "is gone, or this user may not see it")
        group = await admin.group_offsets(partitions)
        firsts, ends, readable = [await admin.offsets(partitions, edge) for edge in ("first", "end", "committed")]
    for partition in partitions:
        name, stored = topics.short(partition.topic), progress.get(partition.partition) or Progress()
        done = group[partition].offset if partition in group else stored.offsets.get(name, 0)
        lag[name] += max(ends[partition] - max(done, firsts[partition]), 0)
        blocked[name] += max(ends[partition] - readable[partition], 0)
        found = [loss for loss in stored.losses if loss.topic == name]
        found += filter(None, [loss_at(name, done, stored, firsts[partition], ends[partition])])
        losses += [
            asdict(loss) | {"partition": partition.partition, "at": dt.datetime.fromtimestamp(loss.at, JST)}
            for loss in found
        ]
    return {"lag": lag, "blocked": blocked, "input_losses": losses}


async def risky_settings(cluster: Cluster) -> list[str]:
    """None are given to a user who may not see the topics' settings."""
    async with cluster.admin() as admin:
        found = await admin.topics()
        try:
            configs = await admin.configs(found, SETTINGS)
        except Failure:
            return []
        return [f"{topic}: {cause}" for topic, cause in risks(cluster.topics, found, configs, admin.brokers)]
