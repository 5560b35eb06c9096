"""The changes that an operator makes, each recorded under their name."""

import asyncio
import datetime as dt
import time
import uuid
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, select
from sqlalchemy.exc import IntegrityError

from contracts_schema import Approval, BillAsSeen
from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.ledger import Dismissal
from worker.operations.bills.holds import Hold, hold_of
from worker.operations.bills.review import send_approvals
from worker.operations.inputs.redrive import LetterFilter, Redriven, redrive
from worker.operations.system.dismiss import (
    count_by_code,
    dismiss,
    dismissal_by,
    find_refused,
    require_dismissing_workers,
)
from worker.serve.live.lanes import Lane
from worker.serve.view.database import Database, key_of
from worker.serve.view.intake import now_ms
from worker.serve.view.queries import estimate_of, time_of
from worker.serve.view.tables import actions
from worker.serve.view.waiting import last_letter, mark_dismissed
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log

_ON_ITS_WAY_MS = 10 * 60 * 1000
"""A second approval of a hold is refused for this long, since with another name or note it would be a `conflict`."""
_TWIN_SECONDS = 30
"""The second request of a double click waits this long to learn how the first one ended."""


class Conflict(Failure):
    """Things are no longer as the caller saw them."""


class AlreadyApproved(Conflict):
    """The same operator has just approved this bill with the same note, as a double click does."""


class Action(NamedTuple):
    at: dt.datetime
    name: str
    kind: str
    subject: str
    note: str | None


def record(
    database: Database, name: str, kind: str, subject: str, action_id: str | None = None, note: str | None = None
) -> None:
    """Record who did what, in the database and also in the log, since the database may be dropped."""
    with database.writing() as connection:
        if action_id:
            stale = actions.update().where(actions.c.id == action_id, actions.c.at < now_ms() - _ON_ITS_WAY_MS)
            connection.execute(stale.values(id=uuid.uuid4().hex))
        row = {"id": action_id or uuid.uuid4().hex, "at": now_ms(), "name": key_of(name), "subject": key_of(subject)}
        connection.execute(actions.insert().values(kind=kind, note=note and key_of(note), **row))
    log.info("change", by=name, kind=kind, subject=subject)


def record_in(connection: Connection, name: str, kind: str, subject: str, at: int) -> None:
    """Record a change that Kafka shows was made at an earlier time, as part of the caller's transaction."""
    row = {"id": uuid.uuid4().hex, "at": at, "name": key_of(name), "kind": kind, "subject": key_of(subject)}
    connection.execute(actions.insert().values(**row))
    log.info("change", by=name, kind=kind, subject=subject)


def amend_record(database: Database, action_id: str, kind: str | None) -> None:
    """Give a recorded action another kind, or with None remove one that turned out to have changed nothing."""
    with database.writing() as connection:
        own = actions.c.id == action_id
        row = connection.execute(select(actions).where(own)).first()
        connection.execute(actions.update().where(own).values(kind=kind) if kind else actions.delete().where(own))
    if row:
        log.info("change" if kind else "change not made", by=row.name, kind=kind or row.kind, subject=row.subject)


def recent_actions(connection: Connection, limit: int) -> list[Action]:
    rows = connection.execute(select(actions).order_by(actions.c.at.desc()).limit(limit))
    return [Action(time_of(row.at), row.name, row.kind, row.subject, row.note) for row in rows]


def approvals_on_their_way(connection: Connection, holds: Collection[Hold]) -> set[str]:
    """The IDs of the bills among these that are approved, and that the view still shows as held."""
    query = select(actions.c.subject).where(actions.c.id.in_([_approval_id(hold) for hold in holds]))
    return set(connection.scalars(query.where(actions.c.at >= now_ms() - _ON_ITS_WAY_MS)))


def _approval_id(hold: Hold) -> str:
    return f"{hold.bill_id}/{hold.approval_revision}"


def _filter_of(ids: Collection[str], codes: Collection[str]) -> LetterFilter:
    if not (ids or codes):
        raise UsageError(Message("queue.no_letters"))
    return LetterFilter(frozenset(ids), frozenset(codes))


def _subject_of(counts: dict[str, int], ids: Collection[str]) -> str:
    """Describe dead letters as `code × count`, with their IDs if all that were named are among them."""
    named = ids if len(ids) == sum(counts.values()) else ()
    return ", ".join([*(f"{code} × {count}" for code, count in counts.items()), *named])[:500]


class Actions:
    def __init__(self, cluster: Cluster, database: Database, redrives: Lane) -> None:
        self._cluster, self._database, self._redrives = cluster, database, redrives

    async def approve(
        self,
        name: str,
        bill_id: str,
        note: str | None,
        kwh: int | None,
        checks: Collection[str],
        as_seen: BillAsSeen | None = None,
    ) -> Approval:
        """Approve these checks, or all that hold the bill if none is named. Raises `Refusal` or `Failure`.

        `kwh` and `as_seen` are what the operator saw, and the approval is refused if the bill has changed since.
        """
        note = (note or "").strip() or None
        if (hold := await asyncio.to_thread(self._hold, bill_id)) is None:
            raise await self._refusal(name, bill_id, note, Message("queue.not_held", bill_id=bill_id))
        if kwh not in (None, hold.kwh):
            raise Conflict(Message("queue.kwh_changed", now=hold.kwh, seen=kwh))
        if as_seen not in (None, hold.as_seen):
            raise Conflict(Message("queue.bill_changed"))
        for check in set(checks) - set(hold.check_ids):
            raise Conflict(Message("queue.other_check", value=shown(check), checks=list(hold.check_ids)))
        approval, action_id = hold.approval(checks, name, note), _approval_id(hold)
        try:
            await asyncio.to_thread(record, self._database, name, "approve_unconfirmed", bill_id, action_id, note)
        except IntegrityError:
            raise await self._refusal(name, bill_id, note, Message("queue.just_approved", bill_id=bill_id)) from None
        try:
            await send_approvals(self._cluster, [approval])
        except Exception:
            await asyncio.to_thread(self._allow_another_try, action_id)
            raise
        await asyncio.to_thread(amend_record, self._database, action_id, "approve")
        return approval

    async def redrive(self, name: str, ids: Collection[str], codes: Collection[str]) -> Redriven:
        wanted, begun = _filter_of(ids, codes), set[str]()
        async with self._redrives.turn():  # Each redrive reads the whole topic, however few letters it names.
            try:
                done = await self._redrives.run(lambda cluster: redrive(cluster, wanted, lambda x: begun.add(x.code)))
            except BaseException:
                if begun:
                    await asyncio.to_thread(record, self._database, name, "redrive_unconfirmed", ", ".join(begun))
                raise
        if done.sent:
            await asyncio.to_thread(record, self._database, name, "redrive", _subject_of(done.sent, ids))
        return done

    async def dismiss(self, name: str, ids: Collection[str], codes: Collection[str], note: str) -> dict[str, int]:
        """Dismiss the open dead letters that are named, and return their numbers by code."""
        wanted, dismissal, action_id = _filter_of(ids, codes), dismissal_by(name, note), uuid.uuid4().hex
        async with self._redrives.turn():
            up_to = await asyncio.to_thread(self._last_letter)
            if not (letters := await self._redrives.run(lambda cluster: find_refused(cluster, wanted))):
                return {}
            await self._redrives.run(require_dismissing_workers)
            what = name, "dismiss_unconfirmed", _subject_of(counts := count_by_code(letters), ids)
            await asyncio.to_thread(record, self._database, *what, action_id, dismissal.note)
            await self._redrives.run(lambda cluster: dismiss(cluster, letters, dismissal))
            await asyncio.to_thread(amend_record, self._database, action_id, "dismiss")
            await asyncio.to_thread(self._mark_dismissed, [letter.id for letter in letters], dismissal, up_to)
        return counts

    async def _refusal(self, name: str, bill_id: str, note: str | None, why: Message) -> Conflict:
        """Return the refusal of an approval that has come too late, which may only be the twin of an earlier one."""
        deadline = time.monotonic() + _TWIN_SECONDS
        while twin := await asyncio.to_thread(self._last_approval, name, bill_id, note):
            if twin.kind == "approve":
                return AlreadyApproved(Message("queue.just_approved", bill_id=bill_id))
            if not twin.id.startswith(bill_id) or time.monotonic() > deadline:
                return Conflict(Message("queue.approval_unconfirmed", bill_id=bill_id))
            await asyncio.sleep(0.05)
        return Conflict(why)

    def _last_approval(self, name: str, bill_id: str, note: str | None) -> Row[Any, Any] | None:
        same = actions.c.name == key_of(name), actions.c.subject == bill_id, actions.c.note == (note and key_of(note))
        query = select(actions.c.id, actions.c.kind).where(*same, actions.c.at >= now_ms() - _ON_ITS_WAY_MS)
        with self._database.reading() as connection:
            return connection.execute(query.order_by(actions.c.at.desc())).first()

    def _hold(self, bill_id: str) -> Hold | None:
        with self._database.reading() as connection:
            estimate = estimate_of(connection, bill_id)
        return hold_of(estimate) if estimate else None

    def _allow_another_try(self, action_id: str) -> None:
        """Free the ID of an approval that Kafka may or may not have. It stays on record as not confirmed."""
        with self._database.writing() as connection:
            connection.execute(actions.update().where(actions.c.id == action_id).values(id=uuid.uuid4().hex))

    def _last_letter(self) -> int:
        with self._database.reading() as connection:
            return last_letter(connection)

    def _mark_dismissed(self, ids: Collection[str], dismissal: Dismissal, up_to: int) -> None:
        with self._database.writing() as connection:
            mark_dismissed(connection, ids, dismissal, up_to)
