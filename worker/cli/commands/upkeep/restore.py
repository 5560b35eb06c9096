"""`ryokin restore`: making the deployment anew from a backup."""

import argparse
from pathlib import Path

from worker.cli import arguments, kafka
from worker.cli.render.terminal import TERMINAL
from worker.cli.render.upkeep import show_restore
from worker.operations.upkeep.restore import open_backup, restore_backup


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
    parser.add_argument(
        "--cut-off",
        type=arguments.month,
        metavar="MONTH",
        help="the last posting month that was cut off, if that was since the backup",
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    backup = open_backup(args.folder)
    show_restore(kafka.on_cluster(args, restore_backup, backup, args.charges, args.archive, TERMINAL, args.cut_off))
    return 0
