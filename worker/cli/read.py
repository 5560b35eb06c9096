"""`ryokin read`."""

import argparse
import sys

from aiokafka import TopicPartition

from worker.cli import kafka
from worker.cli.bills import show_encoded
from worker.cli.terminal import note
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.state.store import temporary_store
from worker.streaming.topics.provision import partitions_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", choices=["charges", "estimates", "dead-letters"])
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--follow", action="store_true", help="go on printing what comes, until stopped")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    kafka.on_cluster(args, lambda cluster: _read(cluster, args))
    return 0


async def _read(cluster: Cluster, args: argparse.Namespace) -> None:
    topic = cluster.topics[args.topic]
    ends = await cluster.offsets([TopicPartition(topic, n) for n in await partitions_of(cluster, args.topic)])
    count = 0
    if args.topic == "estimates":
        # Only each bill's latest counts, and a tombstone ends it. There may be millions, so they are kept on disk.
        with temporary_store() as latest:
            # By partition too: after a repartition, a tombstone on one may be read after the estimate on another.
            async for partition, records, _ in cluster.read(ends):
                latest.write({b"%b/%d" % (record.key, partition.partition): record.value for record in records})
            for count, (_, estimate) in enumerate(latest.scan(b""), 1):  # noqa: B007
                show_encoded(estimate, as_json=args.json)
    else:
        async for _, records, _ in cluster.read(ends):
            count += len(records)
            for record in records:
                show_encoded(record.value, as_json=args.json)
    sys.stdout.flush()
    if not args.follow:
        if not count and not args.json:
            note(f"There are no {args.topic.replace('-', ' ')}.")
        return
    async for _, records, _ in cluster.read(dict.fromkeys(ends), ends):
        for record in records:
            if record.value:
                show_encoded(record.value, as_json=args.json)
        sys.stdout.flush()
