"""Making a deployment anew from a backup."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.upkeep.backup import Backup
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


def open_backup(folder: Path) -> Backup:
    """Check a backup's folder, which needs no broker. Raises `Failure` if it is not a whole backup."""
    return Backup(folder)


async def restore_backup(
    cluster: Cluster, backup: Backup, charges: Sequence[Path], archives: Sequence[Path], reporter: Reporter = SILENT
) -> RestoreResult:
    """Restore the backup. `charges` has the charges published since, and `archives` the closings made since."""
    restore = Restore(cluster, backup, charges, archives)
    with reporter.stage("Restoring", backup.manifest.partitions) as advance:
        closings = await restore.run(reporter.note, lambda: advance(1))
    return RestoreResult(
        taken_at=backup.manifest.taken_at,
        knows_later_charges=bool(charges or restore.has_survivors),
        bills_with_later_charges=restore.ahead,
        unknown_catalogs=sorted(restore.unknown_catalogs),
        bills_closed_again=closings.closed,
        unconfirmed_closings=closings.unconfirmed,
        missing_archives=closings.missing,
    )
