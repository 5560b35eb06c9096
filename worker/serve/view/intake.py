"""The one transaction in which records and their offsets enter the view.

Every replica reads every partition. Whichever has the view's row locked books what lies past the stored positions,
and the others then find that done, so there is no leader to elect or to fence.
"""

import re
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

import msgspec
from sqlalchemy import Connection, select

from contracts_schema import Charge, DeadLetter, posting_month_of
from worker.ledger import Mark
from worker.operations.corrections.changes import decode_charge
from worker.operations.spelling import BILL_ID
from worker.serve.view import tables
from worker.serve.view.charges import book_charges
from worker.serve.view.database import Database, upsert
from worker.serve.view.waiting import EstimateRecord, book_estimates, book_letters, decode_estimate, decode_letter
from worker.streaming.logs import log
from worker.streaming.topics.marks import mark_of

_MONTH = re.compile(r"[0-9]{4}-[0-9]{2}")
_LARGEST = 10**15
LONGEST_LAG_MS = 3_600_000
"""How long the view may be behind `estimates`. It is far below the day for which Kafka keeps a tombstone by default."""
_Event = TypeVar("_Event")


class OutputRecord(Protocol):
    key: bytes | None
    value: bytes | None
    offset: int
    timestamp: int


class OutputBatch(NamedTuple):
    """Some records of a partition, and the position after them. `topic` is its short name."""

    topic: str
    partition: int
    records: Sequence[OutputRecord]
    position: int


class StartAgain(Exception):
    """The view was emptied, or the topics changed, after this reader started."""


class MayHaveMissedTombstones(StartAgain):
    """The view has been behind `estimates` for so long that compaction may have removed what it had yet to read."""


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def place_of(topic: str, partition: int) -> str:
    return f"{topic}/{partition}"


def positions_in(connection: Connection) -> dict[str, int]:
    return dict(connection.execute(select(tables.positions)).all())


def open_view(database: Database, topics: str, *, spoilt: str | None = None) -> tuple[str, dict[str, int]]:
    """Return the view's generation and positions, after emptying it if it grew from other topics or is `spoilt`."""
    with database.writing() as connection:
        view = connection.execute(select(tables.view).with_for_update()).one()
        if view.topics == topics and view.generation != spoilt:
            return view.generation, positions_in(connection)
        if view.topics:
            log.warning("rebuilding the view", cause="a topic was made anew or lost its end")
        for table in tables.FROM_KAFKA:
            connection.execute(table.delete())
        generation = uuid.uuid4().hex[:8]
        connection.execute(tables.view.update().values(topics=topics, generation=generation, as_of=None, behind=None))
        _note_estimates_level(connection, now_ms())
        return generation, {}


def stored_marks(database: Database) -> dict[str, Mark]:
    with database.reading() as connection:
        return {place: Mark(offset, checksum) for place, offset, checksum in connection.execute(select(tables.marks))}


def forget_estimates(database: Database, generation: str, cause: str) -> None:
    """Have every replica read `estimates` from its start. Raises `StartAgain` if another replica was first."""
    with database.writing() as connection:
        _lock(connection, generation)
        log.warning("reading the estimates again", cause=cause)
        for table in tables.FROM_ESTIMATES:
            connection.execute(table.delete())
        for table in (tables.positions, tables.marks):
            connection.execute(table.delete().where(table.c.place.startswith("estimates/")))
        # A new generation stops the readers that are further on.
        connection.execute(tables.view.update().values(generation=uuid.uuid4().hex[:8], as_of=None, behind=None))
        _note_estimates_level(connection, now_ms())


def _estimates_level_at(connection: Connection) -> int | None:
    level_at: int | None = connection.scalar(select(tables.compacted.c.level_at))
    return level_at


def _note_estimates_level(connection: Connection, at: int) -> None:
    upsert(connection, tables.compacted, [("estimates", max(at, _estimates_level_at(connection) or 0))])


def take_in(
    database: Database, generation: str, batches: Sequence[OutputBatch], longest_lag_ms: int = LONGEST_LAG_MS
) -> None:
    """Raises `StartAgain`, or `MayHaveMissedTombstones` if `estimates` was last level over `longest_lag_ms` ago."""
    charges, estimates, letters = list[tuple[Charge, bytes]](), list[EstimateRecord](), list[tuple[DeadLetter, bytes]]()
    with database.writing() as connection:
        _lock(connection, generation)
        positions, marks = positions_in(connection), dict[str, Mark]()
        lag_ms = now_ms() - (_estimates_level_at(connection) or 0)
        for batch in batches:
            done = positions.get(place := place_of(batch.topic, batch.partition), 0)
            if batch.position <= done:
                continue
            if batch.topic == "estimates" and lag_ms > longest_lag_ms:
                raise MayHaveMissedTombstones
            positions[place] = batch.position
            if batch.records and batch.records[-1].offset >= done:
                marks[place] = mark_of(batch.records[-1])
            for record in batch.records:
                if record.offset < done:
                    continue
                value = record.value or b""
                if batch.topic == "charges" and (charge := _read(decode_charge, value)) and _is_sound(charge):
                    charges.append((charge, value))
                elif batch.topic == "estimates" and (estimate := _estimate_in(record, batch.partition)):
                    estimates.append(estimate)
                elif batch.topic == "dead-letters" and (letter := _read(decode_letter, value)) and letter.id:
                    letters.append((letter, value))
                else:
                    log.warning("passing over a record that no worker wrote", place=place, offset=record.offset)
        if charges:
            book_charges(connection, charges)
        if estimates:
            book_estimates(connection, estimates)
        if letters:
            book_letters(connection, letters)
        upsert(connection, tables.positions, list(positions.items()))
        upsert(connection, tables.marks, [(place, mark.offset, mark.checksum) for place, mark in marks.items()])


def note_freshness(database: Database, generation: str, looks: Mapping[int, Mapping[str, int]]) -> int:
    """Record and return the last moment that the view has reached, or 0. `looks` has the topics' ends by moment."""
    with database.writing() as connection:
        as_of, positions = _lock(connection, generation), positions_in(connection)
        behind = {at: sum(max(end - positions.get(p, 0), 0) for p, end in ends.items()) for at, ends in looks.items()}
        reached = max((at for at, count in behind.items() if not count), default=0)
        for at, ends in reversed(list(looks.items())):
            if all(positions.get(place, 0) >= end for place, end in ends.items() if place.startswith("estimates/")):
                _note_estimates_level(connection, at)
                break
        connection.execute(tables.view.update().values(as_of=max(as_of, reached) or None, behind=behind[max(behind)]))
        return reached


def _lock(connection: Connection, generation: str) -> int:
    view = connection.execute(select(tables.view).with_for_update()).one()
    if view.generation != generation:
        raise StartAgain
    return view.as_of or 0


def _read(decode: Callable[[bytes], _Event], value: bytes) -> _Event | None:
    try:
        return decode(value)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None


def _is_sound(charge: Charge) -> bool:
    has_months = _MONTH.fullmatch(charge.bill_month) and _MONTH.fullmatch(posting_month_of(charge))
    return bool(has_months and BILL_ID.fullmatch(charge.bill_id)) and abs(charge.delta) < _LARGEST


def _estimate_in(record: OutputRecord, partition: int) -> EstimateRecord | None:
    if not BILL_ID.fullmatch(bill_id := (record.key or b"").decode(errors="replace")):
        return None
    if record.value is None:
        return EstimateRecord(bill_id, partition, record.timestamp, None, None)
    estimate = _read(decode_estimate, record.value)
    if estimate is None or estimate.bill_id != bill_id or abs(estimate.total or 0) >= _LARGEST:
        return None
    return EstimateRecord(bill_id, partition, record.timestamp, estimate, record.value.decode(errors="replace"))
