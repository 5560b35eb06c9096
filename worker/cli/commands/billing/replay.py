"""`ryokin replay`: rating issued bills again, or previewing that."""

import argparse
from pathlib import Path

from contracts_schema.wording import Message, shown
from worker.catalog import Catalog, load_catalog
from worker.cli import arguments, kafka
from worker.cli.render.changes import headline, print_changes_as_json, show_changes, stop_notice
from worker.cli.render.language import t
from worker.cli.render.reports.excel import write_csv
from worker.cli.render.reports.page import write_html
from worker.cli.render.terminal import TERMINAL, confirmed, note
from worker.failure import UsageError
from worker.operations.corrections.changes import Changes
from worker.operations.corrections.previews import find_previous, preview_replay
from worker.operations.corrections.replays import catalog_for_replay, require_live, run_replay
from worker.operations.corrections.selection import Selection, lacks_plan


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="show what would change, and publish nothing")
    parser.add_argument("--tariffs", metavar="DIR", help="with --dry-run: try this catalog instead of the live one")
    parser.add_argument("--catalog", metavar="DIGEST", help="do nothing unless this catalog, as previewed, is live")
    parser.add_argument("--plan", metavar="P", help="only this plan, or those under a prefix such as tokyo/m")
    arguments.add_months(parser)
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--waive-increases", action="store_true", help="a bill that would rise keeps its total")
    parser.add_argument("--report", type=Path, metavar="FILE", help="also write a .csv or .html report")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    parser.add_argument("--json", action="store_true", help="print one JSON line for each changed bill")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.tariffs and not args.dry_run:
        raise UsageError(Message("flag.tariffs_needs_dry_run"))
    if args.tariffs and args.catalog:
        raise UsageError(Message("flag.catalog_and_tariffs"))
    if args.report and (args.report.suffix.lower() not in (".csv", ".html", ".htm") or not args.report.parent.is_dir()):
        raise UsageError(Message("flag.report", path=args.report))
    selection = Selection(args.plan, *arguments.months_of(args), args.supply_point)
    if args.tariffs:
        catalog = load_catalog(args.tariffs)
        _check_plan(selection, catalog)
        _present(_preview(args, selection, catalog), args, catalog)
        return 0
    live = kafka.on_cluster(args, catalog_for_replay, needs_workers=not args.dry_run)
    _check_plan(selection, live.catalog)
    require_live(live, live.digest if args.catalog is None else args.catalog)
    if args.dry_run:
        changes = _preview(args, selection, live.catalog)
    elif args.yes or _confirmed(_preview(args, selection, live.catalog), live.number):
        changes = kafka.on_cluster(
            args, run_replay, selection, live.digest, TERMINAL, waive_increases=args.waive_increases
        )
    else:
        note(t("Nothing was replayed.", "再計算していません。"))
        return 1
    _present(changes, args, live.catalog)
    if changes.stop:
        note(stop_notice(changes.stop, live.number))
    return 1 if changes.stop else 0


def _check_plan(selection: Selection, catalog: Catalog) -> None:
    if lacks_plan(catalog, selection):
        raise UsageError(Message("flag.unknown_plan", plan=shown(selection.plan)))


def _preview(args: argparse.Namespace, selection: Selection, candidate: Catalog) -> Changes:
    return kafka.on_cluster(args, preview_replay, selection, candidate, TERMINAL, waive_increases=args.waive_increases)


def _confirmed(changes: Changes, catalog_number: int) -> bool:
    note(headline(changes, preview=True))
    return confirmed(
        t(
            f"Replay with catalog {catalog_number}, and publish the changes?",
            f"料金表 {catalog_number} で再計算し、変更を発行しますか？",
        )
    )


def _present(changes: Changes, args: argparse.Namespace, catalog: Catalog) -> None:
    if changes.rows and (args.report or not args.json):
        kafka.on_cluster(args, find_previous, changes)
    # The file is written first, since a reader of standard output may hang up, as `head` does.
    if args.report:
        if args.report.suffix.lower() == ".csv":
            write_csv(changes, args.report)
        else:
            write_html(
                changes,
                args.report,
                preview=args.dry_run,
                about=t(f"Catalog {catalog.digest}", f"料金表 {catalog.digest}"),
            )
        note(t(f"Wrote {args.report}.", f"{args.report} に書き出しました。"))
    if args.json:
        print_changes_as_json(changes)
        note(headline(changes, preview=args.dry_run))
    else:
        show_changes(changes, preview=args.dry_run)
    if args.dry_run and (changes.rows or changes.held or changes.waived):
        note(
            t(
                f"To replay with this catalog and no other, add --catalog {catalog.digest}.",
                f"この料金表に限って再計算するには、--catalog {catalog.digest} を付けてください。",
            )
        )
