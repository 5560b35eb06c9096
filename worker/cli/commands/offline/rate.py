"""`ryokin rate`: the same ledger as the worker's, with no broker."""

import argparse
import traceback
from functools import partial

from worker.catalog import load_catalog
from worker.cli import arguments, inputs
from worker.cli.render.bills import show_encoded
from worker.cli.render.terminal import TERMINAL
from worker.operations.offline.rate import rate_input


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, or `examples` (default: the shipped one)")
    parser.add_argument("--checks", choices=["warn"], help="hold no bill: every check that is on only warns")
    parser.add_argument(
        "--unmetered-through", type=arguments.day, metavar="DATE", help="bill points with no meter up to this day"
    )


def run(args: argparse.Namespace) -> int:
    catalog = load_catalog(args.tariffs)
    if args.checks:
        catalog = catalog.never_holding()
    entries = inputs.read_inputs(args, catalog.plan_names())
    problems = rate_input(entries, catalog, partial(show_encoded, as_json=args.json), TERMINAL, args.unmetered_through)
    for error in problems.faults:
        traceback.print_exception(error)
    return 1 if any(problems) else 0
