"""`ryokin demo`: the whole story, leaving nothing running."""

import argparse
from pathlib import Path

from worker.cli.tour.story import tell_story
from worker.home import cache_directory


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It uses a Kafka of its own, whatever the RYOKIN_* variables say."
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to keep its invoices (default: ~/.cache/ryokin/demo)"
    )


def run(args: argparse.Namespace) -> int:
    tell_story(args.out or cache_directory() / "demo")
    return 0
