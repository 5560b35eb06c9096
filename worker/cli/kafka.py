"""What every command that talks to Kafka shares: its flags, and one clear line when the cluster fails it."""

import argparse
import os
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeVar

from worker.failure import Failure

if TYPE_CHECKING:
    from worker.streaming.kafka.cluster import Cluster
    from worker.streaming.settings import Settings

_Result = TypeVar("_Result")
_FLAGS = ("bootstrap_servers", "topic_prefix", "partitions", "state_dir", "http_port")


def add_arguments(parser: argparse.ArgumentParser, *, creates_topics: bool = False) -> None:
    group = parser.add_argument_group("Kafka (or RYOKIN_BOOTSTRAP_SERVERS and so on; TLS and SASL by variables only)")
    group.add_argument("--bootstrap-servers", metavar="HOST:PORT", help="default: 127.0.0.1:9092")
    group.add_argument("--topic-prefix", metavar="PREFIX", help="default: ryokin")
    if creates_topics:
        group.add_argument("--partitions", metavar="N", help="for new topics (default: 12)")


def broker_is_set(args: argparse.Namespace) -> bool:
    return bool(args.bootstrap_servers or os.environ.get("RYOKIN_BOOTSTRAP_SERVERS"))


def settings_of(args: argparse.Namespace) -> "Settings":
    from worker.streaming.settings import load_settings

    return load_settings(**{flag: getattr(args, flag, None) for flag in _FLAGS})


def on_cluster(args: argparse.Namespace, work: Callable[["Cluster"], Awaitable[_Result]]) -> _Result:
    # Here, so that `ryokin tariffs` with no broker never loads the Kafka stack.
    import asyncio
    import logging

    from aiokafka.errors import KafkaError

    from worker.streaming.kafka.cluster import Cluster

    async def connected() -> _Result:
        await cluster.security.check_reachable()
        return await work(cluster)

    cluster = Cluster(settings_of(args))
    for noisy in ("aiokafka", "asyncio"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
    try:
        return asyncio.run(connected())
    except (KafkaError, TimeoutError) as error:
        cause = str(error) or "it did not answer in time"
        advice = (
            "give this user the ACLs in the manual" if "Authorization" in cause else "check the cluster, and try again"
        )
        raise Failure(f"Kafka at {cluster.settings.bootstrap_servers} failed: {cause}; {advice}") from None
