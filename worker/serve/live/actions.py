"""The changes that an operator makes, each recorded under their name."""

import asyncio
import datetime as dt
import uuid
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, select
from sqlalchemy.exc import IntegrityError

from contracts_schema import Approval, BillAsSeen
from contracts_schema.wording import shown
from worker.failure import Failure, UsageError
from worker.operations.bills.holds import Hold, hold_of
from worker.operations.bills.review import send_approvals
from worker.operations.inputs.redrive import LetterFilter, Redriven, redrive
from worker.serve.live.lanes import Lane
from worker.serve.view.database import Database, key_of
from worker.serve.view.intake import now_ms
from worker.serve.view.queries import estimate_of, time_of
from worker.serve.view.tables import actions
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.logs import log

_ON_ITS_WAY_MS = 10 * 60 * 1000
"""A second approval of a hold is refused for this long, since with another name or note it would be a `conflict`."""


class Conflict(Failure):
    """Things are no longer as the caller saw them."""


class Action(NamedTuple):
    at: dt.datetime
    name: str
    kind: str
    subject: str


def record(database: Database, name: str, kind: str, subject: str, action_id: str | None = None) -> None:
    """Record who did what, in the database and also in the log, since the database may be dropped."""
    with database.writing() as connection:
        if action_id:
            stale = actions.update().where(actions.c.id == action_id, actions.c.at < now_ms() - _ON_ITS_WAY_MS)
            connection.execute(stale.values(id=uuid.uuid4().hex))
        row = {"id": action_id or uuid.uuid4().hex, "at": now_ms(), "name": key_of(name), "subject": key_of(subject)}
        connection.execute(actions.insert().values(kind=kind, **row))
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
    return [Action(time_of(row.at), row.name, row.kind, row.subject) for row in rows]


def approvals_on_their_way(connection: Connection, holds: Collection[Hold]) -> set[str]:
    """The IDs of the bills among these that are approved, and that the view still shows as held."""
    query = select(actions.c.subject).where(actions.c.id.in_([_approval_id(hold) for hold in holds]))
    return set(connection.scalars(query.where(actions.c.at >= now_ms() - _ON_ITS_WAY_MS)))


def _approval_id(hold: Hold) -> str:
    return f"{hold.bill_id}/{hold.approval_revision}"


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
        if (hold := await asyncio.to_thread(self._hold, bill_id)) is None:
            raise Conflict(f"{bill_id} is not held, so nothing was approved; look at the bill again")
        if kwh not in (None, hold.kwh):
            raise Conflict(f"kwh: the bill now has {hold.kwh}, not {kwh}, so nothing was approved; look at it again")
        if as_seen not in (None, hold.as_seen):
            raise Conflict(
                "as_seen: the bill's customer, period or doubted values have changed, so nothing was approved; "
                "look at it again"
            )
        for check in set(checks) - set(hold.check_ids):
            raise Conflict(f"checks: {shown(check)} does not hold this bill; use {', '.join(hold.check_ids)}")
        approval = hold.approval(checks, name, note or None)
        try:
            await asyncio.to_thread(record, self._database, name, "approve", bill_id, _approval_id(hold))
        except IntegrityError:
            raise Conflict(f"{bill_id} has just been approved; its charge comes once a worker takes that") from None
        try:
            await send_approvals(self._cluster, [approval])
        except Exception:
            await asyncio.to_thread(self._unconfirm, hold)
            raise
        return approval

    async def redrive(self, name: str, ids: Collection[str], codes: Collection[str]) -> Redriven:
        if not (ids or codes):
            raise UsageError("ids: none is given; name the dead letters by `ids` or by `codes`")
        wanted = LetterFilter(frozenset(ids), frozenset(codes))
        async with self._redrives.turn():  # Each redrive reads the whole topic, however few letters it names.
            await asyncio.to_thread(record, self._database, name, "redrive", ", ".join([*codes, *ids])[:500])
            return await self._redrives.run(lambda cluster: redrive(cluster, wanted))

    def _hold(self, bill_id: str) -> Hold | None:
        with self._database.reading() as connection:
            estimate = estimate_of(connection, bill_id)
        return hold_of(estimate) if estimate else None

    def _unconfirm(self, hold: Hold) -> None:
        """Mark an approval that Kafka may or may not have, so that its record does not prevent another try."""
        with self._database.writing() as connection:
            own = actions.update().where(actions.c.id == _approval_id(hold))
            connection.execute(own.values(id=uuid.uuid4().hex, kind="approve_unconfirmed"))
