"""`ryokin invoices`: one qualified invoice (適格請求書) for each customer of a month that is cut off."""

import argparse
import datetime as dt
from pathlib import Path

from contracts_schema.wording import Message
from worker.cli import arguments, inputs, kafka
from worker.cli.render.language import t, words_of
from worker.cli.render.month_end.invoices import show_invoice_totals, warn_about_invoices
from worker.cli.render.terminal import TERMINAL, note, print_json
from worker.failure import Failure
from worker.operations.month_end.invoices.files import InvoiceFolder
from worker.operations.month_end.invoices.issuer import check_digit_warning, load_issuer
from worker.operations.month_end.invoices.month import make_invoices


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A second run gives the same numbers and the same files."
    parser.add_argument("month", type=arguments.month, metavar="MONTH", help="a posting month that is cut off")
    parser.add_argument(
        "--issuer", required=True, type=Path, metavar="FILE", help="TOML with name and registration_number"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder for the PDFs and the data")
    parser.add_argument("--customers", type=Path, metavar="FILE", help="names and addresses, as CSV or .xlsx")
    parser.add_argument(
        "--encoding", type=inputs.encoding, metavar="NAME", help="of a CSV that is not Unicode or CP932"
    )
    parser.add_argument(
        "--sheet", action="append", default=[], metavar="NAME", help="read only this sheet of --customers (repeatable)"
    )
    parser.add_argument("--date", type=_date, metavar="DAY", help="the invoices' date (default: the month's last day)")
    parser.add_argument("--font", type=Path, metavar="FILE", help="a Japanese TrueType font (default: IPAexGothic)")
    parser.add_argument("--force", action="store_true", help="go on even if charges were lost after the cut-off")
    parser.add_argument("--json", action="store_true", help="print each invoice as a line of JSON")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    issuer = load_issuer(args.issuer)
    if doubt := check_digit_warning(issuer):
        note(t(f"Warning: {args.issuer}: {doubt.text}", f"警告: {args.issuer}: {words_of(doubt)}"))
    if args.out.exists() and not args.out.is_dir():
        raise Failure(Message("flag.out_is_a_file", path=args.out))
    folder = InvoiceFolder(args.out, args.month, args.font)
    with folder.writing() as write:
        totals = kafka.on_cluster(
            args,
            make_invoices,
            args.month,
            issuer,
            write,
            customers=args.customers,
            encoding=args.encoding,
            sheets=args.sheet,
            date=args.date,
            accepts_moved_totals=args.force,
            reporter=TERMINAL,
        )
    if args.json:
        with folder.data.open("rb") as data:
            for line in data:
                print_json(line.rstrip())
    else:
        show_invoice_totals(totals, args.month, folder)
    warn_about_invoices(totals, folder)
    return 0


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2023-01-05") from None
