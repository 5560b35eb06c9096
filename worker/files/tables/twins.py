"""Rows that are about the same thing. They are a repeat only if nothing in the table tells them apart."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

import msgspec

from contracts_schema import Adjustment, InputEvent, Reading, Refusal, encode
from contracts_schema.inputs import IDENTITIES
from contracts_schema.wording import Message
from worker.files.cells.words import is_blank, key
from worker.files.entry import Entry, Item
from worker.files.scratch import scratch_database
from worker.files.tables.layout import Column
from worker.files.tables.table import Table

_MOST_TWINS = 1_000
_ROWS_NAMED = 5


class UnreadCells:
    """The cells of the columns that are not read, kept on disk by row. No message quotes them."""

    def __init__(self, table: Table, database: sqlite3.Connection) -> None:
        self._columns = table.header.unread
        self._database = database
        database.execute("CREATE TABLE unread (line INTEGER PRIMARY KEY, cells)")

    def add(self, row: int, cells: list[str]) -> None:
        if self._columns:
            texts = encode([cells[column.at] for column in self._columns])
            self._database.execute("INSERT OR REPLACE INTO unread VALUES (?, ?)", (row, texts))

    def refuse_if_told_apart(self, rows: Sequence[int], way_out: Message) -> None:
        """Raise `Refusal` if these rows differ in a column that is not read."""
        if not self._columns:
            return
        query = "SELECT cells FROM unread WHERE line = ?"
        stored = [msgspec.json.decode(self._database.execute(query, (row,)).fetchone()[0]) for row in rows]
        differing = [column for column, *texts in zip(self._columns, *stored, strict=True) if len(set(texts)) > 1]
        if differing:
            column = min(differing, key=_is_row_number).label
            message = Message("table.told_apart", column=column, rows=list(rows[:_ROWS_NAMED]), way_out=way_out)
            raise Refusal("ambiguous", message)


def _is_row_number(column: Column) -> bool:
    return key(column.title) in ("", "no", "#", "id", "連番", "番号", "行", "項番")


class Twin(NamedTuple):
    """One of several rows that have the same identity."""

    row: int
    meter: str
    event: InputEvent


class Meters(NamedTuple):
    """How the rows of a reading's several meters become one event."""

    start_of: Callable[[list[str]], object]
    add_up: Callable[[list[Twin]], InputEvent]


def read_with_twins(
    table: Table, kind: type[InputEvent], take: Callable[[int, list[str]], Entry], meters: Meters | None
) -> Iterator[Item]:
    """Yield the rows' events in order, with each reading's meters added up, and without those that are in doubt."""
    if not (meters or table.header.unread):
        yield from table.each_row(take)
        return
    with scratch_database() as database:
        rows = _SpooledRows(table, kind, take, meters, database)
        try:
            yield from table.each_row(rows.add)
        except Refusal:  # The rows above a fault of the whole table are still read.
            yield from rows.settled()
            raise
        yield from rows.settled()


class _SpooledRows:
    def __init__(
        self,
        table: Table,
        kind: type[InputEvent],
        take: Callable[[int, list[str]], Entry],
        meters: Meters | None,
        database: sqlite3.Connection,
    ) -> None:
        self._table, self._take, self._meters, self._database = table, take, meters, database
        self._identity = IDENTITIES[str(kind.__struct_config__.tag)]
        self._decode = msgspec.json.Decoder(kind).decode
        self._unread = UnreadCells(table, database)
        self._last_point = ""
        database.execute("CREATE TABLE good (line INTEGER PRIMARY KEY, identity, revision, meter, event)")
        database.execute("CREATE TABLE bad (point, start, meter, line, PRIMARY KEY (point, start, meter))")

    def add(self, row: int, cells: list[str]) -> None:
        meter = self._meter(cells)
        try:
            event = self._take(row, cells).event
        except Refusal:
            if self._meters and meter:
                self._add_bad(row, cells, meter, self._meters)
            raise
        self._last_point = getattr(event, "supply_point", "")
        identity = encode([getattr(event, name) for name in self._identity])
        values = row, identity, event.revision, meter, encode(event)
        self._database.execute("INSERT INTO good VALUES (?, ?, ?, ?, ?)", values)
        self._unread.add(row, cells)

    def settled(self) -> Iterator[Item]:
        database = self._database
        database.execute("CREATE INDEX by_identity ON good (identity, revision)")
        database.execute("CREATE TABLE outcomes (line INTEGER PRIMARY KEY, event)")
        has_bad_meters = database.execute("SELECT 1 FROM bad LIMIT 1").fetchone()
        query = "SELECT identity FROM good GROUP BY identity HAVING count(*) > ?"
        for (identity,) in database.execute(query, (0 if has_bad_meters else 1,)):
            yield from self._settle(identity)
        # An empty outcome stands for a row that was refused, or was added to another.
        query = "SELECT line, coalesce(o.event, good.event) FROM good LEFT JOIN outcomes o USING (line) ORDER BY line"
        for row, event in database.execute(query):
            if event:
                yield Entry(self._decode(event), self._table.sheet.file, row)

    def _settle(self, identity: bytes) -> Iterator[Item]:
        """Record what becomes of the rows of one identity, and yield a dead letter for each that is refused."""
        query = "SELECT line, meter, event FROM good WHERE identity = ? ORDER BY revision, line LIMIT ?"
        found = self._database.execute(query, (identity, _MOST_TWINS)).fetchall()
        rows = [Twin(row, meter, self._decode(event)) for row, meter, event in found]
        if len(rows) == _MOST_TWINS:
            raise Refusal("too_large", Message("table.too_many_twins", row=rows[0].row, limit=_MOST_TWINS))
        earlier: list[Twin] = []
        for _, group in groupby(rows, lambda twin: twin.event.revision):
            twins = list(group)
            outcomes: dict[int, bytes] = dict.fromkeys((twin.row for twin in twins), b"")
            try:
                if event := self._joined(twins, earlier):
                    outcomes[twins[0].row] = encode(event)
                else:
                    outcomes = {}
            except Refusal as refusal:
                for twin in twins:
                    refusal.supply_point = getattr(twin.event, "supply_point", None)
                    yield self._table.sheet.dead_letter(refusal, twin.row, encode(twin.event))
            self._database.executemany("INSERT INTO outcomes VALUES (?, ?)", outcomes.items())
            earlier += twins

    def _joined(self, twins: list[Twin], earlier: list[Twin]) -> InputEvent | None:
        """Return the one event that the rows make, or None if each stands as it is. Raises `Refusal`."""
        first = twins[0].event
        if all(twin.event.withdrawn for twin in twins):
            return None
        named = {twin.meter for twin in twins}
        if self._meters and isinstance(first, Reading):
            query = "SELECT line, meter FROM bad WHERE point = ? AND start IN ('', ?)"
            others = self._database.execute(query, (first.supply_point, str(first.start))).fetchall()
            for row, meter in (*others, *((twin.row, twin.meter) for twin in earlier if "" not in named)):
                if meter and meter not in named:
                    raise Refusal("ambiguous", Message("table.meter_lacking", row=row))
        for meter in named:
            alike = [twin for twin in twins if twin.meter == meter]
            # Two equal prices or contracts lose nothing by counting once, but two equal amounts may be meant to add up.
            if len(alike) > 1 and (
                isinstance(first, Reading | Adjustment) or any(twin.event != alike[0].event for twin in alike)
            ):
                is_unnamed = isinstance(first, Reading) and not self._meters
                way_out = Message("give.meter_column") if is_unnamed else Message("give.one_row")
                self._unread.refuse_if_told_apart([twin.row for twin in alike], way_out)
        return self._meters.add_up(twins) if self._meters and len(named) > 1 else None

    def _meter(self, cells: list[str]) -> str:
        """Return the meter's ID without its width, case and the leading zeros that a spreadsheet may drop."""
        text = cells[self._table.columns["meter"].at] if self._meters else ""
        return "" if is_blank(text) else key(text).lstrip("0") or "0"

    def _add_bad(self, row: int, cells: list[str], meter: str, meters: Meters) -> None:
        """Remember a bad row's meter, or the other meter would pass for the whole reading.

        A row with no supply point is taken to be of the row above, as under a merged cell.
        """
        point, start = self._last_point, ""
        with suppress(Refusal):
            point = self._table.supply_point(cells)
        with suppress(Refusal):
            start = str(meters.start_of(cells))
        self._database.execute("INSERT OR IGNORE INTO bad VALUES (?, ?, ?, ?)", (point, start, meter, row))
