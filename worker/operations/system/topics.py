"""The health of the topics: unread input, lost input and risky settings."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from aiokafka import TopicPartition
from msgspec import Struct

from contracts_schema import JST
from worker.failure import Failure
from worker.ledger import Progress
from worker.streaming.kafka.cluster import Cluster, lost
from worker.streaming.kafka.names import INPUTS
from worker.streaming.topics.fitness import SETTINGS, risks
from worker.streaming.topics.marks import loss_at
from worker.streaming.topics.provision import partitions_of


class InputLoss(Struct):
    """Input that `expired` unread from `offset`, or that the brokers lost, so that the topic was `rewound` to there."""

    kind: str
    topic: str
    offset: int
    records: int
    at: dt.datetime
    partition: int


class InputStatus(NamedTuple):
    """`lag` counts each input topic's unread records, and `blocked` those of them behind an open transaction."""

    lag: dict[str, int]
    blocked: dict[str, int]
    losses: list[InputLoss]


async def input_status(cluster: Cluster, progress: Mapping[int, Progress]) -> InputStatus:
    """Return how far the workers are behind, with the losses that they have recorded or have yet to notice."""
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
            InputLoss(
                loss.kind,
                loss.topic,
                loss.offset,
                loss.records,
                dt.datetime.fromtimestamp(loss.at, JST),
                partition.partition,
            )
            for loss in found
        ]
    return InputStatus(lag, blocked, losses)


async def risky_settings(cluster: Cluster) -> list[str]:
    """Return a sentence for each setting that could lose records, or none if this user may not see the settings."""
    async with cluster.admin() as admin:
        found = await admin.topics()
        try:
            configs = await admin.configs(found, SETTINGS)
        except Failure:
            return []
        return [f"{topic}: {cause}" for topic, cause in risks(cluster.topics, found, configs, admin.brokers)]
