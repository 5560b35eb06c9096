"""`ryokin read`: the charges, estimates or dead letters that are there now."""

import argparse
import sys

from worker.cli import kafka
from worker.cli.render.bills import show_encoded
from worker.cli.render.language import t
from worker.cli.render.terminal import note
from worker.operations.bills.outputs import read_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("topic", choices=["charges", "estimates", "dead-letters"])
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--follow", action="store_true", help="go on printing what comes, until stopped")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    def show(events: list[bytes]) -> None:
        for event in events:
            show_encoded(event, as_json=args.json)
        sys.stdout.flush()

    if not kafka.on_cluster(args, read_outputs, args.topic, show, follow=args.follow) and not args.json:
        note(t(f"There are no {args.topic.replace('-', ' ')}.", f"{args.topic} には何もありません。"))
    return 0
