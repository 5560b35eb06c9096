"""`ryokin replay`."""

import argparse
from pathlib import Path

from contracts_schema.refusal import shown
from worker.catalog import Catalog, load_catalog
from worker.cli import arguments, kafka
from worker.cli.reports.page import write_html
from worker.cli.reports.text import print_changes_as_json, show_changes
from worker.cli.terminal import confirmed, note, progress_bar
from worker.failure import Failure, UsageError
from worker.ledger import Replay, Selection, is_under
from worker.reports.changes import Changes
from worker.reports.excel import write_csv
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.previews import find_previous, preview
from worker.streaming.operator.reads import running_workers
from worker.streaming.operator.replays import start_replay
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import Shared, read_shared


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="show what would change, and publish nothing")
    parser.add_argument("--tariffs", metavar="DIR", help="with --dry-run: try this catalog instead of the live one")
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
        raise UsageError("--tariffs goes with --dry-run; to bill with that catalog, `ryokin tariffs publish` it first")
    if args.report and (args.report.suffix.lower() not in (".csv", ".html", ".htm") or not args.report.parent.is_dir()):
        raise UsageError(
            f"--report: {args.report} cannot be written; name a .csv or .html file in a folder that exists"
        )
    first, last = arguments.months_of(args)
    selection = Selection(args.plan, first, last, args.supply_point)
    replay = Replay("preview", selection, waives_increases=args.waive_increases)
    candidate = load_catalog(args.tariffs) if args.tariffs else None
    shared = kafka.on_cluster(args, lambda cluster: _look(cluster, needs_workers=not args.dry_run))
    catalog = candidate or shared.live.catalog
    if args.plan and not any(is_under(plan, args.plan) for plan in catalog.plans):
        raise UsageError(f"--plan: {shown(args.plan)} is not in the catalog; see `ryokin tariffs list`")

    if args.dry_run or not args.yes:
        changes = kafka.on_cluster(args, lambda cluster: _preview(cluster, shared, candidate, replay))
        if not args.dry_run and not _confirmed(changes, shared):
            note("Nothing was replayed.")
            return 1
    if not args.dry_run:
        changes = kafka.on_cluster(args, lambda cluster: _replay(cluster, shared, selection, args.waive_increases))
    changes.rows.sort(key=lambda row: row.bill_id)
    if changes.rows and (args.report or not args.json):
        kafka.on_cluster(args, lambda cluster: find_previous(cluster, changes))
    _present(changes, args, catalog)
    return 0


async def _look(cluster: Cluster, *, needs_workers: bool) -> Shared:
    await partitions_of(cluster, "state")
    if needs_workers and not await running_workers(cluster):
        raise Failure("no worker is running, and it is the workers that replay; start `ryokin run`, then try again")
    return await read_shared(cluster, ["tariffs"])


async def _preview(cluster: Cluster, shared: Shared, candidate: Catalog | None, replay: Replay) -> Changes:
    with progress_bar("Previewing", shared.deployment.partitions if shared.deployment else 1) as advance:
        return await preview(cluster, replay, candidate, lambda: advance(1))


def _confirmed(changes: Changes, shared: Shared) -> bool:
    note(changes.headline(preview=True))
    return confirmed(f"Replay with catalog {shared.live.number}, and publish the changes?")


async def _replay(cluster: Cluster, shared: Shared, selection: Selection, waive: bool) -> Changes:
    replay, shown_share = await start_replay(cluster, selection, shared.live.number, waive=waive), 0
    note(f"Replay {replay.id} has started. The workers finish it even if this command is stopped.")
    with progress_bar("Replaying", 1000) as advance:

        def on_progress() -> None:
            nonlocal shown_share
            advance(replay.share_done - shown_share)
            shown_share = replay.share_done

        await replay.finish(on_progress, lambda: note("No worker is running; waiting for one."))
    changes = await replay.changes()
    note(f"Looked at {sum(report.replay.examined for report in replay.reports.values()):,} bills.")
    return changes


def _present(changes: Changes, args: argparse.Namespace, catalog: Catalog) -> None:
    # The file first: a reader of standard output may hang up, as `head` does.
    if args.report:
        if args.report.suffix.lower() == ".csv":
            write_csv(changes, args.report)
        else:
            write_html(changes, args.report, preview=args.dry_run, about=f"Catalog {catalog.digest}")
        note(f"Wrote {args.report}.")
    if args.json:
        print_changes_as_json(changes)
        note(changes.headline(preview=args.dry_run))
    else:
        show_changes(changes, preview=args.dry_run)
