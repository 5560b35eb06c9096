"""`ryokin cutoff`: ending a posting month, so that its figures never change."""

import argparse

from worker.cli import arguments, kafka
from worker.cli.render.language import t
from worker.cli.render.month_end.cutoff import show_cutoff, show_cutoff_preview
from worker.cli.render.terminal import TERMINAL, confirmed, note
from worker.operations.upkeep.cutoff import check_month, cut_off_month, preview_cutoff, refuse_lost_charges


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Bills can still be corrected afterwards, and the difference is posted in the first open month. "
        "This is not `ryokin close`, which archives old bills. If this is stopped part-way, run it again."
    )
    parser.add_argument("month", type=arguments.month, metavar="MONTH", help="the last posting month to end")
    parser.add_argument("--dry-run", action="store_true", help="show what would be ended, and end nothing")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_month(args.month)
    preview = kafka.on_cluster(args, preview_cutoff, args.month, TERMINAL)
    show_cutoff_preview(preview)
    if preview.is_cut_off:
        return int(preview.has_moved)
    refuse_lost_charges(preview.bills_to_repair, args.month)
    if args.dry_run:
        return 0
    if not args.yes and not confirmed(
        t(
            f"Cut off {args.month} and all before it? This cannot be taken back.",
            f"{args.month} までのすべての月を計上確定しますか？この操作は取り消せません。",
        )
    ):
        note(t("Nothing was cut off.", "計上確定していません。"))
        return 1
    show_cutoff(kafka.on_cluster(args, cut_off_month, args.month, TERMINAL), preview)
    return 0
