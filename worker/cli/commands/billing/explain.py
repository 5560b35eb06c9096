"""`ryokin explain`: a supply point's bills, their revisions, and the arithmetic."""

import argparse

from contracts_schema import encode
from contracts_schema.wording import Message
from worker.cli import arguments, kafka
from worker.cli.render.explanation import show_explanation
from worker.cli.render.terminal import TERMINAL, print_json
from worker.failure import Failure
from worker.operations.bills.explain import explain


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("supply_point", type=arguments.supply_point, metavar="SUPPLY_POINT")
    parser.add_argument("--month", type=arguments.month, metavar="M", help="only this bill month")
    parser.add_argument("--json", action="store_true", help="print every revision and estimate as JSON Lines")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    bills = kafka.on_cluster(args, explain, args.supply_point, args.month, TERMINAL)
    if not bills:
        month = Message("explain.for_month", month=args.month) if args.month else None
        raise Failure(Message("explain.no_bill", supply_point=args.supply_point, month=month))
    for bill in bills:
        if args.json:
            for event in bill.events:
                print_json(encode(event))
        else:
            show_explanation(bill)
    return 0
