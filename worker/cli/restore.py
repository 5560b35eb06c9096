"""`ryokin restore`."""

import argparse
from pathlib import Path

from worker.cli import kafka
from worker.cli.terminal import note, progress_bar, say
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.backup import Backup
from worker.streaming.upkeep.later_closings import LaterClosings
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
    parser.add_argument(
        "--archive",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="the folder that `ryokin close` writes to, so that bills closed since the backup stay closed",
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    backup = Backup(args.folder)
    done, closings = kafka.on_cluster(args, lambda cluster: _restore(cluster, backup, args.charges, args.archive))
    since = backup.manifest.taken_at.isoformat(timespec="seconds")
    say(f"Restored. Start the workers, and send the input since {since} again.", "bold")
    if done.ahead:
        say(f"Bills with a later charge than the backup's state: {done.ahead:,}. Those charges stand, and each bill is")
        say("held until its input has come again; `ryokin holds --check restored` lists those that are left.")
    if done.unknown_catalogs:
        digests = ", ".join(sorted(done.unknown_catalogs))
        say(f"Later charges were rated with catalogs that the backup lacks: {digests}. Publish each again, in order.")
    _tell_of_closings(closings)
    if not (args.charges or done.has_survivors):
        note(
            "No charges from after the backup were given. If invoicing has any, they will be issued again, and a "
            "charge_id may get other content: take invoicing back to the backup, or restore anew with --charges FILE."
        )
    return 0


def _tell_of_closings(closings: LaterClosings) -> None:
    review = "any change to those bills is held as `restored`"
    if closings.closed:
        say(f"Bills that were closed since the backup, and are closed again: {closings.closed:,}.")
    if closings.unconfirmed:
        say(
            f"Supply points whose closing was never seen to end: {closings.unconfirmed:,}. They are open, and {review}."
        )
    if closings.missing:
        point, day = min(closings.missing.items())
        note(
            f"The archive of a closing since the backup is missing. Supply points that it closed: at least "
            f"{len(closings.missing):,}, such as {point} before {day}. They are open, and {review}. A correction that "
            "was refused as too late could now be taken: restore anew with --archive DIR before sending any input."
        )


async def _restore(
    cluster: Cluster, backup: Backup, charges: list[Path], archives: list[Path]
) -> tuple[Restore, LaterClosings]:
    restore = Restore(cluster, backup, charges, archives)
    with progress_bar("Restoring", backup.manifest.partitions) as advance:
        return restore, await restore.run(note, lambda: advance(1))
