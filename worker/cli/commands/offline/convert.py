"""`ryokin convert`: the events in files, as JSON Lines."""

import argparse
import sys

from contracts_schema import DeadLetter, encode
from worker.catalog import load_catalog
from worker.cli import inputs
from worker.cli.render.terminal import note


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    parser.add_argument("--tariffs", metavar="DIR", help="the catalog that names the plans (default: the shipped one)")


def run(args: argparse.Namespace) -> int:
    write = sys.stdout.buffer.write
    refused = 0
    for item in inputs.read_inputs(args, load_catalog(args.tariffs).plan_names()):
        if isinstance(item, DeadLetter):
            refused += 1
            note(f"{item.file}{f':{item.line}' if item.line else ''}: {item.message}")
        else:
            write(encode(item.event) + b"\n")
    return 1 if refused else 0
