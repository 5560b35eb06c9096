"""`ryokin unmetered`: bill the supply points that have no meter (定額電灯, 公衆街路灯A), on their reading schedule."""

import argparse

from contracts_schema import encode
from worker.cli import arguments, kafka
from worker.cli.render.language import t
from worker.cli.render.terminal import note, print_json
from worker.operations.inputs.unmetered import bill_unmetered


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it as often as you like. No period is billed twice."
    parser.add_argument("--through", type=arguments.day, metavar="DATE", help="the last reading day (default: today)")
    parser.add_argument("--dry-run", action="store_true", help="print the readings as JSON Lines, and send nothing")
    parser.add_argument("--json", action="store_true", help="print the counts as one JSON object")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    instead = (lambda reading: print_json(encode(reading))) if args.dry_run else None
    totals = kafka.on_cluster(args, bill_unmetered, args.through, instead)
    if args.json:
        print_json(encode(totals))
    note(
        t(
            f"Supply points with no meter: {totals.supply_points:,}. "
            f"Readings {'due' if args.dry_run else 'sent'} through "
            f"{totals.through}: {totals.new:,} new, {totals.corrected:,} corrected, {totals.withdrawn:,} withdrawn.",
            f"計器のない供給地点は {totals.supply_points:,} 件です。"
            f"{totals.through} までの確定使用量（{'送信予定' if args.dry_run else '送信済み'}）は次のとおりです。"
            f"新規 {totals.new:,} 件、訂正 {totals.corrected:,} 件、取消 {totals.withdrawn:,} 件。",
        )
    )
    if advice := totals.advice:
        note(advice)
    return 1 if advice else 0
