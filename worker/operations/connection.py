"""Running an operation on a Kafka cluster from code that has no event loop.

The Kafka clients are slow to load, so this module imports them only when they are used.
"""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from contracts_schema.wording import Message
from worker.failure import Failure

if TYPE_CHECKING:
    from worker.streaming.kafka.cluster import Cluster
    from worker.streaming.settings import Settings

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Operation = Callable[Concatenate["Cluster", Arguments], Awaitable[Result]]


def settings_with(**overrides: object) -> "Settings":
    """Read the settings from the environment. An override that is None is ignored. Raises `UsageError`."""
    from worker.streaming.settings import load_settings

    return load_settings(**overrides)


def run_on_cluster(settings: "Settings", work: Callable[["Cluster"], Awaitable[Result]]) -> Result:
    """Connect and do the work. An error of Kafka's becomes a `Failure` that says what to do about it."""
    import asyncio
    import logging

    from aiokafka.errors import KafkaError

    from worker.streaming.kafka.cluster import Cluster

    async def connected() -> Result:
        await cluster.security.check_reachable()
        return await work(cluster)

    cluster = Cluster(settings)
    for noisy in ("aiokafka", "asyncio"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
    try:
        return asyncio.run(connected())
    except (KafkaError, TimeoutError) as error:
        way_out = Message("system.give_acls" if "Authorization" in str(error) else "system.check_cluster")
        cause, servers = str(error) or Message("system.timed_out"), cluster.settings.bootstrap_servers
        raise Failure(Message("system.kafka_failed", servers=servers, cause=cause, way_out=way_out)) from None
