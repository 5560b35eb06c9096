"""`ryokin close`: archiving old bills, and dropping them from the state."""

import argparse
from pathlib import Path

from contracts_schema.wording import Message
from worker.cli import arguments, kafka
from worker.cli.render.language import t
from worker.cli.render.terminal import TERMINAL, confirmed, note
from worker.cli.render.upkeep import show_closing, show_closing_preview
from worker.failure import UsageError
from worker.operations.upkeep.close import close_bills, preview_closing


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A closed bill can never be corrected or replayed. To end a month for the accounts, use `ryokin cutoff` "
        "instead. If this is stopped part-way, run it again."
    )
    parser.add_argument(
        "--before", required=True, type=arguments.month, metavar="MONTH", help="the first bill month to stay open"
    )
    parser.add_argument("--archive", type=Path, metavar="DIR", help="each closing writes a folder of its own here")
    parser.add_argument("--dry-run", action="store_true", help="show what would be closed, and close nothing")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.archive or args.dry_run):
        raise UsageError(Message("flag.no_archive"))
    preview = kafka.on_cluster(args, preview_closing, args.before, TERMINAL, waits_for_input=not args.dry_run)
    show_closing_preview(preview, args.before)
    if args.dry_run or not preview.closable:
        return 0
    if not args.yes and not confirmed(
        t(
            "Archive and close them? They can never be corrected or replayed afterwards.",
            "アーカイブしますか？以後、これらの請求は訂正も再計算もできなくなります。",
        )
    ):
        note(t("Nothing was closed.", "アーカイブしていません。"))
        return 1
    result = kafka.on_cluster(args, close_bills, args.before, args.archive, TERMINAL)
    show_closing(result)
    return 1 if result.closed is not None and result.closed < result.archived else 0
