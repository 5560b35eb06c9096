"""Previews and replays. Each runs in the background and writes how it stands to the database."""

import asyncio
import hashlib
import uuid
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, select
from sqlalchemy.exc import IntegrityError

from contracts_schema import Charge
from contracts_schema.wording import Message
from worker.ledger import Selection
from worker.operations.corrections.changes import Changes, PlanMonthChange, ReplayStop
from worker.operations.corrections.previews import find_previous, preview_replay
from worker.operations.corrections.replays import CatalogReplaced, follow_replay, start_replay
from worker.operations.reporter import Advance, Reporter
from worker.operations.system.workers import require_workers
from worker.serve.live.actions import Conflict, record
from worker.serve.live.lanes import Lane, Lanes
from worker.serve.view.database import Database, upsert
from worker.serve.view.intake import now_ms
from worker.serve.view.tables import runs
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log
from worker.streaming.topics.shared import Shared

_AT_ONCE = 2
_BARS = 20
_SILENT_MS = 60_000
_KEPT_MS = 90 * 86_400_000


class RunOutcome(Struct):
    """`bins` counts the bills by their change, from each multiple of `width` yen."""

    bills: int
    delta: int
    withdrawn: int
    held: int
    waived: int
    groups: list[PlanMonthChange]
    width: int
    bins: list[tuple[int, int]]
    largest: list[tuple[Charge | None, Charge]]
    stop: ReplayStop | None = None


class Run(Struct):
    """`share` is in thousandths. A preview's `replay` is the run that carried it out."""

    id: str
    kind: Literal["preview", "replay"]
    by: str
    at: int
    catalog: int
    selection: Selection
    waive: bool
    share: int = 0
    seen_at: int = 0
    outcome: RunOutcome | None = None
    fault: str | None = None
    replay: str | None = None
    digest: str | None = None
    """The previewed catalog's digest. After a restore or an adoption, its number may belong to another catalog."""

    @property
    def state(self) -> str:
        if self.outcome and self.outcome.stop:
            return "stopped"
        if self.outcome or self.fault:
            return "done" if self.outcome else "failed"
        return "running" if now_ms() - self.seen_at < _SILENT_MS else "lost"


_decode = msgspec.json.Decoder(Run).decode


def run_with(connection: Connection, run_id: str) -> Run | None:
    body = connection.scalar(select(runs.c.body).where(runs.c.id == run_id))
    return _decode(body) if body else None


def recent_runs(connection: Connection, limit: int) -> list[Run]:
    return list(map(_decode, connection.scalars(select(runs.c.body).order_by(runs.c.at.desc()).limit(limit))))


class Corrections:
    def __init__(self, cluster: Cluster, database: Database, lanes: Lanes) -> None:
        self._cluster, self._database, self._lanes = cluster, database, lanes
        self._tasks: dict[asyncio.Task[None], Run] = {}
        self._starting = asyncio.Lock()

    async def preview(self, name: str, shared: Shared, selection: Selection, *, waive: bool) -> Run:
        live = shared.live
        run = Run(uuid.uuid4().hex[:12], "preview", name, now_ms(), live.number, selection, waive, digest=live.digest)

        def work(cluster: Cluster) -> Awaitable[Changes]:
            return preview_replay(cluster, selection, live.catalog, _reporter_for(run), waive_increases=waive)

        async with (lane := self._lanes.previews).turn():  # Requests that come together must count each other.
            if sum(own.kind == "preview" for own in self._tasks.values()) >= _AT_ONCE:
                raise Conflict(f"{_AT_ONCE} previews are running already; try again when one has ended")
            return await self._start(run, lane, work)

    async def replay(self, name: str, shared: Shared, previewed: Run) -> Run:
        """Replay just what was previewed, provided that the previewed catalog is still the live one.

        The replay's ID follows from the preview's, so a request that is repeated, even to another server, starts
        nothing more and returns the same run.
        """
        live = shared.live
        # A preview that release 1.1 stored has only its catalog's number.
        if not (live.digest == previewed.digest if previewed.digest else live.number == previewed.catalog):
            raise Conflict("the live catalog is no longer the one that was previewed; preview again")
        digest = live.digest
        await require_workers(self._cluster, "replay")
        selection, waive, lane = previewed.selection, previewed.waive, self._lanes.replays
        replay_id = hashlib.sha256(previewed.id.encode()).hexdigest()[:12]
        async with self._starting:
            try:
                command, _ = await lane.run(
                    lambda own: start_replay(own, selection, digest, waive_increases=waive, replay_id=replay_id)
                )
            except CatalogReplaced as replaced:
                raise Conflict(str(replaced)) from None
            run = await asyncio.to_thread(self._stored, command.id)
            if run is None:
                with suppress(IntegrityError):  # Another server has just recorded it.
                    await asyncio.to_thread(record, self._database, name, "replay", command.id, command.id)
                run = Run(command.id, "replay", name, now_ms(), previewed.catalog, selection, waive, digest=digest)
            if run.state in ("lost", "failed"):  # Nobody is watching it, as with a run that is new.
                run.fault = None
                await self._start(run, lane, lambda _: follow_replay(command, _reporter_for(run)))
            previewed.replay = run.id
            await asyncio.to_thread(self._save, previewed)
        return run

    def _stored(self, run_id: str) -> Run | None:
        with self._database.reading() as connection:
            return run_with(connection, run_id)

    async def _start(self, run: Run, lane: Lane, work: Callable[[Cluster], Awaitable[Changes]]) -> Run:
        await asyncio.to_thread(self._save, run)
        self._tasks[task := asyncio.create_task(self._report(run, lane, work))] = run
        task.add_done_callback(self._tasks.pop)
        return run

    async def _report(self, run: Run, lane: Lane, work: Callable[[Cluster], Awaitable[Changes]]) -> None:
        async def finish(cluster: Cluster) -> RunOutcome:
            await find_previous(cluster, changes := await work(cluster))
            return _outcome_of(changes)

        finishing = asyncio.create_task(lane.run(finish))
        try:
            while not (await asyncio.wait([finishing], timeout=1))[0]:
                await asyncio.to_thread(self._save, run)
            run.outcome, run.share = finishing.result(), 1000
        except Exception as error:
            run.fault = str(error) or type(error).__name__
            log.warning(f"a {run.kind} failed", id=run.id, cause=run.fault)
        finally:
            finishing.cancel()
        await asyncio.to_thread(self._save, run)

    def _save(self, run: Run) -> None:
        run.seen_at = now_ms()
        with self._database.writing() as connection:
            upsert(connection, runs, [(run.id, run.at, msgspec.json.encode(run).decode())])
            connection.execute(runs.delete().where(runs.c.at < run.seen_at - _KEPT_MS))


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


def _outcome_of(changes: Changes) -> RunOutcome:
    width, bins = changes.histogram(_BARS)
    return RunOutcome(
        bills=len(changes.rows),
        delta=changes.delta,
        withdrawn=changes.withdrawn,
        held=changes.held,
        waived=changes.waived,
        groups=changes.groups(),
        width=width,
        bins=bins,
        largest=[(changes.previous.get(charge.bill_id), charge) for charge in changes.largest()],
        stop=changes.stop,
    )
