"""Running a preview in the background, and starting its replay while the preview still holds."""

import asyncio
import hashlib
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from contracts_schema.wording import Message
from worker.catalog import Catalog
from worker.failure import Failure
from worker.ledger import Selection
from worker.operations.bills.holds import Hold
from worker.operations.corrections.changes import Changes
from worker.operations.corrections.command_log import LoggedCommand
from worker.operations.corrections.previews import find_previous, preview_replay
from worker.operations.corrections.replays import CatalogReplaced, start_replay
from worker.operations.reporter import Advance, Reporter
from worker.operations.system.workers import require_workers
from worker.serve.live.actions import Conflict
from worker.serve.live.corrections.lease import leased
from worker.serve.live.corrections.recording import RunRecorder
from worker.serve.live.corrections.runs import Run, RunOutcome, drop_old_runs, outcome_of, put_holds, put_run
from worker.serve.live.lanes import LONGEST_WAIT_SECONDS, Lanes
from worker.serve.live.latest import Latest
from worker.serve.view.database import Database
from worker.serve.view.intake import now_ms
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log

_AT_ONCE = 2


class OutOfDate(NamedTuple):
    """What has overtaken a preview: the number of a catalog that is now live in its place, or else a command.

    It has neither where the topics have been restored, or the workers' reports lost, since the preview.
    """

    catalog: int | None = None
    command: LoggedCommand | None = None


class Corrections:
    def __init__(self, cluster: Cluster, database: Database, lanes: Lanes, latest: Latest) -> None:
        self.recorder = RunRecorder(database, latest, lanes.outcomes)
        self._cluster, self._database, self._lanes, self._latest = cluster, database, lanes, latest
        self._previews: set[asyncio.Task[None]] = set()

    async def preview(self, name: str, selection: Selection, *, waive: bool) -> Run:
        """Start a preview under the catalog that was last read."""
        live = self._latest.shared.live
        run = Run(uuid.uuid4().hex[:12], "preview", name, now_ms(), live.number, selection, waive, digest=live.digest)
        run.bookmark = self._latest.commands.bookmark()
        async with self._lanes.previews.turn():  # Requests that come together must count each other.
            if len(self._previews) >= _AT_ONCE:
                raise Conflict(Message("preview.too_many", count=_AT_ONCE))
            await asyncio.to_thread(self._save, run)
            self._previews.add(task := asyncio.create_task(self._report(run, live.catalog)))
            task.add_done_callback(self._previews.discard)
        return run

    def out_of_date(self, run: Run) -> OutOfDate | None:
        """Say what has overtaken a finished preview that has no replay, as of the last reading of Kafka."""
        shared, commands = self._latest.shared, self._latest.commands
        if run.kind != "preview" or not run.outcome or run.replay or _replay_id(run) in commands.entries:
            return None
        # A preview that release 1.1 stored has only its catalog's number and its time.
        if shared.catalogs and (shared.live.digest != run.digest if run.digest else shared.live.number != run.catalog):
            return OutOfDate(catalog=shared.live.number)
        since = run.bookmark or commands.bookmark(before=run.at)
        if since.broken_at < commands.broken_at:
            return OutOfDate()
        overtaker = commands.overtaker(since, run.selection)
        return OutOfDate(command=overtaker) if overtaker else None

    async def replay(self, name: str, previewed: Run) -> str | None:
        """Replay just what was previewed, and return the replay's ID. Return None if the preview is out of date.

        The replay's ID follows from the preview's, so a request that is repeated, even to another server, starts
        nothing more and returns the same ID.
        """
        latest, replay_id = self._latest, _replay_id(previewed)
        # Each start must see the one before it, on whichever replica, to know whether that has overtaken it.
        async with self._lanes.replays.turn(), leased(self._database, "replays"):
            await latest.catch_up()
            if self.out_of_date(previewed):
                return None
            if replay_id not in latest.commands.entries:
                await require_workers(self._cluster, "replay")
                try:
                    replay_id = await self._post(name, previewed)
                except CatalogReplaced:
                    await latest.catch_up()
                    return None
                async with asyncio.timeout(LONGEST_WAIT_SECONDS):
                    while replay_id not in latest.commands.entries:
                        await latest.catch_up()
        await self.recorder.copy()
        return replay_id

    async def _post(self, name: str, previewed: Run) -> str:
        digest = previewed.digest or self._latest.shared.live.digest
        command, _ = await self._lanes.replays.run(
            lambda cluster: start_replay(
                cluster,
                previewed.selection,
                digest,
                waive_increases=previewed.waive,
                replay_id=_replay_id(previewed),
                by=name,
                preview=previewed.id,
            )
        )
        return command.id

    async def _report(self, run: Run, catalog: Catalog) -> None:
        async def work(cluster: Cluster) -> tuple[Changes, RunOutcome]:
            reporter = _reporter_for(run)
            changes = await preview_replay(cluster, run.selection, catalog, reporter, waive_increases=run.waive)
            await find_previous(cluster, changes)
            return changes, outcome_of(changes)

        working, holds = asyncio.create_task(self._lanes.previews.run(work)), list[Hold]()
        try:
            while not (await asyncio.wait([working], timeout=1))[0]:
                await asyncio.to_thread(self._save, run)
            changes, run.outcome = working.result()
            run.share, holds = 1000, changes.holds
        except Exception as error:
            run.fault = str(error) or type(error).__name__
            run.fault_wording = error.why.wording if isinstance(error, Failure) else None
            log.warning("a preview failed", id=run.id, cause=run.fault)
        finally:
            working.cancel()
        await asyncio.to_thread(self._save, run, holds)

    def _save(self, run: Run, holds: Sequence[Hold] = ()) -> None:
        with self._database.writing() as connection:
            put_holds(connection, run.id, holds)
            if not run.seen_at:
                drop_old_runs(connection)
            run.seen_at = now_ms()
            put_run(connection, run)


def _replay_id(preview: Run) -> str:
    return hashlib.sha256(preview.id.encode()).hexdigest()[:12]


def _reporter_for(run: Run) -> Reporter:
    """Return a reporter that keeps the run's `share` up to date. The share is whole only once the outcome is known."""

    @contextmanager
    def stage(name: Message | str, steps: int) -> Iterator[Advance]:
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            run.share = min(1000 * done // steps, 999)

        yield advance

    return Reporter(stage=stage)
