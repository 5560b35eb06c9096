"""Copying a deployment to a folder."""

import datetime as dt
from pathlib import Path
from typing import NamedTuple

from worker.operations.reporter import SILENT, Reporter
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.provision import partitions_of
from worker.streaming.upkeep.backup import take_backup


class BackupResult(NamedTuple):
    """The backup has all the input that came before `taken_at`."""

    records: int
    taken_at: dt.datetime


async def back_up(cluster: Cluster, folder: Path, reporter: Reporter = SILENT) -> BackupResult:
    """Write a backup to a new folder and read it back, while workers and feeds go on."""
    with reporter.stage("Copying the state", len(await partitions_of(cluster, "state"))) as advance:
        manifest = await take_backup(cluster, folder, lambda: advance(1))
    return BackupResult(sum(file.lines for file in manifest.files.values()), manifest.taken_at)
