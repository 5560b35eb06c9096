"""`ryokin export`: a month's charges, lines or journal in a file, with control totals."""

import argparse
from pathlib import Path

from contracts_schema import encode
from contracts_schema.wording import Message
from worker.cli import arguments, kafka
from worker.cli.render.month_end.export import note_export_doubts, show_export
from worker.cli.render.terminal import TERMINAL, print_json
from worker.failure import UsageError
from worker.operations.month_end.exports.accounts import load_accounts
from worker.operations.month_end.exports.export import ExportOptions, check_destination, export_month
from worker.operations.month_end.invoices.issuer import load_issuer
from worker.operations.month_end.reading import MonthScope


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The control totals also go to FILE.totals.json. It exits 1 if the month is moved or incomplete."
    month = parser.add_mutually_exclusive_group(required=True)
    month.add_argument("--posting-month", type=arguments.month, metavar="M", help="the charges posted in M (計上月)")
    month.add_argument("--bill-month", type=arguments.month, metavar="M", help="every revision of the bills of M")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .csv, .xlsx or .jsonl file")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--lines", action="store_true", help="write a row for each line, instead of each charge")
    kind.add_argument("--journal", action="store_true", help="write a journal (仕訳) by account and tax class")
    parser.add_argument("--accounts", type=Path, metavar="FILE", help="for a journal: a TOML file of your own accounts")
    parser.add_argument(
        "--issuer", type=Path, metavar="FILE", help="for a journal: the invoices' issuer, if it changes how tax rounds"
    )
    parser.add_argument("--japanese", action="store_true", help="head the columns in Japanese")
    parser.add_argument("--json", action="store_true", help="print the control totals as one line of JSON")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    options = _options(args)
    check_destination(args.out)
    scope = MonthScope(args.posting_month) if args.posting_month else MonthScope(args.bill_month, "bill_month")
    summary = kafka.on_cluster(args, export_month, scope, args.out, options, TERMINAL)
    if args.json:
        print_json(encode(summary))
    else:
        show_export(summary, args.out)
    note_export_doubts(summary, args.out)
    return 1 if summary.status in ("moved", "incomplete") else 0


def _options(args: argparse.Namespace) -> ExportOptions:
    if not args.journal:
        if args.accounts or args.issuer:
            raise UsageError(Message("flag.needs_journal", flag="--accounts" if args.accounts else "--issuer"))
        return ExportOptions("lines" if args.lines else "charges", args.japanese)
    if args.bill_month:
        raise UsageError(Message("flag.journal_by_bill_month"))
    options = ExportOptions("journal", args.japanese)
    if args.accounts:
        options = options._replace(accounts=load_accounts(args.accounts))
    if args.issuer:
        options = options._replace(tax_method=load_issuer(args.issuer).tax_method)
    return options
