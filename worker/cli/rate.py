"""`ryokin rate`: the same ledger as the worker's, with no broker."""

import argparse
import traceback
from functools import partial

from contracts_schema import DeadLetter, Refusal, encode
from worker.cli import inputs
from worker.cli.bills import show_encoded
from worker.ledger.offline import OfflineLedger
from worker.streaming.state.store import temporary_store
from worker.tariffs import load_catalog


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON Lines")
    parser.add_argument("--tariffs", metavar="DIR", help="a catalog folder, or `examples` (default: the shipped one)")


def run(args: argparse.Namespace) -> int:
    catalog = load_catalog(args.tariffs)
    show = partial(show_encoded, as_json=args.json)
    refused = False
    with temporary_store() as store:
        ledger = OfflineLedger(store, catalog, show)
        for entry in inputs.read_inputs(args, catalog.plan_names()):
            if isinstance(entry, DeadLetter):
                letter = entry
            else:
                try:
                    ledger.apply(entry.event)
                    continue
                except Refusal as refusal:
                    letter = refusal.dead_letter(entry.original(), file=entry.file, line=entry.line)
            refused = True
            ledger.flush()  # The charges of earlier events come first.
            show(encode(letter))
        for estimate in ledger.estimates():
            show(estimate)
    for _, error in ledger.faults:
        traceback.print_exception(error)
    return 1 if refused or ledger.faults else 0
