"""Closing old bills: archiving them, and dropping them from the state."""

import datetime as dt
import uuid
from pathlib import Path
from typing import NamedTuple

from contracts_schema import JST
from contracts_schema.wording import Message
from worker.operations.reporter import SILENT, Reporter
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import running_workers, wait_for_running_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import CloseCommand
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post, read_shared
from worker.streaming.upkeep.archive import UNCONFIRMED, preview, write_archive
from worker.streaming.upkeep.files import Folder
from worker.streaming.upkeep.lock import UpkeepLock, upkeep_lock

_LOTS_A_COMMAND = 5_000


class ClosableMonth(NamedTuple):
    bill_month: str
    bills: int
    kwh: int
    total: int


class ClosingPreview(NamedTuple):
    """A bill stays open if it waits, is held, or comes after one that does."""

    months: list[ClosableMonth]
    closable: int
    staying_open: int


class ClosingResult(NamedTuple):
    """`closed` is None if no worker is running. It is below `archived` if some bills changed meanwhile."""

    archived: int
    closed: int | None


async def preview_closing(
    cluster: Cluster, before: str, reporter: Reporter = SILENT, *, waits_for_input: bool
) -> ClosingPreview:
    """Count the bills before this month that can be closed, if asked only after the workers have taken their input."""
    numbers = await partitions_of(cluster, "state")
    (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
    if waits_for_input:
        await wait_for_running_workers(cluster)
    with reporter.stage(Message("stage.looking"), len(numbers)) as advance:
        plan = await preview(cluster, before, lambda: advance(1))
    months = [ClosableMonth(month, own.bills, own.kwh, own.total) for month, own in sorted(plan.months.items())]
    return ClosingPreview(months, plan.bills, plan.left)


async def close_bills(cluster: Cluster, before: str, archive: Path, reporter: Reporter = SILENT) -> ClosingResult:
    """Write the bills before this month to a new folder in `archive`, and have the workers drop them."""
    async with upkeep_lock(cluster, "close", reporter.note) as lock:
        (await read_shared(cluster, ["tariffs"])).refuse_unfinished()
        return await _archive_and_drop(cluster, lock, before, archive, reporter)


async def _archive_and_drop(
    cluster: Cluster, lock: UpkeepLock, before: str, archive: Path, reporter: Reporter
) -> ClosingResult:
    command = RunningCommand(cluster)
    folder = Folder(archive / f"before-{before}-{dt.datetime.now(JST):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:4]}")
    with reporter.stage(Message("stage.archiving"), len(await partitions_of(cluster, "state"))) as advance:
        plan = await write_archive(cluster, before, folder, command.id, lambda: advance(1))
    reporter.note(Message("progress.archived", bills=plan.bills, folder=folder.path))
    orders = [
        CloseCommand(id=command.id, before=before, partition=number, lots=lots[at : at + _LOTS_A_COMMAND])
        for number, lots in plan.lots.items()
        for at in range(0, len(lots), _LOTS_A_COMMAND)
    ]
    await lock.confirm()
    await post(cluster, "commands", *orders)
    await command.start(CloseCommand(id=command.id, before=before))
    if not await running_workers(cluster):
        return ClosingResult(plan.bills, None)
    await command.finish(reporter)
    closed = sum(report.replay.closed for report in command.reports.values())
    if closed >= plan.bills:
        (folder.path / UNCONFIRMED).unlink()
    return ClosingResult(plan.bills, closed)
