"""`ryokin status`. It reads Kafka alone, so it works with no worker running."""

import argparse
import datetime as dt

from contracts_schema import encode
from worker.cli import kafka
from worker.cli.render.status import show_status
from worker.cli.render.terminal import print_json
from worker.operations.system.status import GRACE_DAYS, read_status


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object, with every month and overdue reading"
    )
    parser.add_argument(
        "--today", type=dt.date.fromisoformat, metavar="DATE", help="judge readings and rates as on this day"
    )
    parser.add_argument(
        "--grace-days",
        type=int,
        default=GRACE_DAYS,
        metavar="N",
        help="before a reading is overdue (default: %(default)s)",
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    status = kafka.on_cluster(args, read_status, args.today, args.grace_days)
    if args.json:
        print_json(encode(status))
    else:
        show_status(status)
    return 0
