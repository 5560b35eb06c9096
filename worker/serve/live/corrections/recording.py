"""Copying the workers' record of their commands into the database.

Every replica does this for every command, whoever started it. They all write the same, and none sets a run back, so
any of them may stop or start at any moment.
"""

import asyncio

from msgspec.structs import replace
from sqlalchemy import Connection

from worker.ledger import Selection
from worker.operations.corrections.command_log import CommandProgress, LoggedCommand
from worker.operations.corrections.previews import find_previous
from worker.serve.live.actions import record_in
from worker.serve.live.corrections.runs import KEPT_MS, Run, RunOutcome, drop_old_runs, outcome_of, put_run, run_with
from worker.serve.live.lanes import Lane
from worker.serve.live.latest import Latest, tried
from worker.serve.view.database import Database
from worker.serve.view.intake import now_ms
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import CloseCommand, CutoffCommand, ReplayCommand

_LOOK_SECONDS = 0.25
_RETRY_SECONDS = 3


class RunRecorder:
    def __init__(self, database: Database, latest: Latest, lane: Lane) -> None:
        self._database, self._latest, self._lane = database, latest, lane
        self._copied: dict[str, CommandProgress] = {}
        self._to_add_up: dict[str, LoggedCommand] = {}
        self._copying = asyncio.Lock()

    async def run(self) -> None:
        """Record for ever. Adding up a large replay takes long, so it does not hold up the progress of others."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._copy_for_ever())
            tasks.create_task(self._add_up_for_ever())

    async def _copy_for_ever(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS if await tried("the list of runs", self.copy) else _RETRY_SECONDS)

    async def _add_up_for_ever(self) -> None:
        while True:
            succeeded = not self._to_add_up or await tried("a replay's charges", self._add_up_next)
            await asyncio.sleep(_LOOK_SECONDS if succeeded else _RETRY_SECONDS)

    async def copy(self) -> None:
        """Store the progress of each command that has moved since it was last copied."""
        commands, oldest = self._latest.commands, now_ms() - KEPT_MS
        async with self._copying:
            for name, entry in list(commands.entries.items()):
                copied = self._copied.get(name)
                if entry.at < oldest or (copied and copied.has_ended) or copied == (now := commands.progress_of(entry)):
                    continue
                lacks_outcome = await asyncio.to_thread(self._store, entry, now)
                self._copied[name] = now
                if now.has_ended and lacks_outcome:
                    self._to_add_up[name] = entry

    async def _add_up_next(self) -> None:
        """Read the charges of one replay that has ended. One that cannot be read now goes to the back of the queue."""
        entry = self._to_add_up.pop(name := next(iter(self._to_add_up)))
        self._to_add_up[name], progress = entry, self._copied[name]

        async def add_up(cluster: Cluster) -> RunOutcome:
            await find_previous(cluster, changes := await self._latest.commands.read_changes(cluster, entry))
            # The reports still have the right sums where `charges` has lost records.
            return replace(outcome_of(changes), bills=progress.changed, delta=progress.delta)

        await asyncio.to_thread(self._store, entry, progress, await self._lane.run(add_up))
        del self._to_add_up[name]

    def _store(self, entry: LoggedCommand, progress: CommandProgress, outcome: RunOutcome | None = None) -> bool:
        """Store what is news of a command, and return whether it is a replay that has yet to be added up."""
        with self._database.writing() as connection:
            # Replicas take turns here, so that only one of them finds a run new.
            self._database.take_turn(connection, "runs")
            stored = run_with(connection, entry.command.id)
            if stored is None and progress.state == "unreported":
                return False  # Nothing is known of it, and after a restore not even its time.
            run = stored or self._new_run(connection, entry)
            if run.progress is None or _moves_on(run.progress, progress):
                run.progress, run.share = progress, progress.share
            run.outcome = run.outcome or outcome
            put_run(connection, run)
        return run.state == "adding_up"

    def _new_run(self, connection: Connection, entry: LoggedCommand) -> Run:
        drop_old_runs(connection)
        run = Run(entry.command.id, entry.kind, "", entry.at, 0, Selection(), waive=False)
        match command := entry.command:
            case CutoffCommand(month=month) | CloseCommand(before=month):
                run.month = month
            case ReplayCommand():
                run.by, run.selection, run.waive = command.by or "", command.selection, command.waives_increases
                run.digest, run.catalog = command.catalog, self._catalog_number(command.catalog, entry.at)
                if command.preview and (previewed := run_with(connection, command.preview)):
                    run.preview, previewed.replay = previewed.id, run.id
                    put_run(connection, previewed)
                if command.by:
                    record_in(connection, command.by, "replay", run.id, entry.at)
        return run

    def _catalog_number(self, digest: str | None, at: int) -> int:
        """Return the number that a catalog had at a time. The same catalog may be published more than once."""
        same = [own for own in self._latest.shared.catalogs if own.digest == digest]
        earlier = [own for own in same if own.publication.published_at.timestamp() * 1000 <= at] or same[:1]
        return earlier[-1].number if earlier else 0


def _moves_on(stored: CommandProgress, read: CommandProgress) -> bool:
    """Say whether the progress that a replica has read is news. The replica may be behind the one that wrote last."""
    return not stored.has_ended and (read.share >= stored.share or "unreported" in (stored.state, read.state))
