"""The flags of every command that talks to Kafka, and the way such a command calls an operation."""

import argparse
import os

from worker.operations.connection import Arguments, Operation, Result, run_on_cluster, settings_with

_FLAGS = ("bootstrap_servers", "topic_prefix", "partitions", "state_dir", "http_port")


def add_arguments(parser: argparse.ArgumentParser, *, creates_topics: bool = False) -> None:
    group = parser.add_argument_group("Kafka (or RYOKIN_BOOTSTRAP_SERVERS and so on; TLS and SASL by variables only)")
    group.add_argument("--bootstrap-servers", metavar="HOST:PORT", help="default: 127.0.0.1:9092")
    group.add_argument("--topic-prefix", metavar="PREFIX", help="default: ryokin")
    if creates_topics:
        group.add_argument("--partitions", metavar="N", help="for new topics (default: 12)")


def broker_is_set(args: argparse.Namespace) -> bool:
    return bool(args.bootstrap_servers or os.environ.get("RYOKIN_BOOTSTRAP_SERVERS"))


def flags_of(args: argparse.Namespace) -> dict[str, object]:
    """Return the flags that stand for settings. One that was not given is None."""
    return {flag: getattr(args, flag, None) for flag in _FLAGS}


def on_cluster(
    args: argparse.Namespace,
    operation: Operation[Arguments, Result],
    /,
    *arguments: Arguments.args,
    **keywords: Arguments.kwargs,
) -> Result:
    """Call the operation with the cluster that the flags name, followed by the other arguments."""
    return run_on_cluster(settings_with(**flags_of(args)), lambda cluster: operation(cluster, *arguments, **keywords))
