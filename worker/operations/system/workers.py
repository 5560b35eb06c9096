"""Finding out whether workers are running, and waiting for them."""

import time

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.streaming.kafka.admin import GroupMember
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.partitions.barrier import wait_for_input
from worker.streaming.topics.provision import partitions_of


class NoWorkerRunning(Failure):
    """The work is the workers' to do, and there are none."""


async def running_workers(cluster: Cluster) -> list[GroupMember]:
    async with cluster.admin() as admin:
        return await admin.members()


async def require_workers(cluster: Cluster, verb: str) -> None:
    """Raise `NoWorkerRunning` unless a worker is running. The verb says what the workers are needed for."""
    if not await running_workers(cluster):
        raise NoWorkerRunning(Message("system.no_worker", verb=verb))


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
