"""The half-hours of any table that has them, whatever its layout."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

from contracts_schema import DeadLetter, Refusal
from contracts_schema.wording import Message
from worker.files.entry import Item
from worker.files.half_hours.days import Locate, gather_days, half_hour_kwh, half_hours_event
from worker.files.half_hours.energy import EnergyReader
from worker.files.half_hours.registers import differences, register_kwh
from worker.files.half_hours.spool import Spool, Value
from worker.files.scratch import scratch_database
from worker.files.tables.layout import METER_NAMES, Column, Heading
from worker.files.tables.table import Table
from worker.files.tables.twins import UnreadCells
from worker.files.tables.usage import watch_rows

METER = {"meter": Heading(f"{METER_NAMES} 管理番号?")}
_SHAPE_VALUES = 5_000


def read_half_hours(
    table: Table,
    slots: dict[int, Column],
    tick_of: Callable[[list[str]], int],
    shift: Callable[[bool], int],
    check_first_rows: Callable[[bool], object] = bool,
) -> Iterator[Item]:
    """Yield an event for each supply point and day in the table.

    `tick_of` gives a row's place in time, and `slots` has each column of values by its half-hours after that place.
    Once all rows are read, `shift` says how many half-hours to move them all. Both `shift` and `check_first_rows` are
    told whether the values are a cumulative register.
    """
    if not watch_rows(table):
        return
    energy = EnergyReader(table, list(slots.values()))
    check_first_rows(energy.may_be_register)
    table.require_supply_point()
    if "withdrawn" in table.columns:
        raise Refusal("invalid_value", Message("half_hours.withdrawn", column=table.columns["withdrawn"].label))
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
                unread.add(row, cells)
                spool.add(
                    *[Value(point, revision, tick + s, meter, numbers.get(s), row, c.at) for s, c in slots.items()]
                )

    def locate(value: Value, refusal: Refusal) -> DeadLetter:
        message = Message("table.in_column", column=columns[value.column].label, problem=refusal.why)
        return table.sheet.dead_letter(Refusal(refusal.code, message, value.series), value.line)

    def check_repeat(earlier: Value, value: Value) -> None:
        way_out = Message("give.one_row") if "meter" in table.columns else Message("give.meter_column")
        unread.refuse_if_told_apart((earlier.line, value.line), way_out)

    with scratch_database() as database:
        spool, unread = Spool(database), UnreadCells(table, database)
        yield from table.each_row(take)
        values = spool.in_order()
        first_values = list(islice(values, _SHAPE_VALUES))
        is_register = energy.is_register(first_values)
        moved, unit = shift(is_register), energy.unit(is_register)
        values = chain(first_values, values)
        if is_register:
            usage = Spool(database, "usage")
            yield from _subtract(table, spool, usage, unit, locate)
            values, unit = usage.in_order(), "kwh"
        read = partial(half_hour_kwh, unit=unit)
        yield from gather_days(values, table.sheet.file, read, half_hours_event, locate, moved, check_repeat)


def _subtract(table: Table, registers: Spool, usage: Spool, unit: str, locate: Locate) -> Iterator[DeadLetter]:
    letters: list[DeadLetter] = []
    lost, first_row = 0, 0

    def lose(value: Value) -> None:
        nonlocal lost, first_row
        lost, first_row = lost + 1, first_row or value.line

    read = partial(register_kwh, unit=unit)
    for value in differences(
        registers.in_order(by_meter=True), read, lambda *fault: letters.append(locate(*fault)), lose
    ):
        usage.add(value)
        yield from letters
        letters.clear()
    yield from letters
    table.note("the values are a cumulative register (積算電力量), so each half-hour is the difference of two")
    if lost:
        table.note(
            f"a gap, a fall or a leap in the register leaves half-hours missing ({lost:,} in all, from row {first_row})"
        )
