"""`ryokin restore`."""

import argparse
from pathlib import Path

from worker.cli import kafka
from worker.cli.terminal import note, progress_bar, say
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.backup import Backup
from worker.streaming.upkeep.restore import Restore


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The topics must be absent or empty, but for charges and dead-letters where those have survived. "
        "Keep workers and feeds away until it ends. If it is stopped part-way, run it again."
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="what `ryokin backup` wrote")
    parser.add_argument(
        "--charges",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="JSON Lines with the charges published since the backup, so that none is issued twice; may be repeated",
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    backup = Backup(args.folder)
    done = kafka.on_cluster(args, lambda cluster: _restore(cluster, backup, args.charges))
    say(f"Restored. Start the workers, and send the input since {backup.manifest.taken_at.isoformat()} again.", "bold")
    if done.ahead:
        say(f"Bills with a later charge than the backup's state: {done.ahead:,}. Those charges stand, and each bill is")
        say("held until its input has come again; `ryokin holds --check restored` lists those that are left.")
    if not (args.charges or done.has_survivors):
        note(
            "No charges from after the backup were given. If invoicing has any, they will be issued again, and a "
            "charge_id may get other content: take invoicing back to the backup, or restore anew with --charges FILE."
        )
    return 0


async def _restore(cluster: Cluster, backup: Backup, charges: list[Path]) -> Restore:
    restore = Restore(cluster, backup)
    with progress_bar("Restoring", backup.manifest.partitions) as advance:
        await restore.run(charges, lambda: advance(1))
    return restore
