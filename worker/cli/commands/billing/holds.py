"""`ryokin holds`: the review queue."""

import argparse

from contracts_schema import encode
from worker.cli import hold_filters, kafka
from worker.cli.render.holds import show_queue
from worker.cli.render.terminal import print_json
from worker.operations.bills.review import find_holds


def configure(parser: argparse.ArgumentParser) -> None:
    hold_filters.add_arguments(parser)
    parser.add_argument("--limit", type=int, default=20, metavar="N", help="bills to show a check (default: 20)")
    parser.add_argument("--each-bill", action="store_true", help="list the bills of a doubted price, not the price")
    parser.add_argument("--json", action="store_true", help="print one JSON line for every bill")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    holds = kafka.on_cluster(args, find_holds, hold_filters.filter_of(args))
    if args.json:
        for hold in holds:
            print_json(encode(hold))
    else:
        show_queue(holds, args.check, args.limit, each_bill=args.each_bill)
    return 0
