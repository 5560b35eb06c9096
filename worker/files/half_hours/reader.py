"""Tables of half-hours (30分値): long, with one a row, or wide, with a day a row."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache, partial

from contracts_schema import DeadLetter, Refusal
from contracts_schema.refusal import shown
from worker.files.cells.dates import read_date
from worker.files.cells.numbers import Unreadable
from worker.files.cells.words import is_blank
from worker.files.entry import Item
from worker.files.half_hours.days import first_tick, gather_days, half_hour_kwh, half_hours_event
from worker.files.half_hours.spool import Spool, Value, scratch_database
from worker.files.half_hours.stamps import Stamps
from worker.files.tables.header import Column
from worker.files.tables.layout import ENERGY_UNITS
from worker.files.tables.table import Table

# A mean of 2 Wh a half-hour is 4 W, less than a house draws with everything on standby.
_SURELY_NOT_WH = 2


def read_long(table: Table) -> Iterator[Item]:
    stamps = Stamps(table)
    return _read(table, {0: table.columns["kwh"]}, stamps.tick, stamps.shift)


def read_wide(table: Table) -> Iterator[Item]:
    def midnight(cells: list[str]) -> int:
        return table.need(cells, "date", lambda text: first_tick(read_date(text, table.dates)))

    is_utc = table.columns["date"].unit == "utc"
    slots = {int(slot): column for slot, column in table.layout.series.items()}
    return _read(table, slots, midnight, lambda: 18 if is_utc else 0)


def _read(
    table: Table, slots: dict[int, Column], tick_of: Callable[[list[str]], int], shift: Callable[[], int]
) -> Iterator[Item]:
    table.require_supply_point()
    if "withdrawn" in table.columns:
        raise Refusal("invalid_value", f"{table.columns['withdrawn']}: half-hours are withdrawn in JSON; remove it")
    energy = _Energy(table, list(slots.values()))
    columns = {column.at: column for column in slots.values()}

    def take(row: int, cells: list[str]) -> None:
        point, revision, tick = table.supply_point(cells), table.revision(cells), tick_of(cells)
        meter = table.get(cells, "meter", str) or ""
        numbers: dict[int, str | None] = {}
        try:
            numbers = {slot: table.cell(cells, column, energy.read) for slot, column in slots.items()}
        finally:
            # A bad row still says that its meter exists, or the other meters' sum would pass for the whole.
            if numbers or meter:
                spool.add(
                    *[Value(point, revision, tick + s, meter, numbers.get(s), row, c.at) for s, c in slots.items()]
                )

    def locate(value: Value, refusal: Refusal) -> DeadLetter:
        message = f"{columns[value.column]}: {refusal.message}"
        return table.sheet.dead_letter(Refusal(refusal.code, message, value.series), value.line)

    with scratch_database() as database:
        spool = Spool(database)
        yield from table.each_row(take)
        moved = shift()
        read = partial(half_hour_kwh, unit=energy.unit())
        yield from gather_days(spool, table.sheet.file, read, half_hours_event, locate, moved)


class _Energy:
    """Reads the values, and learns from the header, the title or the values themselves whether they are kWh or Wh."""

    def __init__(self, table: Table, columns: list[Column]) -> None:
        self._table = table
        self._column = columns[0]
        self._units = {column.unit for column in columns} - {""} or table.titled_units
        self._count = 0
        self._sum = Decimal(0)
        self._has_fraction = False
        self._parse = lru_cache(maxsize=4096)(self._parse_anew)

    def read(self, text: str) -> str | None:
        if is_blank(text):
            return None
        value, spelling = self._parse(text)
        if value:
            self._count += 1
            self._sum += abs(value)
        return spelling

    def unit(self) -> str:
        """Raises `Refusal`."""
        given = self._table.options.unit
        if len(self._units) > 1 or not self._units.issubset(ENERGY_UNITS):
            raise Refusal("ambiguous", f"the table speaks of {shown(sorted(self._units))}; give it all in kWh or in Wh")
        if self._units:
            (stated,) = self._units
            if given not in (None, stated):
                self._table.note(f"the table says that it is in {stated}, so --unit {given} does not apply to it")
            return stated
        if given or not self._count:
            return given or "kwh"
        if self._has_fraction and self._sum <= _SURELY_NOT_WH * self._count:
            self._table.note("no unit is given, and the values are too small for Wh, so they are read as kWh (--unit)")
            return "kwh"
        raise Refusal("ambiguous", f"{self._column} may be in Wh or in kWh; add --unit wh or --unit kwh")

    def _parse_anew(self, text: str) -> tuple[Decimal, str]:
        value, unit = self._table.quantity(text)
        if unit and unit not in ENERGY_UNITS:
            raise Unreadable("is not in kWh or Wh; write it like 0.25")
        if unit:  # It needs no guess, and is no evidence for the cells that have none.
            return Decimal(0), f"{value} {unit}"
        self._has_fraction |= value != int(value)
        return value, str(value)
