"""`ryokin unbilled`: the revenue (未検針売上) from each supply point's last reading to the end of a month."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from worker.cli import arguments, kafka
from worker.cli.render.language import t
from worker.cli.render.month_end.unbilled import print_unbilled_as_json, show_unbilled
from worker.cli.render.terminal import TERMINAL, note
from worker.operations.month_end.unbilled.files import unbilled_file
from worker.operations.month_end.unbilled.report import estimate_unbilled


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It publishes nothing, and needs no worker."
    parser.add_argument("month", type=arguments.month, metavar="MONTH", help="the calendar month, like 2022-12")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write a row for each supply point, as .csv or .jsonl")
    parser.add_argument("--json", action="store_true", help="print a line for each plan, and one with the totals")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with unbilled_file(args.out) if args.out else nullcontext(lambda row: None) as write:
        report = kafka.on_cluster(args, estimate_unbilled, args.month, write, TERMINAL)
    if args.json:
        print_unbilled_as_json(report)
    else:
        show_unbilled(report)
    if args.out:
        note(
            t(
                f"Wrote {report.totals.rows:,} row{'s' * (report.totals.rows != 1)} to {args.out}.",
                f"{args.out} に {report.totals.rows:,} 行を書き出しました。",
            )
        )
    if unpriced := report.price_methods.get("none"):
        note(
            t(
                f"The totals are too low. Rows that could not be estimated or priced: {unpriced:,}.",
                f"見積りまたは算定ができない行が {unpriced:,} 行あり、合計は過小です。",
            )
        )
    return 0
