"""`ryokin rate`: the same ledger as the worker's, with no broker."""

import argparse
import traceback
from functools import partial

from contracts_schema import DeadLetter, Refusal, encode
from worker.catalog import load_catalog
from worker.cli import inputs
from worker.cli.bills import show_encoded
from worker.cli.formulas import UnknownFormulas
from worker.ledger import OfflineLedger
from worker.streaming.state.store import temporary_store


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, or `examples` (default: the shipped one)")
    parser.add_argument("--checks", choices=["warn"], help="hold no bill: every check that is on only warns")


def run(args: argparse.Namespace) -> int:
    catalog = load_catalog(args.tariffs)
    if args.checks:
        catalog = catalog.never_holding()
    file, formulas = None, UnknownFormulas(catalog)
    show = partial(show_encoded, as_json=args.json)
    refused = False
    with temporary_store() as store:
        ledger = OfflineLedger(store, catalog, show)
        for entry in inputs.read_inputs(args, catalog.plan_names()):
            if entry.file != file:
                file = entry.file
                ledger.flush()
            if isinstance(entry, DeadLetter):
                letter = entry
            else:
                try:
                    ledger.apply(entry.event)
                    formulas.mention(entry)
                    continue
                except Refusal as refusal:
                    letter = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
            refused = True
            ledger.flush(ends_file=False)  # The charges of earlier events come first.
            show(encode(letter))
        for estimate in ledger.estimates():
            show(estimate)
    for _, error in ledger.faults:
        traceback.print_exception(error)
    return 1 if refused or ledger.faults else 0
