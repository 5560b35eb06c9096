"""The runs that the database keeps, so that any replica can show one, even after Kafka's reports have expired."""

from collections.abc import Sequence
from typing import Literal

import msgspec
from msgspec import Struct
from sqlalchemy import Connection, func, select

from contracts_schema import Charge
from contracts_schema.wording import Wording
from worker.ledger import Selection
from worker.operations.bills.holds import Hold
from worker.operations.corrections.changes import Changes, PlanMonthChange, ReplayStop
from worker.operations.corrections.command_log import Bookmark, CommandKind, CommandProgress
from worker.serve.view.database import upsert
from worker.serve.view.intake import now_ms
from worker.serve.view.tables import run_holds, runs

KEPT_MS = 90 * 86_400_000
_SILENT_MS = 20_000
"""A preview's server writes its progress every second, so one that is silent for this long has stopped."""
_BARS = 20
_HOLDS_A_STATEMENT = 5_000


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
    closed: int = 0
    lacks_supply_point: bool = False

    @property
    def changes_anything(self) -> bool:
        return bool(self.bills or self.held or self.waived)


class Run(Struct):
    """A preview, which is the work of one server, or a command, whose `progress` is copied from the workers' record.

    `by` is empty, and `catalog` is 0, where the command does not say.
    """

    id: str
    kind: Literal["preview", CommandKind]
    by: str
    at: int
    catalog: int
    selection: Selection
    waive: bool
    share: int = 0
    """The share of the work that is done, in thousandths."""
    seen_at: int = 0
    outcome: RunOutcome | None = None
    fault: str | None = None
    fault_wording: Wording | None = None
    replay: str | None = None
    """The ID of the replay that was started from this preview."""
    preview: str | None = None
    """The ID of the preview from which this replay was started."""
    digest: str | None = None
    """The previewed catalog's digest. After a restore or an adoption, its number may belong to another catalog."""
    bookmark: Bookmark | None = None
    """Where the workers' commands stood when the preview began."""
    progress: CommandProgress | None = None
    month: str | None = None
    """The posting month that a cut-off ends, or the first bill month that a closing leaves open."""

    @property
    def state(self) -> str:
        if self.outcome:
            return "stopped" if self.outcome.stop else "done"
        if self.kind == "preview":
            return "failed" if self.fault else "running" if now_ms() - self.seen_at < _SILENT_MS else "interrupted"
        if self.progress is None:  # Release 1.1 stored this replay, and lost sight of it.
            return "unreported"
        return "adding_up" if self.kind == "replay" and self.progress.has_ended else self.progress.state

    @property
    def is_under_way(self) -> bool:
        return self.state in ("running", "no_worker", "adding_up")


_decode, _decode_hold = msgspec.json.Decoder(Run).decode, msgspec.json.Decoder(Hold).decode


def run_with(connection: Connection, run_id: str) -> Run | None:
    body = connection.scalar(select(runs.c.body).where(runs.c.id == run_id))
    return _decode(body) if body else None


def count_runs(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(runs)) or 0


def newest_runs(connection: Connection, places: range) -> list[Run]:
    """Return the runs at these places, counting from the newest."""
    query = select(runs.c.body).order_by(runs.c.at.desc(), runs.c.id).offset(places.start).limit(len(places))
    return list(map(_decode, connection.scalars(query)))


def holds_of(connection: Connection, run_id: str, places: range) -> list[Hold]:
    """Return the bills at these places among those that a preview found would be held, largest first."""
    own = run_holds.c.run == run_id, run_holds.c.place >= places.start, run_holds.c.place < places.stop
    return list(map(_decode_hold, connection.scalars(select(run_holds.c.body).where(*own).order_by(run_holds.c.place))))


def put_run(connection: Connection, run: Run) -> None:
    upsert(connection, runs, [(run.id, run.at, msgspec.json.encode(run).decode())])


def put_holds(connection: Connection, run_id: str, holds: Sequence[Hold]) -> None:
    ordered = sorted(holds, key=lambda hold: (-abs(hold.at_stake or 0), hold.bill_id))
    for first in range(0, len(ordered), _HOLDS_A_STATEMENT):
        some = enumerate(ordered[first : first + _HOLDS_A_STATEMENT], first)
        upsert(connection, run_holds, [(run_id, place, msgspec.json.encode(hold).decode()) for place, hold in some])


def drop_old_runs(connection: Connection) -> None:
    is_old = runs.c.at < now_ms() - KEPT_MS
    connection.execute(run_holds.delete().where(run_holds.c.run.in_(select(runs.c.id).where(is_old))))
    connection.execute(runs.delete().where(is_old))


def outcome_of(changes: Changes) -> RunOutcome:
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
        closed=changes.closed,
        lacks_supply_point=changes.lacks_supply_point,
    )
