"""`ryokin compare`: the same usage on every plan that the customer is eligible for."""

import argparse
from collections.abc import Iterator

from contracts_schema import DeadLetter
from contracts_schema.wording import Message
from worker.catalog import Catalog, load_catalog
from worker.catalog.plans import PLAN_AREAS
from worker.cli import inputs
from worker.cli.render.bills import note_dead_letter
from worker.cli.render.trials.comparison import show_comparison
from worker.failure import Failure
from worker.files import Entry
from worker.operations.offline.compare import CustomerDetails, compare


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    customer = parser.add_argument_group("the customer, where the files hold no contract or to try another size")
    size = customer.add_mutually_exclusive_group()
    for flag in ("--amperes", "--kva", "--kw"):
        size.add_argument(flag, metavar="N")
    customer.add_argument("--area", choices=PLAN_AREAS, help="default: the contract's, or the supply point's")
    customer.add_argument(
        "--reading-day", metavar="D", help="default: the contract's, or the day that the usage starts"
    )
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, or `examples` (default: the shipped one)")
    parser.add_argument("--json", action="store_true", help="print one JSON line a plan")


def run(args: argparse.Namespace) -> int:
    catalog = load_catalog(args.tariffs)
    customer = CustomerDetails(args.amperes, args.kva, args.kw, args.area, args.reading_day)
    all_rated = True
    for comparison in compare(_entries(args, catalog), customer, catalog):
        show_comparison(comparison, as_json=args.json)
        all_rated &= comparison.has_rated_plan
    return 0 if all_rated else 1


def _entries(args: argparse.Namespace, catalog: Catalog) -> Iterator[Entry]:
    is_any_refused = False
    for entry in inputs.read_inputs(args, catalog.plan_names()):
        if isinstance(entry, DeadLetter):
            is_any_refused = True
            note_dead_letter(entry)
        else:
            yield entry
    if is_any_refused:
        raise Failure(Message("compare.refused_input"))
