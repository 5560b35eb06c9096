"""`ryokin reconcile`: the old system's bills beside Ryokin's."""

import argparse
import re

from contracts_schema import encode
from contracts_schema.wording import Message, shown
from worker.catalog import load_catalog
from worker.cli import arguments, inputs, kafka
from worker.cli.render.bills import note_dead_letter
from worker.cli.render.moving_in.reconciliation import show_reconciliation
from worker.cli.render.terminal import TERMINAL, note, print_json
from worker.failure import UsageError
from worker.files import Options
from worker.files.cells.words import key
from worker.files.old_bills import OLD_BILLS
from worker.operations.reconciliation.reconcile import ReconcileRequest, reconcile_files, reconcile_live

_FIELDS = ", ".join(OLD_BILLS.fields)
_SHARED_FLAGS = ("supply_point", "encoding", "date_order", "decimal_mark")
"""These apply to OLD as well as to the files."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no FILE, the live bills are compared. Nothing is published. "
        "It exits 0 if every bill agrees, and 1 if any does not or a row was refused."
    )
    parser.add_argument(
        "old", metavar="OLD", help="the old bills: a table of 供給地点特定番号, 前回検針日, 今回検針日 and 請求金額"
    )
    inputs.add_arguments(parser, needs_files=False)
    parser.add_argument(
        "--old-columns",
        type=lambda text: _titles(text) if "=" in text else _fields_in_order(text),
        default={},
        metavar="NAMES",
        help="OLD's own titles, like total=税込合計; or its columns in order, like supply_point,start,end,_,total",
    )
    parser.add_argument(
        "--old-sheet", action="append", default=[], metavar="NAME", help="read only this sheet of OLD (repeatable)"
    )
    parser.add_argument(
        "--tariffs", metavar="DIR", help="rate with this catalog (default: the shipped one for files, or the live one)"
    )
    arguments.add_months(parser)
    parser.add_argument("--no-search", action="store_true", help="do not look for the old system's rules")
    parser.add_argument("--json", action="store_true", help="print a line for each difference, the rules and a summary")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.old == "-" and "-" in args.files:
        raise UsageError(Message("flag.stdin_twice"))
    catalog = load_catalog(args.tariffs) if args.tariffs or args.files else None
    columns, titles = ((), args.old_columns) if isinstance(args.old_columns, dict) else (args.old_columns, {})
    sheet = args.old_sheet or (() if args.files else args.sheet)
    options = Options(
        notify=note, sheet=sheet, columns=columns, **{name: getattr(args, name) for name in _SHARED_FLAGS}
    )
    request = ReconcileRequest(
        args.old,
        options,
        titles,
        (lambda letter: print_json(encode(letter))) if args.json else note_dead_letter,
        *arguments.months_of(args),
        searches=not args.no_search,
    )
    if catalog and args.files:
        entries = inputs.read_inputs(args, catalog.plan_names(), options.used)
        result = reconcile_files(request, entries, catalog, TERMINAL)
    else:
        result = kafka.on_cluster(args, reconcile_live, request, catalog, TERMINAL)
    if args.json:
        for line in filter(None, [*result.differences, result.rules, result.agreement]):
            print_json(encode(line))
    else:
        show_reconciliation(result)
    return 1 if result.differences or result.agreement.bad_rows else 0


def _titles(text: str) -> dict[str, str]:
    titles: dict[str, str] = {}
    for pair in re.split(r",(?=[^,=]*=)", text):  # A title may have a comma of its own.
        field, _, title = (part.strip() for part in pair.partition("="))
        if field not in OLD_BILLS.fields or not key(title):
            raise argparse.ArgumentTypeError(f"{shown(pair)} is not FIELD=TITLE; the fields are {_FIELDS}")
        if field in titles or key(title) in map(key, titles.values()):
            raise argparse.ArgumentTypeError(f"{shown(pair)} repeats a field or a title; give each once")
        titles[field] = title
    return titles


def _fields_in_order(text: str) -> tuple[str, ...]:
    names = tuple("" if name.strip() == "_" else name.strip() for name in text.split(","))
    for name in names:
        if name and name not in OLD_BILLS.fields:
            raise argparse.ArgumentTypeError(f"{shown(name)} is not a field; use {_FIELDS}, and _ to skip a column")
    if any(set(group.split()).isdisjoint(names) for group in OLD_BILLS.needs):
        raise argparse.ArgumentTypeError("name at least start, end and total, or give titles like total=税込合計")
    return names
