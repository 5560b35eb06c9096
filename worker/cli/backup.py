"""`ryokin backup`."""

import argparse
from pathlib import Path

from worker.cli import kafka
from worker.cli.terminal import progress_bar, say
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.provision import partitions_of
from worker.streaming.upkeep.backup import Manifest, take_backup


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Workers and feeds go on meanwhile. The folder holds personal data."
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    manifest = kafka.on_cluster(args, lambda cluster: _backup(cluster, args.folder))
    records = sum(file.lines for file in manifest.files.values())
    say(f"Wrote {records:,} records to {args.folder}, and read them back.", "bold")
    say(f"It has all the input that came before {manifest.taken_at.isoformat(timespec='seconds')}.")
    return 0


async def _backup(cluster: Cluster, folder: Path) -> Manifest:
    with progress_bar("Copying the state", len(await partitions_of(cluster, "state"))) as advance:
        return await take_backup(cluster, folder, lambda: advance(1))
