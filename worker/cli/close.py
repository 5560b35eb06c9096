"""`ryokin close`: archiving old bills, and dropping them from the state."""

import argparse
import datetime as dt
import uuid
from pathlib import Path

from contracts_schema import JST
from worker.cli import arguments, kafka
from worker.cli.terminal import confirmed, note, print_table, progress_bar, say
from worker.failure import UsageError
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.reads import running_workers, wait_for_running_workers
from worker.streaming.operator.replays import RunningCommand
from worker.streaming.topics.messages import CloseCommand
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post, read_shared
from worker.streaming.upkeep.archive import UNCONFIRMED, Plan, preview, write_archive
from worker.streaming.upkeep.files import Folder
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

_LOTS_A_COMMAND = 5_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A closed bill can never be corrected or replayed. If this is stopped part-way, run it again."
    parser.add_argument(
        "--before", required=True, type=arguments.month, metavar="MONTH", help="the first bill month to stay open"
    )
    parser.add_argument("--archive", type=Path, metavar="DIR", help="each closing writes a folder of its own here")
    parser.add_argument("--dry-run", action="store_true", help="show what would be closed, and close nothing")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.archive or args.dry_run):
        raise UsageError("--archive is missing; name the folder that is to keep the closed bills")
    plan = kafka.on_cluster(args, lambda cluster: _preview(cluster, args.before, waits=not args.dry_run))
    if plan.months:
        rows = [(month, f"{x.bills:,}", f"{x.kwh:,}", f"{x.total:,}") for month, x in sorted(plan.months.items())]
        print_table(["Bill month", ">Bills", ">kWh", ">Total"], rows)
    say(f"Bills before {args.before} that can be closed: {plan.bills:,}.")
    if plan.left:
        say(f"Staying open, since each waits, is held, or comes after one that does: {plan.left:,}.")
    if args.dry_run or not plan.bills:
        return 0
    if not args.yes and not confirmed("Archive and close them? They can never be corrected or replayed afterwards."):
        note("Nothing was closed.")
        return 1
    return kafka.on_cluster(args, lambda cluster: _close(cluster, args.before, args.archive))


async def _preview(cluster: Cluster, before: str, *, waits: bool) -> Plan:
    numbers = await partitions_of(cluster, "state")
    (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
    if waits:
        await wait_for_running_workers(cluster)
    with progress_bar("Looking", len(numbers)) as advance:
        return await preview(cluster, before, lambda: advance(1))


async def _close(cluster: Cluster, before: str, archive: Path) -> int:
    async with upkeep_lock(cluster, "close", note) as lock:
        (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
        return await _archive_and_drop(cluster, lock, before, archive)


async def _archive_and_drop(cluster: Cluster, lock: UpkeepLock, before: str, archive: Path) -> int:
    command = RunningCommand(cluster)
    folder = Folder(archive / f"before-{before}-{dt.datetime.now(JST):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:4]}")
    with progress_bar("Archiving", len(await partitions_of(cluster, "state"))) as advance:
        plan = await write_archive(cluster, before, folder, command.id, lambda: advance(1))
    note(f"Wrote {plan.bills:,} bills to {folder.path}, and read them back.")
    orders = [
        CloseCommand(id=command.id, before=before, partition=number, lots=lots[at : at + _LOTS_A_COMMAND])
        for number, lots in plan.lots.items()
        for at in range(0, len(lots), _LOTS_A_COMMAND)
    ]
    await lock.confirm()
    await post(cluster, "commands", *orders)
    await command.start(CloseCommand(id=command.id, before=before))
    if not await running_workers(cluster):
        say("No worker is running. They drop these bills from the state when they next start.", "bold")
        say("They first take the input that has been sent, and a bill that it changes stays open; run this again then.")
        return 0
    await command.finish(lambda: None, lambda: note("No worker is running; waiting for one."))
    closed = sum(report.replay.closed for report in command.reports.values())
    say(f"Closed {closed:,} bill{'s' * (closed != 1)}.", "bold")
    if closed < plan.bills:
        say(f"{plan.bills - closed:,} more were not, since they or their neighbours changed meanwhile; run this again.")
        return 1
    (folder.path / UNCONFIRMED).unlink()
    return 0
