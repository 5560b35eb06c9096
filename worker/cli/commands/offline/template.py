"""`ryokin template`: an empty sheet to fill in."""

import argparse
import sys
from pathlib import Path

from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.files.templates import TEMPLATES, csv_template, workbook_template


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "kind",
        metavar="KIND",
        type=lambda text: text.replace("_", "-"),
        choices=TEMPLATES,
        help=f"one of {', '.join(TEMPLATES)}",
    )
    parser.add_argument("--japanese", action="store_true", help="head the columns in Japanese")
    parser.add_argument(
        "--output",
        "-o",
        metavar="FILE",
        type=Path,
        help="a new .xlsx, .csv or .tsv file (default: CSV on standard output). For Excel, choose .xlsx",
    )


def run(args: argparse.Namespace) -> int:
    suffix = args.output.suffix.lower() if args.output else ".csv"
    if suffix == ".xlsx":
        sheet = workbook_template(args.kind, japanese=args.japanese)
    elif suffix in (".csv", ".tsv"):
        sheet = csv_template(args.kind, japanese=args.japanese, separator="," if suffix == ".csv" else "\t")
    else:
        raise UsageError(Message("flag.output_kind", path=repr(args.output.name)))
    if args.output is None:
        sys.stdout.buffer.write(sheet)
        return 0
    try:
        with args.output.open("xb") as file:
            file.write(sheet)
    except FileExistsError:
        raise Failure(Message("flag.output_exists", path=repr(str(args.output)))) from None
    return 0
