"""`ryokin demo`: the whole story, leaving nothing running."""

import argparse

from worker.cli.tour.story import tell_story


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It uses a Kafka of its own, whatever the RYOKIN_* variables say."


def run(args: argparse.Namespace) -> int:
    tell_story()
    return 0
