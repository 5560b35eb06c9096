"""Sorting values that come in any order. They wait on disk, so memory does not grow with the file."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import EXACT, canonical

_BATCH = 5_000


class Value(NamedTuple):
    series: str
    """A supply point or an area."""
    revision: int
    tick: int
    """The value's place in time. For a half-hour, this is 48 times the day's ordinal plus the slot from 0."""
    meter: str
    number: str | None
    line: int
    column: int = 0


class Spool:
    def __init__(self, database: sqlite3.Connection, name: str = "spool") -> None:
        self._database = database
        self._name = name
        self._batch: list[Value] = []
        database.execute(f"CREATE TABLE {name} (series, revision, tick, meter, number, line, col)")

    def add(self, *values: Value) -> None:
        self._batch += values
        if len(self._batch) >= _BATCH:
            self._flush()

    def in_order(self, *, by_meter: bool = False) -> Iterator[Value]:
        self._flush()
        order = "meter, tick" if by_meter else "tick"
        rows = self._database.execute(f"SELECT * FROM {self._name} ORDER BY series, revision, {order}, rowid")
        return map(Value._make, rows)

    def _flush(self) -> None:
        self._database.executemany(f"INSERT INTO {self._name} VALUES (?, ?, ?, ?, ?, ?, ?)", self._batch)
        self._batch.clear()


def totals(
    values: Iterable[Value],
    read: Callable[[str], Decimal],
    refuse: Callable[[Value, Refusal], object],
    check_repeat: Callable[[Value, Value], None] = lambda earlier, value: None,
) -> Iterator[tuple[Value, Decimal | None]]:
    """For each tick of ordered values, yield the first of them and the sum over its meters.

    The sum is None where a meter has no value, a bad one or two different ones: a part would be billed as the whole.
    `check_repeat` sees each second value of a meter, and raises `Refusal` if it may not be a mere repeat.
    """
    for _, group in groupby(values, attrgetter("series", "revision", "tick")):
        first, *others = group
        meters = {first.meter: first}
        spoilt = False
        for value in others:
            earlier = meters.setdefault(value.meter, value)
            if earlier.number is None:
                meters[value.meter] = value
            elif value.number is not None:
                try:
                    _require_repeat(earlier, value, check_repeat)
                except Refusal as refusal:
                    spoilt = True
                    refuse(value, refusal)
        parts = []
        for value in meters.values():
            try:
                if value.number is not None:
                    parts.append(read(value.number))
            except Refusal as refusal:
                refuse(value, refusal)
        if spoilt or len(parts) < len(meters):
            yield first, None
            continue
        total = parts.pop()
        for part in parts:
            total = canonical(EXACT.add(total, part))
        yield first, total


def _require_repeat(earlier: Value, value: Value, check_repeat: Callable[[Value, Value], None]) -> None:
    is_equal = value.number == earlier.number
    if not (is_equal and value.number == "0"):  # Two zeros give the same whether or not they add up.
        check_repeat(earlier, value)
    if not is_equal:
        now, before = shown(value.number), shown(earlier.number)
        raise Refusal("conflict", Message("half_hours.conflict", value=now, line=earlier.line, earlier=before))
