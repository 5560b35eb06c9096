"""`ryokin repartition`: more partitions, so that more workers can share the load."""

import argparse

from worker.cli import kafka
from worker.cli.terminal import confirmed, note, progress_bar, say
from worker.failure import UsageError
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.lock import upkeep_lock
from worker.streaming.upkeep.repartition import plan_repartition

_MOST = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Stop the workers first; feeds may go on. If this is stopped part-way, run it again."
    parser.add_argument("count", type=int, metavar="N", help="the new number of partitions")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.count <= _MOST:
        raise UsageError(f"N: {args.count} is out of range; give 1 to {_MOST:,}")
    plan = kafka.on_cluster(args, lambda cluster: plan_repartition(cluster, args.count))
    if not plan.is_needed:
        say(f"There are {plan.after} partitions already.")
        return 0
    say(f"From {plan.before} partitions to {plan.after}. A supply point's later charges may be on another partition.")
    say("Let consumers of `charges` catch up before the workers start again, and they keep their order.")
    if not (args.yes or plan.is_begun or confirmed("Repartition? It cannot be undone.")):
        note("Nothing was changed.")
        return 1
    moved = kafka.on_cluster(args, lambda cluster: _repartition(cluster, args.count))
    say(f"Moved {moved:,} records. There are {plan.after} partitions; start the workers.", "bold")
    return 0


async def _repartition(cluster: Cluster, count: int) -> int:
    async with upkeep_lock(cluster, "repartition", note) as lock:
        plan = await plan_repartition(cluster, count)
        with progress_bar("Moving", plan.sources) as advance:
            return await plan.run(lock, lambda: advance(1)) if plan.is_needed else 0
