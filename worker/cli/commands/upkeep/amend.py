"""`ryokin amend`: the adjustments that put closed bills right."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from contracts_schema import DeadLetter, encode
from contracts_schema.wording import shown
from worker.catalog import Catalog, load_catalog
from worker.cli import arguments, inputs, kafka
from worker.cli.render.bills import note_dead_letter
from worker.cli.render.month_end.amendments import AmendmentListing
from worker.cli.render.terminal import TERMINAL, print_json
from worker.failure import Failure, UsageError
from worker.files import Entry
from worker.operations.corrections.amendments.amend import AmendOptions, amend_closed_bills
from worker.operations.corrections.selection import Selection, lacks_plan
from worker.operations.inputs.feed import catalog_for_feeds

_BAD_ROWS_SHOWN = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no FILE, every chosen bill is rated again with the live catalog and prices. Nothing is sent. "
        "It exits 1 if a supply point had to be left out."
    )
    inputs.add_arguments(parser, needs_files=False)
    parser.add_argument("--archive", type=Path, required=True, metavar="DIR", help="where `ryokin close` writes")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the adjustments (.jsonl); else only show them")
    parser.add_argument("--tariffs", metavar="DIR", help="without --out: try this catalog instead of the live one")
    parser.add_argument("--plan", metavar="P", help="only this plan, or those under a prefix such as tokyo/m")
    arguments.add_months(parser)
    parser.add_argument("--waive-increases", action="store_true", help="collect no rise that the catalog causes")
    parser.add_argument("--checks", choices=["warn"], help="leave out no bill because a check doubts it")
    parser.add_argument("--json", action="store_true", help="print a line for each difference, and a summary")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    selection = Selection(args.plan, *arguments.months_of(args), args.supply_point)
    candidate = load_catalog(args.tariffs) if args.tariffs else None
    catalog = candidate or kafka.on_cluster(args, catalog_for_feeds)
    if lacks_plan(catalog, selection):
        raise UsageError(f"--plan: {shown(args.plan)} is not in the catalog; `ryokin tariffs list` has the plans")
    if args.out and any(Path(name).resolve() == args.out.resolve() for name in args.files):
        raise UsageError(f"--out: {args.out} is one of the corrections; choose another name")
    options = AmendOptions(selection, args.out, candidate, args.waive_increases, bool(args.checks))
    corrections, listing = _good_rows(args, catalog) if args.files else None, AmendmentListing()
    on_item = (lambda item: print_json(encode(item))) if args.json else listing.add
    result = kafka.on_cluster(args, amend_closed_bills, args.archive, corrections, options, on_item, TERMINAL)
    if args.json:
        print_json(encode(result))
    else:
        listing.show(result)
    listing.note_next_step(result, args.out)
    return 1 if result.left_out else 0


def _good_rows(args: argparse.Namespace, catalog: Catalog) -> Iterator[Entry]:
    """Yield the files' events, and at their end raise `Failure` if any row was bad."""
    bad = 0
    for item in inputs.read_inputs(args, catalog.plan_names()):
        if not isinstance(item, DeadLetter):
            yield item
        elif (bad := bad + 1) <= _BAD_ROWS_SHOWN:
            note_dead_letter(item)
    if bad:
        raise Failure("nothing was worked out, since the files have bad rows; correct them")
