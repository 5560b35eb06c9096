"""Making a deployment anew from a backup."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from worker.operations.reporter import SILENT, Reporter
from worker.operations.upkeep.cutoff import check_month, record_again
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.backup import Backup
from worker.streaming.upkeep.lock import upkeep_lock
from worker.streaming.upkeep.restore import Restore


class RestoreResult(NamedTuple):
    taken_at: dt.datetime
    """The input since this moment must be sent again."""
    knows_later_charges: bool
    """Whether the charges since the backup were given or had survived. If not, they will be issued again."""
    bills_with_later_charges: int
    unknown_catalogs: list[str]
    """The digests of the catalogs that later charges were rated with, and that the backup lacks."""
    bills_closed_again: int
    unconfirmed_closings: int
    """The number of supply points whose closing was never seen to end. They are left open."""
    missing_archives: Mapping[str, object]
    """The supply points that were closed in an archive that was not given, each with its first open day."""
    cut_off: str | None = None
    """The last posting month that is cut off in the restored deployment."""
    is_cutoff_unfinished: bool = False
    """Whether its totals could not be recorded, because charges are lost."""


def open_backup(folder: Path) -> Backup:
    """Check a backup's folder, which needs no broker. Raises `Failure` if it is not a whole backup."""
    return Backup(folder)


async def restore_backup(
    cluster: Cluster,
    backup: Backup,
    charges: Sequence[Path],
    archives: Sequence[Path],
    reporter: Reporter = SILENT,
    cut_off: str | None = None,
) -> RestoreResult:
    """Restore the backup. `charges` has the charges published since, and `archives` the closings made since.

    `cut_off` is the last posting month that was cut off since. Any charge that was published after that says so too.
    """
    if cut_off:
        check_month(cut_off)
    restore, is_recorded = Restore(cluster, backup, charges, archives, cut_off or ""), True
    with reporter.stage("Restoring", backup.manifest.partitions) as advance:
        closings = await restore.run(reporter.note, lambda: advance(1))
    if restore.cut_off > backup.shared.cut_off:
        async with upkeep_lock(cluster, "restore", reporter.note) as lock:
            is_recorded = await record_again(cluster, lock, restore.cut_off, reporter)
    return RestoreResult(
        taken_at=backup.manifest.taken_at,
        knows_later_charges=bool(charges or restore.has_survivors),
        bills_with_later_charges=restore.ahead,
        unknown_catalogs=sorted(restore.unknown_catalogs),
        bills_closed_again=closings.closed,
        unconfirmed_closings=closings.unconfirmed,
        missing_archives=closings.missing,
        cut_off=max(restore.cut_off, backup.shared.cut_off) or None,
        is_cutoff_unfinished=not is_recorded,
    )
