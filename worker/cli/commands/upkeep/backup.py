"""`ryokin backup`: copying the deployment to a folder."""

import argparse
from pathlib import Path

from worker.cli import kafka
from worker.cli.render.terminal import TERMINAL, say
from worker.operations.upkeep.backup import back_up


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Workers and feeds go on meanwhile. The folder holds personal data."
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    backup = kafka.on_cluster(args, back_up, args.folder, TERMINAL)
    say(f"Wrote {backup.records:,} records to {args.folder}, and read them back.", "bold")
    say(f"It has all the input that came before {backup.taken_at.isoformat(timespec='seconds')}.")
    return 0
