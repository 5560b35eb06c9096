"""The flags with which `holds` and `approve` choose among the held bills."""

import argparse
from collections.abc import Iterable

from worker.cli import arguments
from worker.operations.bills.review import HoldFilter, check_ids


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--check", choices=check_ids(), metavar="ID", help="only bills that this check holds")
    parser.add_argument("--plan", metavar="P", help="only this plan, or those under a prefix such as tokyo/m")
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--customer", metavar="ID")
    arguments.add_months(parser)


def filter_of(args: argparse.Namespace, bill_ids: Iterable[str] = ()) -> HoldFilter:
    first, last = arguments.months_of(args)
    return HoldFilter(args.check, args.plan, args.supply_point, args.customer, first, last, frozenset(bill_ids))
