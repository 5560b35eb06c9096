"""Tables in which each row is one event."""

import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import msgspec

from contracts_schema import InputEvent, Refusal, check
from contracts_schema.wording import Message, shown
from worker.files.cells.numbers import Unreadable, whole
from worker.files.cells.words import YES_OR_NO
from worker.files.entry import Entry, Item
from worker.files.tables.table import Table
from worker.files.tables.twins import Meters, read_with_twins

Fields = dict[str, Any]
Readers = Mapping[str, Callable[[str], object]]
_OTHER_COLUMNS = {
    "end": ("last_day", "period", "end_date", "closing_day"),
    "start": ("period",),
    "first_month": ("three_months",),
    "plan": ("plan_kind",),
}


def read_records(
    table: Table,
    kind: type[InputEvent],
    readers: Readers,
    more: Callable[[list[str]], Fields] = lambda cells: {},
    meters: Meters | None = None,
) -> Iterator[Item]:
    """Yield an event for each row. `readers` read the fields that are one cell each, and `more` gives the others."""
    fields_of = table.header.layout.fields
    present = {field: reader for field, reader in readers.items() if field in table.columns}
    lenient = {field: present.pop(field) for field in list(present) if fields_of[field].is_lenient}
    required = {field.name for field in msgspec.structs.fields(kind) if field.required}
    if "supply_point" in required:
        table.require_supply_point()

    def read(cells: list[str]) -> Fields:
        fields: Fields = {"supply_point": table.supply_point(cells)} if "supply_point" in required else {}
        fields |= more(cells)
        for field, reader in present.items():
            fields[field] = (table.need if field in required else table.get)(cells, field, reader)
        return fields

    def checked(fields: Fields, cells: list[str]) -> InputEvent:
        try:
            return check(kind(**{name: value for name, value in fields.items() if value is not None}))
        except Refusal as refusal:
            raise _in_its_column(refusal, table, cells) from None

    def take(row: int, cells: list[str]) -> Entry:
        fields = read(cells)
        fields |= {"withdrawn": bool(table.get(cells, "withdrawn", YES_OR_NO)), "revision": table.revision(cells)}
        event, faults = None, {}
        for field, reader in lenient.items():
            try:
                if value := table.get(cells, field, reader):
                    event = checked(fields | {field: value}, cells)
                    fields[field] = value
            except Refusal as refusal:
                faults[field] = refusal
        try:
            event = event or checked(fields, cells)
        except Refusal as refusal:
            # Where the usage is in a lenient column alone, that column's fault is the cause.
            raise next(iter(faults.values()), refusal) if refusal.code == "missing_field" else refusal from None
        for field, fault in faults.items():
            table.leave_out(field, row, fault)
        return Entry(event, table.sheet.file, row)

    return read_with_twins(table, kind, take, meters)


def _in_its_column(refusal: Refusal, table: Table, cells: list[str]) -> Refusal:
    """Name the column in a refusal that names an event's field, for the person who has the sheet open."""
    field = refusal.why.values.get("field", "")
    for name in (field.replace(".", "_"), *_OTHER_COLUMNS.get(field, ())):
        if column := table.columns.get(name):
            message = refusal.why
            if refusal.code == "missing_field" and (text := cells[column.at]):
                message = Message("table.no_value", field=field, value=shown(text), way_out=message.part("way_out"))
            if name == field:
                return Refusal(refusal.code, message.with_values(field=column.label))
            return Refusal(refusal.code, Message("table.in_column", column=column.label, problem=message))
    return refusal


def read_whole(table: Table, unit: str, text: str) -> int:
    if re.search(r"(?<![\d,])[1-9]\d{0,2}\.000", text):
        raise Unreadable(Message("cell.may_be_thousands"))
    return whole(table.number(text, (unit,)))


def numbers(table: Table, *fields: str) -> dict[str, Callable[[str], Decimal]]:
    return {field: partial(table.number, units=table.header.layout.fields[field].units or ()) for field in fields}
