"""The workers' own record of every replay, cut-off, repair and closing, as `commands` and `reports` have it.

Whoever reads those two topics comes to the same answers, so nothing here depends on who started or watched a command.
"""

import time
from typing import Literal

from aiokafka import ConsumerRecord, TopicPartition
from msgspec import Struct

from worker.ledger import Selection
from worker.operations.corrections.changes import Changes
from worker.operations.corrections.replays import changes_of
from worker.operations.corrections.selection import overlap
from worker.operations.system.commands import charges_of, share_done
from worker.streaming.kafka.admin import Admin
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.names import REPORTS_KEPT_MS
from worker.streaming.topics.messages import (
    Adoption,
    CloseCommand,
    CutoffCommand,
    RepairCommand,
    ReplayCommand,
    ReplayReport,
    decode_message,
)
from worker.streaming.topics.shared import Shared

CommandKind = Literal["replay", "cutoff", "repair", "closing"]
_State = Literal["running", "no_worker", "unreported", "done", "stopped"]
_READ = ("commands", "reports")


class CommandProgress(Struct, frozen=True):
    """How far a command has come, in the sums of all its partitions. `share` is in thousandths.

    It is `unreported` where the workers' reports have expired or were lost before they showed an end.
    """

    state: _State
    share: int = 0
    examined: int = 0
    changed: int = 0
    delta: int = 0
    held: int = 0
    waived: int = 0
    closed: int = 0

    @property
    def has_ended(self) -> bool:
        return self.state in ("done", "stopped")

    @property
    def is_under_way(self) -> bool:
        return self.state in ("running", "no_worker")


class LoggedCommand(Struct):
    """One command, with each partition's last report. Times are Kafka's, in milliseconds."""

    kind: CommandKind
    command: ReplayCommand | CutoffCommand | RepairCommand | CloseCommand
    at: int
    partitions: int
    reports: dict[int, ReplayReport] = {}
    reported_at: int = 0


class Bookmark(Struct, frozen=True):
    """A moment in the log: the ID of its last command, and the IDs of those that were under way.

    `broken_at` is the time of the last restore, or loss of `reports`, before it.
    """

    last: str | None = None
    under_way: tuple[str, ...] = ()
    broken_at: int = 0


class CommandLog:
    def __init__(self) -> None:
        self.entries: dict[str, LoggedCommand] = {}
        """The commands by ID, in the order in which they were posted."""
        self.broken_at = 0
        """The time of the last restore or loss of `reports`. What earlier commands did may no longer be on record."""
        self._topic_ids: list[int] = []
        self._positions: dict[TopicPartition, int] = {}
        self._has_workers = True

    async def catch_up(self, cluster: Cluster, admin: Admin, shared: Shared) -> None:
        """Read what is new. A topic that was made anew, or has lost its end, is read from its start.

        `shared` must have just read `tariffs`, since a restore copies old commands as if they were new.
        """
        found = await admin.topics()
        if shared.unfinished or not found.keys() >= {*_READ, "state"}:
            return
        self.broken_at = max(self.broken_at, shared.restored_at)
        commands, reports = (TopicPartition(cluster.topics[name], 0) for name in _READ)
        # The end of `reports` is noted first, so that the command of every report is among those that are read.
        ends = await admin.offsets([reports]) | await admin.offsets([commands])
        topic_ids = [found[name].id for name in _READ]
        if topic_ids != self._topic_ids or any(ends[place] < at for place, at in self._positions.items()):
            self.entries, self._positions, self._topic_ids = {}, {}, topic_ids
        for place in (commands, reports):
            async for _, records, position in cluster.read({place: ends[place]}, self._positions):
                for record in records:
                    self._take(record, len(found["state"].leaders))
                self._positions[place] = position
        self._has_workers = not self.bookmark().under_way or bool(await admin.members())

    def _take(self, record: ConsumerRecord, partitions: int) -> None:
        def add(kind: CommandKind, command: ReplayCommand | CutoffCommand | RepairCommand | CloseCommand) -> None:
            self.entries.setdefault(command.id, LoggedCommand(kind, command, record.timestamp, partitions))

        match message := decode_message(record.topic, record.value):
            case ReplayCommand():
                partitions = len(message.outputs_from[1:]) or partitions
                add("replay", message)
            case CutoffCommand():
                add("cutoff", message)
            case RepairCommand(partition=None):
                add("repair", message)
            case CloseCommand(partition=None):
                add("closing", message)
            case Adoption() if "reports" in message.topics:
                self.broken_at = max(self.broken_at, record.timestamp)
            case ReplayReport() if entry := self.entries.get(message.replay.id):
                # A new table takes the old one's place, since another thread may be adding the old one up.
                entry.reports = entry.reports | {message.partition: message}
                entry.partitions, entry.reported_at = message.partitions or entry.partitions, record.timestamp

    def progress_of(self, entry: LoggedCommand) -> CommandProgress:
        reports = list(entry.reports.values())
        parts, share = [report.replay for report in reports], share_done(reports, entry.partitions)
        oldest_kept = max(time.time_ns() // 1_000_000 - REPORTS_KEPT_MS, self.broken_at)
        state: _State
        if share >= 1000:
            state = "stopped" if any(part.stopped for part in parts) else "done"
        elif max(entry.at, entry.reported_at) <= oldest_kept:
            state = "unreported"
        else:
            state = "running" if self._has_workers else "no_worker"
        return CommandProgress(
            state,
            share,
            examined=sum(part.examined for part in parts),
            changed=sum(part.changed for part in parts) if entry.kind == "replay" else 0,
            delta=sum(part.delta for part in parts),
            held=sum(part.held for part in parts),
            waived=sum(part.waived for part in parts),
            closed=sum(part.closed for part in parts),
        )

    def bookmark(self, before: int | None = None) -> Bookmark:
        """Return the present moment, or the last one before a time."""
        entries = [entry for entry in list(self.entries.values()) if before is None or entry.at < before]
        under_way = [entry.command.id for entry in entries if self.progress_of(entry).is_under_way]
        return Bookmark(entries[-1].command.id if entries else None, tuple(under_way), self.broken_at)

    def overtaker(self, since: Bookmark, selection: Selection) -> LoggedCommand | None:
        """Return the last replay or closing that has changed bills of a selection since a moment, or still may."""
        is_later = True
        for entry in reversed(list(self.entries.values())):
            is_later = is_later and entry.command.id != since.last
            if (is_later or entry.command.id in since.under_way) and self._touches(entry, selection):
                return entry
        return None

    def _touches(self, entry: LoggedCommand, selection: Selection) -> bool:
        progress = self.progress_of(entry)
        match entry.command:
            case ReplayCommand(selection=other) if overlap(selection, other):
                return not progress.has_ended or any((progress.changed, progress.held, progress.waived))
            case CloseCommand(before=before) if (selection.first_month or "") < before:
                return not progress.has_ended or bool(progress.closed)
        return False

    async def read_changes(self, cluster: Cluster, replay: LoggedCommand) -> Changes:
        """Return what a replay that has ended changed, from its reports and its charges."""
        reports, command = list(replay.reports.values()), replay.command
        starts = dict.fromkeys([report.partition for report in reports if report.replay.changed], 0)
        if isinstance(command, ReplayCommand) and replay.at > self.broken_at:  # A restore gives charges new offsets.
            starts |= {number: start for number, start in enumerate(command.outputs_from[1:]) if number in starts}
        return await changes_of(reports, charges_of(cluster, command.id, starts))
