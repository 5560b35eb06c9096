"""`ryokin repartition`: more partitions, so that more workers can share the load."""

import argparse

from worker.cli import kafka
from worker.cli.render.terminal import TERMINAL, confirmed, note, say
from worker.failure import UsageError
from worker.operations.upkeep.repartition import preview_repartition, repartition

_MOST = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Stop the workers first; feeds may go on. If this is stopped part-way, run it again."
    parser.add_argument("count", type=int, metavar="N", help="the new number of partitions")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.count <= _MOST:
        raise UsageError(f"N: {args.count} is out of range; give 1 to {_MOST:,}")
    plan = kafka.on_cluster(args, preview_repartition, args.count)
    if not plan.is_needed:
        say(f"There are {plan.after} partitions already.")
        return 0
    say(f"From {plan.before} partitions to {plan.after}. A supply point's later charges may be on another partition.")
    say("Let consumers of `charges` catch up before the workers start again, and they keep their order.")
    if not (args.yes or plan.is_begun or confirmed("Repartition? It cannot be undone.")):
        note("Nothing was changed.")
        return 1
    moved = kafka.on_cluster(args, repartition, args.count, TERMINAL)
    say(f"Moved {moved:,} records. There are {plan.after} partitions; start the workers.", "bold")
    return 0
